#ifndef BENCH_RUN_ONE_H
#define BENCH_RUN_ONE_H

#include <rookery/options.h>

/*
 * The subcommand `one`: a run, in this process, which it then ends. Prints a line for each step:
 *
 *     hit:2 rate=123.4 operations=24680448
 *
 * With `--steps -` another process directs it through standard input, and each request gets one
 * line in answer. The requests are the calls of workload.h:
 *
 *     prepare hit:2
 *     measure hit:2 0.01
 *     verify hit:2
 */
_Noreturn void run_one(int argc, char **argv, const rook_allocator *allocator);

#endif
