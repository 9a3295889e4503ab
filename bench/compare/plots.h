/* Results as SVG files, which gnuplot draws. */
#ifndef BENCH_COMPARE_PLOTS_H
#define BENCH_COMPARE_PLOTS_H

#include "compare/experiment.h"

/* Exits with EXIT_USAGE if plots_write() could not succeed. */
void plots_check(const char *folder);

bool plots_write(const struct experiment *experiment, const char *folder);

#endif
