/* The table under measurement, and the ways in which threads are set to work on it. */
#ifndef BENCH_RUN_SUBJECT_H
#define BENCH_RUN_SUBJECT_H

#include "contenders/contender.h"
#include "run/histogram.h"

struct subject {
    const struct table_type *type;
    struct table_setup setup;
    struct job job;
    size_t helpers;  /* threads for work that is not timed */
    double seconds;  /* how long to measure a rate */
    uint64_t counts; /* what the values' high halves add up to */
};

struct outcome {
    struct tally tally;
    uint64_t operations;
    uint64_t timed_operations; /* all but the warm-up */
    double seconds;
};

/* Each of these ends the process if its loop meets a wrong answer. */

/* Runs `loop` once over the indexes in [first, end). */
struct outcome subject_sweep(const struct subject *subject, enum loop loop, size_t threads,
                             uint64_t first, uint64_t end);

/* Inserts all entries, timing each insert by itself. */
void subject_time_inserts(const struct subject *subject, size_t threads, struct histogram *times);

/* Runs `loop` for the subject's time, after a warm-up. */
struct outcome subject_sustain(const struct subject *subject, enum loop loop, size_t threads);

/* Ends the process with EXIT_WRONG unless the two agree. */
void subject_expect(const char *what, uint64_t found, uint64_t expected);

enum { EXIT_WRONG = 3 };

#endif
