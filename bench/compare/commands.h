/* The subcommands that measure a grid of trials. `argv[0]` is the name. */
#ifndef BENCH_COMPARE_COMMANDS_H
#define BENCH_COMPARE_COMMANDS_H

#include "cli/exit.h"

/* These differ only in their defaults. */
enum exit_status bench_scaling(int argc, char **argv);
enum exit_status bench_compare(int argc, char **argv);
enum exit_status bench_shapes(int argc, char **argv);
enum exit_status bench_objects(int argc, char **argv);
enum exit_status bench_memory(int argc, char **argv);
enum exit_status bench_latency(int argc, char **argv);

/* Prints the contenders in this build, and the workloads. */
enum exit_status bench_list(int argc, char **argv);

#endif
