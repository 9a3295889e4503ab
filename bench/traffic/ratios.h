/* Checking the simulation against this machine, by what a second thread gains. */
#ifndef BENCH_TRAFFIC_RATIOS_H
#define BENCH_TRAFFIC_RATIOS_H

#include "simulate.h"

/*
 * Simulates on two cores what rookery-bench has measured on one thread and on two, as its CSV file
 * at `path` says, and prints the ratios side by side. Cache size and seed are those of `pattern`.
 */
void compare_ratios(const char *path, const struct traffic_run *pattern);

#endif
