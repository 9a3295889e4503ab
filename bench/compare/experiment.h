/*
 * What is to be measured, and what came of it.
 *
 * A trial is one contender on one workload at one size and thread count. A round measures each
 * trial once, and a series holds a trial's samples from all rounds. A run is one process, which
 * measures one or more trials on one table.
 */
#ifndef BENCH_COMPARE_EXPERIMENT_H
#define BENCH_COMPARE_EXPERIMENT_H

#include "compare/settings.h"

struct trial {
    const struct contender *contender;
    const struct workload *workload;
    size_t entries;
    size_t threads;
};

struct series {
    struct trial trial;
    double samples[MOST_ROUNDS][MOST_METRICS];
    const char *failure; /* "wrong", "timeout", "crashed", "failed" or NULL */
};

/* The series are kept in the order in which they are reported. */
struct experiment {
    const struct settings *settings;
    struct series *series;
    size_t count;
    size_t capacity;
    struct bench_summary crossing; /* machine_crossing_time() before each run; zero if unknown */
};

/* Does nothing if the trial is there already, or if its contender cannot take so many threads. */
void experiment_add(struct experiment *experiment, struct trial trial);

/* NULL if the trial was never added. */
const struct series *experiment_find(const struct experiment *experiment, struct trial trial);

/* Series that make one table or plot: one quantity, at one size. */
struct section {
    const struct series *begin;
    const struct series *end;
};

/* Steps to the next section, from a zeroed one to the first. False after the last. */
bool experiment_next_section(const struct experiment *experiment, struct section *section);

bool section_includes(struct section section, const struct contender *contender);

/* Whether `series` is the section's first with its workload and thread count. */
bool section_begins_row(struct section section, const struct series *series);

/* One metric of a trial. With no workload, the geometric mean of those that are `in_mean`. */
struct term {
    struct trial trial;
    size_t metric;
};

/* In both, the median is NAN if a trial is missing or has failed. */
struct bench_summary experiment_summarise(const struct experiment *experiment, struct term term);

/* Divides within each round, so that a slow spell of the machine cancels out. */
struct bench_summary experiment_divide(const struct experiment *experiment, struct term top,
                                       struct term bottom);

/* The median ratio to the same term of the baseline. */
double experiment_ratio(const struct experiment *experiment, struct term term);

#endif
