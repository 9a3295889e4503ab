/* The subcommands that compare tables. `argv[0]` is the name, and the result is the exit status. */
#ifndef BENCH_COMPARE_COMMANDS_H
#define BENCH_COMPARE_COMMANDS_H

/* These differ only in their defaults. */
int bench_scaling(int argc, char **argv);
int bench_compare(int argc, char **argv);
int bench_memory(int argc, char **argv);
int bench_latency(int argc, char **argv);

int bench_targets(int argc, char **argv);

/* Prints the contenders in this build, and the workloads. */
int bench_list(int argc, char **argv);

#endif
