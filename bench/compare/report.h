/* The subcommand `report`: the manual's figures, from one run. */
#ifndef BENCH_COMPARE_REPORT_H
#define BENCH_COMPARE_REPORT_H

#include "cli/exit.h"

enum exit_status bench_report(int argc, char **argv);

#endif
