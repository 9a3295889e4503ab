/* Makes a run in a fresh process, under a time limit. */
#ifndef BENCH_COMPARE_PROCESS_H
#define BENCH_COMPARE_PROCESS_H

#include "compare/experiment.h"

/* Trials of one contender and size that can follow each other on one table. */
struct run {
    struct series *steps[MOST_ITEMS];
    size_t count;
};

/*
 * Stores each step's sample for `round`. If the process fails, marks the steps that it did not
 * finish, and complains with the command that repeats it.
 */
void process_run(const struct settings *settings, const struct run *run, size_t round);

#endif
