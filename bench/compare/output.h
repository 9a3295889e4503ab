/* The forms that results take: tables, CSV and plots. */
#ifndef BENCH_COMPARE_OUTPUT_H
#define BENCH_COMPARE_OUTPUT_H

#include "compare/experiment.h"

enum { LONGEST_TEXT = 96 };

struct text {
    char chars[LONGEST_TEXT];
};

__attribute__((format(printf, 1, 2))) struct text text_of(const char *format, ...);

/* To three digits or so. */
struct text figure_text(double figure);

/* "Throughput, 150000 entries: million operations a second". */
struct text section_title(struct section section);

/* "hit", or for a workload with several metrics "memory peak". */
struct text metric_title(const struct workload *workload, size_t metric);

void tables_print(const struct experiment *experiment);

/* Each `check` exits with BENCH_USAGE if the `write` that is to follow could not succeed. */
void csv_check(const char *path);
bool csv_write(const struct experiment *experiment, const char *path);
void plots_check(const char *folder);
bool plots_write(const struct experiment *experiment, const char *folder);

/* Whether standard output is for people, and not given over to CSV. */
bool output_is_readable(const struct settings *settings);

/* Measures, and puts out all that the settings ask for. Returns the exit status. */
int output_measure(struct experiment *experiment);

#endif
