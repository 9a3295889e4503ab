/* Short texts for tables. */
#ifndef BENCH_COMPARE_LABEL_H
#define BENCH_COMPARE_LABEL_H

#include "compare/experiment.h"

enum { LONGEST_LABEL = 96 };

struct label {
    char chars[LONGEST_LABEL];
};

struct label label_of(const char *format, ...) PRINTF_LIKE(1);

/* To three digits or so. */
struct label figure_label(double figure);

/* "150000 entries", "348454 words" or "300000 uuid keys". */
struct label size_label(struct trial trial);

/* "million operations a second". */
const char *unit_name(enum quantity quantity);

/* "Throughput, 150000 entries: million operations a second". */
struct label section_title(struct section section);

/* "hit", or for a workload with several metrics "memory peak". */
struct label metric_title(const struct workload *workload, size_t metric);

/* The name of the term's baseline, or for a mean perhaps several: "boost-flat, ck". May be empty.
 */
struct label baseline_label(const struct experiment *experiment, struct term term);

#endif
