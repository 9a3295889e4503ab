/*
 * Large writes that have begun and not ended, a part of reclaim.c. Each holds memory that is in no
 * table and no backlog yet. Any number of writers may be descheduled in that state, so they are
 * counted from before they allocate.
 *
 * The totals steer naps and order nothing, so every access is relaxed, and none is a point for the
 * tests' scheduler.
 */
#ifndef ROOK_SYNC_IN_FLIGHT_H
#define ROOK_SYNC_IN_FLIGHT_H

#include "base/compiler.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

/* A write is unforeseen if it learned that it is large only where it could no longer nap. */
struct in_flight {
    _Alignas(CACHE_LINE) atomic_size_t weight;
    _Alignas(CACHE_LINE) atomic_size_t unforeseen; /* writes; apart, as every update reads it */
};

extern struct in_flight rook_in_flight;
extern _Thread_local size_t rook_own_weight_in_flight;

/* Counts this thread's write of `bytes`. A further call for the same write can only raise that. */
void rook_in_flight_begin(size_t bytes, bool foreseen);
void rook_in_flight_end(void);

/* The other threads' writes do not exist in a forked child. */
void rook_in_flight_after_fork_child(void);

static inline size_t weight_in_flight(void)
{
    return atomic_load_explicit(&rook_in_flight.weight, memory_order_relaxed);
}

static inline bool is_unforeseen_write_in_flight(void)
{
    return atomic_load_explicit(&rook_in_flight.unforeseen, memory_order_relaxed);
}

#endif
