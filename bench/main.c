/* rookery-bench: finds the subcommand and runs it. */
#include "kit.h"

#include <stdio.h>
#include <string.h>

static const struct command {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *about;
} commands[] = {
#ifdef BENCH_HAS_theory
    {"theory", bench_theory, "hash families and probe lengths against what theory predicts"},
#endif
#ifdef BENCH_HAS_perfect
    {"perfect", bench_perfect, "building and searching rook_perfect"},
#endif
#ifdef BENCH_HAS_prefix
    {"prefix", bench_prefix, "longest-prefix matches in rook_prefix"},
#endif
#ifdef BENCH_HAS_placement
    {"placement", bench_placement, "speed, balance and movement of rook_placement"},
#endif
    {0},
};

int main(int argc, char **argv)
{
    for (const struct command *command = commands; command->name && argc > 1; command++) {
        if (strcmp(argv[1], command->name) == 0)
            return command->run(argc - 1, argv + 1);
    }
    printf("Usage: rookery-bench COMMAND [OPTION]...\n\n");
    for (const struct command *command = commands; command->name; command++)
        printf("  %-11s%s\n", command->name, command->about);
    return BENCH_USAGE;
}
