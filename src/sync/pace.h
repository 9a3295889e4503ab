/*
 * Back-pressure, a part of reclaim.c: naps that keep any number of writers from outrunning the
 * drains, and that stop when the drains are stalled.
 */
#ifndef ROOK_SYNC_PACE_H
#define ROOK_SYNC_PACE_H

#include "sync/in_flight.h"

#include <stdbool.h>
#include <stddef.h>

enum {
    PACE_STEP = 16 << 10,     /* a writer looks at the backlog when it has retired this much */
    BACKLOG_LIMIT = 40 << 20, /* up to here nobody naps */
    CROWDED_LIMIT = 8 << 20,  /* instead, for a crowd */
    SMALLEST_RETIRED = 32,    /* what an object of unknown size has freed at least */
};

/* Whether more writers than there are processors have lately met a large backlog. */
bool rook_pace_is_crowded(void);

/*
 * PACE_STEP, or up to four times that on many processors, so that their writers seldom meet at the
 * backlog's total. The limits do not grow with it: they bound memory on any machine.
 */
size_t rook_pace_step(void);

static inline size_t pace_limit(void)
{
    return rook_pace_is_crowded() ? CROWDED_LIMIT : BACKLOG_LIMIT;
}

/* Naps for having retired `bytes`, as long as what `backlog()` returns calls for it. */
void rook_pace_nap(size_t bytes, size_t (*backlog)(void));

/* The same before a large write, which also naps while those in flight exceed the limit. */
void rook_pace_nap_ahead(size_t bytes, size_t (*backlog)(void));

/* Counts a large write until rook_in_flight_remove(). */
struct flight rook_pace_begin_flight(size_t bytes);

/* A drain reports the end of each grace period, and a lower bound of each release's bytes. */
void rook_pace_grace_period(void);
void rook_pace_progress(size_t bytes);

/* The threads that were napping do not exist in a forked child. */
void rook_pace_after_fork_child(void);

#endif
