/* The workloads: what each does, what it yields, and how it is verified. */
#ifndef BENCH_RUN_WORKLOAD_H
#define BENCH_RUN_WORKLOAD_H

#include "run/fixture.h"

enum quantity { THROUGHPUT, LATENCY, MEMORY, QUANTITIES };

/* What a workload does to its table, and so with which others it may share one. */
enum effect {
    KEEPS_TABLE,   /* changes values at most */
    CHANGES_TABLE, /* nothing may follow it */
    BUILDS_TABLE,  /* starts from none */
};

/* In the order in which they run on a shared table. */
enum workload_id {
    HIT,
    MISS,
    BATCH,
    BATCH50,
    COUNT,
    ADD_MANY,
    ONE_KEY,
    UPDATE,
    EDIT5,
    EDIT50,
    ZIPF,
    PUT50,
    MIX90,
    MIX50,
    FRESH90,
    FRESH50,
    CHURN,
    GROW,
    WORDS95,
    WORDS50,
    INSERT_LATENCY,
    FOOTPRINT,
    DOUBLING,
    STEADY,
    WORKLOADS
};

enum { MOST_METRICS = 5 };

/* Indexes of metrics. */
enum { FOOTPRINT_FINAL, FOOTPRINT_PEAK };
enum { DOUBLING_MEAN, DOUBLING_PEAK };
enum { STEADY_EARLY, STEADY_LATE };

struct reading {
    double metrics[MOST_METRICS];
    uint64_t operations;
};

struct workload {
    const char *name;
    const char *about;
    enum quantity quantity;
    enum effect effect;
    const char *metrics[MOST_METRICS]; /* their names */
    struct reading (*measure)(const struct workload *workload, struct fixture *fixture,
                              size_t threads);
    void (*verify)(const struct fixture *fixture); /* or NULL if the loop sees every fault */
    double write_share;
    double cycle_seconds; /* for each entry: about the time from one wave of resizes to the next */
    enum loop loop;
    enum distribution distribution;
    bool on_words;
    bool aged;    /* starts on a table whose keys have all been replaced once */
    bool in_mean; /* on the shapes that it applies to; the geometric mean sums up a contender */
};

extern const struct workload workloads[WORKLOADS];

size_t workload_metrics(const struct workload *workload);

bool workload_applies(const struct workload *workload, const struct contender *contender,
                      enum shape shape);

/* Whether `next` can use the table that `last` leaves behind and give the same figures. */
bool workload_may_follow(const struct workload *last, const struct workload *next);

/*
 * A workload is prepared, which builds the table if it is needed and missing; then measured, for
 * THROUGHPUT any number of times; then verified. Each call exits at a wrong answer.
 */
void workload_prepare(const struct workload *workload, struct fixture *fixture, size_t threads);
struct reading workload_measure(const struct workload *workload, struct fixture *fixture,
                                size_t threads);
void workload_verify(const struct workload *workload, const struct fixture *fixture);

#endif
