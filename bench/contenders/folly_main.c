/* rookery-bench-folly, to which rookery-bench passes on the command `one` for that contender. */
#include "cli/exit.h"
#include "run/one.h"

#include <rookery/common.h>

int main(int argc, char **argv)
{
    program_start(rook_version());
    run_one(argc, argv, NULL);
}
