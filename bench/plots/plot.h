/*
 * Has gnuplot draw a CSV file by one of the scripts in this folder. A script reads '/dev/stdin' and
 * writes SVG to standard output, so no path becomes part of a gnuplot command.
 */
#ifndef BENCH_PLOTS_PLOT_H
#define BENCH_PLOTS_PLOT_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Makes `folder` if need be. Exits with EXIT_USAGE if it cannot be written, or without gnuplot. */
void plot_check(const char *folder);

/* Runs `script`.gp, and says on standard error whether `svg_path` was written. */
bool plot_draw(const char *script, const char *csv_path, const char *svg_path);

#ifdef __cplusplus
}
#endif

#endif
