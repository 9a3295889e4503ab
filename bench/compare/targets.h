/* The figures that Rookery is meant to reach, and whether it does on this machine. */
#ifndef BENCH_COMPARE_TARGETS_H
#define BENCH_COMPARE_TARGETS_H

#include "cli/exit.h"

enum exit_status bench_targets(int argc, char **argv);

#endif
