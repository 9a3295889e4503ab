#include "cache/expiry.h"

#include "nodes/lookup.h"

/* The coarse clock lags by a few milliseconds, and takes a fifth of the time to read. */
#define COARSE_MARGIN_NS UINT64_C(1000000000)

/* By our own clock, a hit that would gain less than this share of the ttl writes nothing. */
enum { EXTENSION_SHARE = 1024 };

static bool is_far_off(const rook_cache *cache, uint64_t deadline)
{
    struct timespec now;
    return !cache->now_ns && clock_gettime(CLOCK_MONOTONIC_COARSE, &now) == 0 &&
           deadline > (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec + COARSE_MARGIN_NS;
}

/* Another entry may have taken its place, with a deadline of its own or with a copy of this one. */
static enum verdict unless_stale(const rook_cache *cache, const struct cache_entry *entry,
                                 enum verdict verdict)
{
    return rook_nodes_find(&cache->index, entry->hash, is_same_node, entry) ? verdict : ENTRY_STALE;
}

static enum verdict extend_life(const rook_cache *cache, struct cache_entry *entry, uint64_t now)
{
    for (;;) {
        uint64_t deadline = settle_deadline(entry, now);
        if (deadline == DEADLINE_PASSED)
            return unless_stale(cache, entry, ENTRY_DEAD);
        /* Relaxed: see entry_deadline(). */
        uint64_t ttl = sync_load(entry_ttl(entry), relaxed);
        uint64_t later = deadline_after(now, ttl);
        if (later <= deadline || (!cache->now_ns && later - deadline < ttl / EXTENSION_SHARE))
            return ENTRY_LIVE;
        /* Pairs with inherit_deadline(): it sees this deadline, or we see its entry. */
        if (sync_cas_as(&entry->deadline, &deadline, later, acq_rel))
            return unless_stale(cache, entry, ENTRY_LIVE);
    }
}

enum verdict rook_cache_judge(const rook_cache *cache, struct cache_entry *entry,
                              uint64_t *ttl_left)
{
    if (!ttl_left && cache->extends_on_hit)
        return extend_life(cache, entry, cache_now(cache));
    if (!ttl_left && is_far_off(cache, entry_deadline(entry)))
        return ENTRY_LIVE;

    uint64_t now = cache_now(cache);
    uint64_t deadline = settle_deadline(entry, now);
    if (deadline == DEADLINE_PASSED)
        return unless_stale(cache, entry, ENTRY_DEAD);
    if (ttl_left)
        *ttl_left = time_until(deadline, now);
    return ENTRY_LIVE;
}

uint64_t rook_cache_ttl_left(const rook_cache *cache, const struct cache_entry *entry)
{
    uint64_t deadline = entry_deadline(entry);
    return time_until(deadline, deadline == DEADLINE_NEVER ? 0 : cache_now(cache));
}
