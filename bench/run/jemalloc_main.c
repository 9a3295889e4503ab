/*
 * rookery-bench-jemalloc, which makes the runs for `--allocator jemalloc`. It is a program of its
 * own because linking jemalloc replaces malloc, which is how the peers come to use it.
 */
#include "cli/options.h"
#include "run/one.h"

#include <rookery/jemalloc.h>

#include <string.h>

int main(int argc, char **argv)
{
    program_start(rook_version());
    if (argc == 2 && strcmp(argv[1], "--version") == 0)
        answer_version();
    if (argc < 2 || strcmp(argv[1], "one") != 0)
        quit(EXIT_USAGE, "this program has only the command 'one'; "
                         "for the others run rookery-bench with --allocator jemalloc");
    const rook_allocator *allocator = rook_jemalloc_allocator();
    if (!allocator)
        quit(EXIT_REFUSED, "jemalloc could not make an arena");
    run_one(argc - 1, argv + 1, allocator);
}
