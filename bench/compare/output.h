/* The files that the settings ask for: all figures as CSV, and plots. */
#ifndef BENCH_COMPARE_OUTPUT_H
#define BENCH_COMPARE_OUTPUT_H

#include "compare/experiment.h"

/* Whether standard output is for people, and not given over to CSV. */
bool output_is_readable(const struct settings *settings);

/* Call it before measuring. Exits with EXIT_USAGE if the files could not be written. */
void output_check(const struct settings *settings);

/* Writes them for `count` experiments. Returns `status`, but EXIT_REFUSED for EXIT_OK if it fails.
 */
enum exit_status output_write(const struct experiment *experiments, size_t count,
                              enum exit_status status);

#endif
