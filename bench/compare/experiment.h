/*
 * What is to be measured, and what came of it.
 *
 * A trial is one contender on one workload at one shape, size and thread count. A round measures
 * each trial once on new tables, a rate in several slices. A series holds a trial's samples from
 * all rounds.
 */
#ifndef BENCH_COMPARE_EXPERIMENT_H
#define BENCH_COMPARE_EXPERIMENT_H

#include "compare/settings.h"

struct trial {
    const struct contender *contender;
    const struct workload *workload;
    size_t entries;
    size_t threads;
    enum shape shape;
    const char *program; /* that measures it, if another than this one */
};

enum failure { NO_FAILURE, WRONG, TIMEOUT, CRASHED, REFUSED, FAILED };

/* "ok", "wrong" and so on. */
const char *failure_name(enum failure failure);

struct series {
    struct trial trial;
    double samples[MOST_ROUNDS][MOST_METRICS];
    double *slices;     /* the first metric, round after round */
    size_t slice_count; /* in a round */
    enum failure failure;
};

/* The series are kept in the order in which they are reported. */
struct experiment {
    const struct settings *settings;
    struct series *series;
    size_t count;
    size_t capacity;
    size_t rounds_done;
    double *latencies; /* between cores, before each group of runs */
    size_t latency_count;
    struct bench_summary core_latency; /* of those; zero if there are none */
};

/* Does nothing if the trial is there already, or if its contender cannot take it. */
void experiment_add(struct experiment *experiment, struct trial trial);

/* Exits with EXIT_USAGE if there is no trial, and notes the settings that none has a use for. */
void experiment_check(const struct experiment *experiment);

void experiment_free(struct experiment *experiment);

/* NULL if the trial was never added. */
const struct series *experiment_find(const struct experiment *experiment, struct trial trial);

/* Series that make one table or plot: one quantity, at one shape and size. */
struct section {
    const struct series *begin;
    const struct series *end;
};

struct section experiment_whole(const struct experiment *experiment);

/* Steps to the next section, from a zeroed one to the first. False after the last. */
bool experiment_next_section(const struct experiment *experiment, struct section *section);

bool section_includes(struct section section, const struct contender *contender);

bool section_has_peer(struct section section);

/* Whether `series` is the section's first with its workload and thread count. */
bool section_begins_row(struct section section, const struct series *series);

/* One metric of a trial. With no workload, the geometric mean of those that are `in_mean`. */
struct term {
    struct trial trial;
    size_t metric;
};

bool trial_is_in_mean(struct trial trial);

/* "mean of six" or "mean of five". */
const char *mean_name(enum shape shape);

/* In both, the median is NAN if a trial is missing or has failed. */
struct bench_summary experiment_summarise(const struct experiment *experiment, struct term term);

/*
 * Divides slice by slice, so that a slow spell of the machine cancels out. The median is that of
 * all pairs, the range is that of the rounds' medians, and the spread is the median's 95% interval.
 */
struct bench_summary experiment_divide(const struct experiment *experiment, struct term top,
                                       struct term bottom);

/*
 * The baseline of the settings, or else the concurrent peer with the best figure for `term`, whose
 * own contender does not count, and which is not a mean. NULL if no peer has a figure.
 */
const struct contender *experiment_baseline(const struct experiment *experiment, struct term term);

/* The median ratio to the same term of that baseline, or NAN. In a mean, each workload has its own
 * baseline. */
double experiment_ratio(const struct experiment *experiment, struct term term);

/* Zero one to start. */
struct geometric_mean {
    struct bench_summary sums; /* of logarithms; for the spread, of squares */
    size_t count;
};

void mean_include(struct geometric_mean *mean, struct bench_summary factor);
struct bench_summary mean_of(struct geometric_mean mean);

#endif
