/* Results as CSV, with one line for each metric of each trial. The path "-" is standard output. */
#ifndef BENCH_COMPARE_CSV_H
#define BENCH_COMPARE_CSV_H

#include "compare/experiment.h"

#include <stdio.h>

/* Exits with EXIT_USAGE if the file cannot be written. */
void csv_check(const char *path);

/* Writes the header. The other two take its result, also NULL, and csv_end() reports any failure.
 */
FILE *csv_begin(const char *path);
void csv_add(FILE *file, const struct experiment *experiment, struct section section);
bool csv_end(FILE *file, const char *path);

#endif
