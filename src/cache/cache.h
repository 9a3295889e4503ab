/*
 * A cache is an *index*, which is a table of nodes, and the *shards* that decide what stays in it.
 *
 *   entry     a key's node in the index (entry.h)
 *   shard     the keys with certain bits in their hashes: a lock, a policy and timers (shard.h)
 *   change    one write to a shard, under its lock (change.h)
 *   weight    what an entry counts toward max_bytes
 *   overhead  what else counts toward it
 *   log       the memory of byte entries (log.h), which space.c keeps compact
 *
 * Lookups use the index alone. Every write to the index is made under the lock of the key's shard.
 * A thread holds one lock at a time, but for the pool's, and while it changes the number of shards.
 */
#ifndef ROOK_CACHE_CACHE_H
#define ROOK_CACHE_CACHE_H

#include "base/byte_hash.h"
#include "base/clock.h"
#include "cache/log.h"
#include "cache/shard.h"
#include "nodes/nodes.h"
#include "sync/counters.h"

#include <rookery/cache_objects.h>

enum { COUNT_HITS, COUNT_MISSES, COUNT_LOADS, COUNT_FAILED_LOADS };

/* Its counts and limits order no other memory, so every access to them is relaxed. */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): fields share lines by who writes */
struct rook_cache {
    rook_nodes index;

    /* Fixed at creation. */
    uint64_t secret[BYTE_SECRET_WORDS];
    uint64_t default_ttl; /* not 0 */
    bool extends_on_hit;
    uint64_t (*now_ns)(void *context);
    void *context;
    rook_cache_object_type objects; /* all zeros in a cache of bytes */
    size_t empty_index_bytes;

    /* Seldom written. */
    _Alignas(CACHE_LINE) atomic_size_t max_bytes; /* either is SIZE_MAX for no limit */
    atomic_size_t max_entries;
    atomic_size_t fruitless_footprint; /* see space.c */
    struct shards shards;
    struct meter policy_memory;

    _Alignas(CACHE_LINE) _Atomic uint16_t tick; /* see policy.h */

    /* A write that evicts as much as it adds only reads these. */
    _Alignas(CACHE_LINE) atomic_size_t entries;
    _Alignas(CACHE_LINE) atomic_size_t weight;      /* of all entries, and the shards' credit */
    _Alignas(CACHE_LINE) _Atomic uint64_t earliest; /* no timer is due before this */

    _Alignas(CACHE_LINE) struct meter index_memory; /* of a cache of bytes; with what is retired */
    atomic_size_t draft_bytes;                      /* these two: see draft.c */
    atomic_size_t slow_draft_bytes;
    struct lock waiters_lock; /* see loads.c */
    struct ring waiters;
    struct retired_structure retirement;
    enum { CACHE_IN_USE, CACHE_EMPTIED, CACHE_INDEX_CLOSED } stage; /* of its end */

    struct pool pool;
    struct log log;
    struct counters counters;
};

static inline bool holds_objects(const rook_cache *cache)
{
    return cache->objects.destroy != NULL;
}

/* The process's account that the cache's writes add to most. */
static inline enum backlog_kind cache_backlog_kind(const rook_cache *cache)
{
    return cache->log.removed ? BACKLOG_CALLBACKS : BACKLOG_MEMORY;
}

static inline size_t cache_entries(const rook_cache *cache)
{
    return sync_load(&cache->entries, relaxed);
}

static inline size_t cache_weight(const rook_cache *cache)
{
    return sync_load(&cache->weight, relaxed);
}

static inline uint16_t cache_tick(const rook_cache *cache)
{
    return sync_load(&cache->tick, relaxed);
}

static inline uint64_t cache_now(const rook_cache *cache)
{
    return cache->now_ns ? cache->now_ns(cache->context) : monotonic_nanoseconds();
}

/* 0 is no limit. */
static inline void store_limits(rook_cache *cache, size_t max_bytes, size_t max_entries)
{
    sync_store(&cache->max_bytes, max_bytes ? max_bytes : SIZE_MAX, relaxed);
    sync_store(&cache->max_entries, max_entries ? max_entries : SIZE_MAX, relaxed);
}

/*
 * A small cache has too few blocks for shares of them to mean much. Its dead space and open blocks
 * come on top of max_bytes.
 */
static inline bool counts_log_waste(const rook_cache *cache, size_t max_bytes)
{
    enum { SMALL_CACHE_PAGES = 256 };
    return !holds_objects(cache) && max_bytes > SMALL_CACHE_PAGES * cache->pool.page;
}

/* The most that an entry may weigh. */
static inline size_t cache_capacity(const rook_cache *cache)
{
    size_t max_bytes = sync_load(&cache->max_bytes, relaxed);
    return counts_log_waste(cache, max_bytes) ? max_bytes - max_bytes / OPEN_SHARE : max_bytes;
}

/* What the index and the policy take beyond those of an empty cache. */
static inline size_t cache_overhead(const rook_cache *cache)
{
    return minus_or_zero(rook_nodes_slot_bytes(&cache->index), cache->empty_index_bytes) +
           meter_bytes(&cache->policy_memory);
}

/* The most that all entries may weigh now. */
static inline size_t weight_allowed(const rook_cache *cache)
{
    return minus_or_zero(cache_capacity(cache), cache_overhead(cache));
}

#endif
