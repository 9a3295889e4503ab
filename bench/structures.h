/* The subcommands for all but the tables, each in the folder of its name. `argv[0]` is the name. */
#ifndef BENCH_STRUCTURES_H
#define BENCH_STRUCTURES_H

#include "cli/exit.h"

enum exit_status bench_theory(int argc, char **argv);
enum exit_status bench_cache(int argc, char **argv);
enum exit_status bench_trace(int argc, char **argv);
enum exit_status bench_perfect(int argc, char **argv);
enum exit_status bench_prefix(int argc, char **argv);
enum exit_status bench_placement(int argc, char **argv);
enum exit_status bench_save(int argc, char **argv);
enum exit_status bench_cpp(int argc, char **argv);

#endif
