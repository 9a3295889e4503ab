/* A scenario on one kind of table, as a trial for explore.h. */
#ifndef TESTS_SCHEDULE_TABLES_PLAY_H
#define TESTS_SCHEDULE_TABLES_PLAY_H

#include "schedule/tables/plot.h"

struct play {
    /* For the caller to fill in. */
    const struct scenario *scenario;
    rook_options options;
    bool stops;

    struct plot plot; /* whose shortage the caller may change */

    /* Over all runs so far. */
    landmark_set reached;
    uint64_t refusals;
    uint64_t operations;
};

/* Finds the scenario's brink and writes the plot. */
void play_prepare(struct play *play);

/* The landmarks that the scenario should have reached on this engine, and has not. */
landmark_set play_missed(const struct play *play);

/* For a trial's `run`. */
void play_run(void *play, uint64_t seed);

#endif
