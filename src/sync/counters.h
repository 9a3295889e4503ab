/*
 * Counters that many threads add to without sharing a cache line.
 *
 * They hold lines for the first FEWEST_SHARDS shards, which keeps an empty table small. On a larger
 * machine the other threads begin as guests on those. Once they have been for a while, the counters
 * borrow *far* lines for them from a static pool, so that no addition allocates or fails.
 */
#ifndef ROOK_SYNC_COUNTERS_H
#define ROOK_SYNC_COUNTERS_H

#include "sync/atomic.h"
#include "sync/shard.h"

#include <stdint.h>

enum {
    COUNTERS_PER_LINE = CACHE_LINE / sizeof(int64_t) - 1,
    GUEST_VISITS_PER_TRY = 256, /* of one line, before a guest tries to borrow */
    POOLED_COUNTER_LINES = 4096,
};

struct counter_line {
    _Alignas(CACHE_LINE) _Atomic int64_t counts[COUNTERS_PER_LINE];
    _Atomic uint64_t guest_visits;
};

/* All zero bits are counters at zero. */
struct counters {
    struct counter_line near[FEWEST_SHARDS];
    _Atomic(struct counter_line *) far; /* for the other shards; set once */
};

struct counter_line *rook_counters_find_line(struct counters *counters);
int64_t rook_counters_total(const struct counters *counters, unsigned which);

/* Gives back any far lines. No other thread may have the counters any more. */
void rook_counters_finish(struct counters *counters);

/* Whether counters_own_line() is sure to make no call. */
static ALWAYS_INLINE bool has_near_line(void)
{
    return has_shard_below(FEWEST_SHARDS);
}

/* Other threads may have the same, and a later call may give another. */
static ALWAYS_INLINE struct counter_line *counters_own_line(struct counters *counters)
{
    return likely(has_near_line()) ? &counters->near[this_shard()]
                                   : rook_counters_find_line(counters);
}

/* Relaxed, as in a sum: that is exact only for a caller who has synchronised with the adders. */
static ALWAYS_INLINE void counters_add(struct counters *counters, unsigned which, int64_t amount)
{
    struct counter_line *line = counters_own_line(counters);
    sync_add(&line->counts[which], amount, relaxed);
}

/* A sum that misses an addition but sees the subtraction that followed is reported as 0. */
static inline uint64_t counters_sum(const struct counters *counters, unsigned which)
{
    schedule_point(counters, false);
    int64_t sum = rook_counters_total(counters, which);
    return sum > 0 ? (uint64_t)sum : 0;
}

/* The lines in use, from index 0 until it gives NULL. */
struct counter_line *rook_counters_line(struct counters *counters, unsigned index);

#endif
