/* Counters that many threads add to without sharing a cache line. */
#ifndef ROOK_SYNC_COUNTERS_H
#define ROOK_SYNC_COUNTERS_H

#include "sync/atomic.h"
#include "sync/shard.h"

#include <stdint.h>

enum { COUNTERS_PER_SHARD = CACHE_LINE / sizeof(int64_t) };

struct counters {
    _Alignas(CACHE_LINE) _Atomic int64_t shards[FEWEST_SHARDS][COUNTERS_PER_SHARD];
};

/* Relaxed here and below: a sum is exact only for a caller who has synchronised with the adders. */
static ALWAYS_INLINE void counters_add(struct counters *counters, unsigned which, int64_t amount)
{
    sync_add(&counters->shards[this_shard() % FEWEST_SHARDS][which], amount, relaxed);
}

/* A sum that misses an addition but sees the subtraction that followed is reported as 0. */
static inline uint64_t counters_sum(const struct counters *counters, unsigned which)
{
    int64_t sum = 0;
    schedule_point(counters, false);
    for (unsigned i = 0; i < FEWEST_SHARDS; i++)
        sum += atomic_load_explicit(&counters->shards[i][which], memory_order_relaxed);
    return sum > 0 ? (uint64_t)sum : 0;
}

#endif
