/* Results as CSV. The path "-" is standard output. */
#ifndef BENCH_COMPARE_CSV_H
#define BENCH_COMPARE_CSV_H

#include "compare/experiment.h"

/* Exits with EXIT_USAGE if csv_write() could not succeed. */
void csv_check(const char *path);

bool csv_write(const struct experiment *experiment, const char *path);

#endif
