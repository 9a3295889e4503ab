/*
 * A policy needs a few hundred entries to choose well, and writers need many locks. So the number
 * of shards, a power of two, follows the number of entries. It changes under all of their locks,
 * and only while each has few entries. A shard's memory lasts as long as the cache.
 */
#ifndef ROOK_CACHE_SHARD_H
#define ROOK_CACHE_SHARD_H

#include "cache/policy.h"
#include "cache/timers.h"
#include "sync/lock.h"
#include "sync/shard.h"

enum { SHARDS_PER_THREAD_SHARD = 2, SHARD_LEVELS = 10, SHARD_SHIFT = 48 };
_Static_assert(SHARDS_PER_THREAD_SHARD *MOST_SHARDS <= 1 << SHARD_LEVELS, "levels for all shards");

/* Its atomics are written under the lock, and read relaxed without it. */
struct shard {
    _Alignas(CACHE_LINE) struct lock lock;
    uint32_t admissions; /* since it last advanced the tick */
    ptrdiff_t credit;    /* weight that the cache counts and no entry has */
    atomic_size_t entries;
    _Atomic uint64_t earliest; /* of its timers */
    _Atomic uint64_t removals[CAUSES];
    struct policy policy;
    struct timers timers;
};

struct shards {
    atomic_size_t count;
    atomic_size_t pinners;                        /* threads that keep the count as it is */
    _Atomic(struct shard *) levels[SHARD_LEVELS]; /* level n has the shards from 2^n to 2^(n+1) */
    struct shard first;
};

static inline size_t shard_count(const struct shards *shards)
{
    /* Acquire pairs with reshard(), which prepares new shards without their locks. */
    return sync_load(&shards->count, acquire);
}

/* `index` is below a count that the caller has seen. */
static inline struct shard *shard_at(struct shards *shards, size_t index)
{
    if (!index)
        return &shards->first;
    unsigned level = 63 - (unsigned)__builtin_clzll(index);
    /* Relaxed: a level is set once, before the count covers it. */
    return &sync_load(&shards->levels[level], relaxed)[index - ((size_t)1 << level)];
}

/* `spread` is a key's hash, mixed. */
static inline size_t shard_index(uint64_t spread, size_t count)
{
    return (spread >> SHARD_SHIFT) & (count - 1);
}

/* What shard_index() turns into `index`. */
static inline uint64_t spread_for_shard(size_t index)
{
    return (uint64_t)index << SHARD_SHIFT;
}

static inline struct shard *lock_shard(struct shards *shards, uint64_t spread)
{
    for (;;) {
        size_t count = shard_count(shards);
        struct shard *shard = shard_at(shards, shard_index(spread, count));
        lock_acquire(&shard->lock);
        if (likely(shard_count(shards) == count))
            return shard;
        lock_release(&shard->lock);
    }
}

/* Keeps the number of shards as it is, for a thread that visits them all. */
static inline void pin_shards(struct shards *shards)
{
    /* Relaxed: the lock orders it with a change that begins later, and waits for any other. */
    sync_add(&shards->pinners, 1, relaxed);
    lock_acquire(&shards->first.lock);
    lock_release(&shards->first.lock);
}

static inline void unpin_shards(struct shards *shards)
{
    sync_sub(&shards->pinners, 1, relaxed);
}

#endif
