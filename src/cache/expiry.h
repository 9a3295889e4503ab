/*
 * Whether an entry is live. Its deadline changes only by compare-exchange, or under its shard's
 * lock: a hit may put it off, and whoever finds that it has passed makes it DEADLINE_PASSED. So an
 * entry that has once been missed stays expired, whatever the clock or a slower thread does next.
 */
#ifndef ROOK_CACHE_EXPIRY_H
#define ROOK_CACHE_EXPIRY_H

#include "cache/cache.h"

static inline uint64_t entry_deadline(const struct cache_entry *entry)
{
    /* Acquire pairs with set_deadline(): a loaded object's value, and the ttl, come with it. */
    return sync_load(&entry->deadline, acquire);
}

static inline uint64_t deadline_after(uint64_t now, uint64_t ttl)
{
    return ttl < DEADLINE_NEVER - now ? now + ttl : DEADLINE_NEVER;
}

/* 0 if it has passed. */
static inline uint64_t time_until(uint64_t deadline, uint64_t now)
{
    return deadline == DEADLINE_NEVER ? ROOK_CACHE_FOREVER : minus_or_zero(deadline, now);
}

/* Returns DEADLINE_PASSED, or a deadline that is after `now` or is DEADLINE_NEVER. */
static inline uint64_t settle_deadline(struct cache_entry *entry, uint64_t now)
{
    uint64_t deadline = entry_deadline(entry);
    while (deadline != DEADLINE_PASSED && deadline != DEADLINE_NEVER && deadline <= now) {
        if (sync_cas_as(&entry->deadline, &deadline, DEADLINE_PASSED, acq_rel))
            return DEADLINE_PASSED;
    }
    return deadline;
}

static inline bool is_due(uint64_t deadline, uint64_t now)
{
    return deadline != DEADLINE_NEVER && deadline <= now;
}

static inline void lower_earliest(rook_cache *cache, uint64_t due)
{
    /* Sequentially consistent: see raise_earliest(). */
    uint64_t earliest = sync_load(&cache->earliest, seq_cst);
    while (due < earliest && !sync_cas(&cache->earliest, &earliest, due))
        continue;
}

enum verdict {
    ENTRY_LIVE,
    ENTRY_DEAD,  /* it has expired, or is still loading */
    ENTRY_STALE, /* it has left the index meanwhile, so look again */
};

/*
 * For a lookup that has found `entry`, and keeps it by a read section or a reference. With a NULL
 * `ttl_left` the lookup is a hit, which may put the deadline off. It never waits.
 */
enum verdict rook_cache_judge(const rook_cache *cache, struct cache_entry *entry,
                              uint64_t *ttl_left);

static ALWAYS_INLINE enum verdict judge_hit(const rook_cache *cache, struct cache_entry *entry)
{
    return entry_deadline(entry) == DEADLINE_NEVER ? ENTRY_LIVE
                                                   : rook_cache_judge(cache, entry, NULL);
}

/* The time that an entry has left, or 0. It writes nothing, and so suits a scan. */
uint64_t rook_cache_ttl_left(const rook_cache *cache, const struct cache_entry *entry);

/* Counts a lookup that has found `entry` live, or NULL. */
static ALWAYS_INLINE void count_lookup(rook_cache *cache, struct cache_entry *entry)
{
    if (entry)
        note_use(entry, cache_tick(cache));
    counters_add(&cache->counters, entry ? COUNT_HITS : COUNT_MISSES, 1);
}

#endif
