/* The table under measurement, and the ways in which threads are set to work on it. */
#ifndef BENCH_RUN_FIXTURE_H
#define BENCH_RUN_FIXTURE_H

#include "run/draws.h"
#include "run/histogram.h"

struct fixture {
    const struct table_type *type;
    struct table_setup setup;
    struct job job;
    size_t setup_threads;  /* for work that is not timed */
    double seconds;        /* how long to measure a rate */
    double last_rate;      /* operations a second in the last slice, or 0 */
    struct totals changes; /* what the workloads have done to the table since it was filled */
    enum distribution distribution;
    struct stream requests;
    struct progress *progress; /* where the threads stand, for each thread count */
};

struct outcome {
    struct totals totals;
    uint64_t operations;
    uint64_t timed_operations; /* all but the warm-up */
    double seconds;
};

/* Lays out requests if the keys are not numbers, and sends the threads back to their start. */
void fixture_rewind(struct fixture *fixture, enum distribution distribution);

/* Each of these ends the process if its loop meets a wrong answer. */

/* Runs `loop` once over the indexes in [first, end). */
struct outcome fixture_run_range(const struct fixture *fixture, enum loop loop, size_t threads,
                                 uint64_t first, uint64_t end);

/* Inserts all entries, timing each insert by itself. */
void fixture_time_inserts(const struct fixture *fixture, size_t threads, struct histogram *times);

/* In these two the threads go on from where as many threads last stopped. */

/* Runs `loop` for the fixture's time, after a warm-up. */
struct outcome fixture_run_timed(struct fixture *fixture, enum loop loop, size_t threads);

/* Replaces every key in the table by a new one. */
void fixture_turn_over(struct fixture *fixture, size_t threads);

/* Ends the process with EXIT_FAILED unless the two agree. */
void fixture_expect(const char *what, uint64_t found, uint64_t expected);

#endif
