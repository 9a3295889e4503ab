/* The workloads: what each does, what it yields, and how it is verified. */
#ifndef BENCH_RUN_WORKLOAD_H
#define BENCH_RUN_WORKLOAD_H

#include "run/subject.h"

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
    COUNT,
    ZIPF,
    MIX90,
    MIX50,
    CHURN,
    GROW,
    WORDS95,
    WORDS50,
    INSERT_LATENCY,
    FOOTPRINT,
    DOUBLING,
    WORKLOADS
};

enum { MOST_METRICS = 5 };

/* Indexes of the metrics that the targets name. */
enum { LATENCY_LONGEST = 4, FOOTPRINT_FINAL = 0, FOOTPRINT_PEAK = 1 };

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
    struct reading (*measure)(const struct workload *workload, struct subject *subject,
                              size_t threads);
    double write_share;
    enum loop loop;
    bool on_words;
    bool in_mean; /* one of the six whose geometric mean sums up a contender */
};

extern const struct workload workloads[WORKLOADS];

size_t workload_metrics(const struct workload *workload);

/* Whether `next` can use the table that `last` leaves behind and give the same figures. */
bool workload_may_follow(const struct workload *last, const struct workload *next);

/* Builds the table if it is needed and missing, then measures. Exits at a wrong answer. */
struct reading workload_run(const struct workload *workload, struct subject *subject,
                            size_t threads);

#endif
