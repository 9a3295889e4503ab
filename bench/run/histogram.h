/* Durations, each kept to within a thirty-second of itself. Zero one to start. */
#ifndef BENCH_RUN_HISTOGRAM_H
#define BENCH_RUN_HISTOGRAM_H

#include <stdint.h>

enum { HISTOGRAM_STEP_BITS = 5, HISTOGRAM_BINS = 64 << HISTOGRAM_STEP_BITS };

struct histogram {
    uint64_t count;
    uint64_t longest;
    uint64_t bins[HISTOGRAM_BINS];
};

void histogram_record(struct histogram *histogram, uint64_t duration);
void histogram_merge(struct histogram *into, const struct histogram *from);

/* The least duration that `share` of all do not exceed. Exact for a share of 1. */
uint64_t histogram_quantile(const struct histogram *histogram, double share);

#endif
