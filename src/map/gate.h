/*
 * A segment's gate counts the threads that are resizing it. The first enters an empty gate. In a
 * lock-free engine, one that has waited for too long joins it and races it to publish. The gate of
 * a replaced segment never empties. Otherwise the last to leave thaws the segment.
 */
#ifndef ROOK_MAP_GATE_H
#define ROOK_MAP_GATE_H

#include "engine/engine.h"

enum { GATE_EMPTY = 0 };

/* Sequentially consistent, like every access to a gate: see rook_directory_deepen(). */
static inline bool gate_is_empty(const struct segment *segment)
{
    return sync_load(&segment->gate, seq_cst) == GATE_EMPTY;
}

/* False if the gate is not empty. */
bool rook_gate_enter(struct segment *segment);

/* For a thread inside the gate. */
void rook_gate_freeze(const struct engine *engine, struct segment *segment);
void rook_gate_leave(const struct engine *engine, struct segment *segment);

/* For the thread that has published the segment's replacement. Wakes all who wait. */
void rook_gate_close(struct segment *segment);

/* Waits until the gate is empty or closed, and returns false; or joins, and returns true. */
bool rook_gate_await(const struct engine *engine, struct segment *segment);

#endif
