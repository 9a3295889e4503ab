/*
 * A segment's resize latch counts the threads that are resizing it. The first enters a free latch.
 * In a lock-free engine, one that has waited for too long joins it and races it to publish. The
 * latch of a replaced segment is never free again. Otherwise the last to leave thaws the segment.
 *
 * As with a lock, entering acquires and leaving releases, so freezes and thaws come in turn. Other
 * accesses are relaxed: a CAS checks what they read, or the caller looks at the segment again.
 */
#ifndef ROOK_TABLE_LATCH_H
#define ROOK_TABLE_LATCH_H

#include "table/engine.h"

enum { LATCH_FREE = 0 };

/* Sequentially consistent, and so is the CAS that enters: see floor.h. */
static inline bool latch_is_free(const struct segment *segment)
{
    return sync_load(&segment->latch, seq_cst) == LATCH_FREE;
}

/* False if the latch is not free. */
bool rook_latch_enter(struct segment *segment);

/* For a thread inside the latch. */
void rook_latch_freeze(const struct engine *engine, struct segment *segment);
void rook_latch_leave(const struct engine *engine, struct segment *segment);

/* For the thread that has published the segment's replacement. Wakes all who wait. */
void rook_latch_mark_replaced(struct segment *segment);

/* Waits until the latch is free or its segment replaced, and returns false; or joins, and returns
 * true. */
bool rook_latch_await(const struct engine *engine, struct segment *segment);

#endif
