/* The table that a run prints, a row for each job. */
#ifndef STRESS_RUN_SUMMARY_H
#define STRESS_RUN_SUMMARY_H

#include "run/round.h"

/* What some rounds did. All zeros is nothing. */
struct totals {
    uint64_t rounds;
    uint64_t operations;
    uint64_t resizes;
    uint64_t splits;
    uint64_t merges;
    uint64_t overflows;
    uint64_t evictions;
    uint64_t stash_uses;
};

void add_round(struct totals *totals, const struct round *round);

void print_heading(const struct settings *settings, const struct key_file *key_file);
void print_job(const struct round *last_round, const struct totals *totals);
void print_total(const struct totals *totals, double seconds);

#endif
