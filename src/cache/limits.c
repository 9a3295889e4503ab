/* What a call does for the whole cache: keep its limits, expire, clear. */
#include "base/dice.h"
#include "cache/change.h"
#include "cache/reshard.h"
#include "cache/space.h"

/* Of all that there have ever been, since timers may be on their way between them. */
static uint64_t earliest_in_shards(rook_cache *cache)
{
    uint64_t earliest = DEADLINE_NEVER;
    for (size_t i = 0, count = rook_shards_made(&cache->shards); i < count; i++)
        earliest = min_size(earliest, sync_load(&shard_at(&cache->shards, i)->earliest, seq_cst));
    return earliest;
}

/*
 * Writers only ever lower the cache's `earliest`, after their shard's. All those accesses and these
 * are sequentially consistent, so a writer that misses our store is seen by our second look.
 */
static void raise_earliest(rook_cache *cache)
{
    sync_store(&cache->earliest, earliest_in_shards(cache), seq_cst);
    lower_earliest(cache, earliest_in_shards(cache));
}

/* Visits the shards from a random one, until about `most` entries have expired. Returns how many.
 */
static size_t expire_in_shards(rook_cache *cache, size_t most)
{
    uint64_t now = cache_now(cache);
    size_t expired = 0;
    size_t count = shard_count(&cache->shards);
    size_t start = rook_random_below(count);
    for (size_t i = 0; i < count && expired < most; i++) {
        size_t index = (start + i) & (count - 1);
        const struct shard *shard = shard_at(&cache->shards, index);
        while (expired < most && is_due(sync_load(&shard->earliest, relaxed), now)) {
            struct cache_change change;
            rook_change_begin(&change, cache, spread_for_shard(index));
            change_set_time(&change, now);
            expired += rook_change_expire(&change, REMOVALS_PER_CHANGE);
            rook_change_commit(&change);
        }
    }
    if (expired < most)
        raise_earliest(cache);
    return expired;
}

/* One with at least its share of the entries, or else the fullest. SIZE_MAX if all are empty. */
static size_t choose_shard(rook_cache *cache, const struct cache_change *last)
{
    size_t count = shard_count(&cache->shards);
    size_t mean = cache_entries(cache) / count;
    size_t start = rook_random_below(count);
    size_t fullest = SIZE_MAX;
    size_t most = 0;
    for (size_t i = 0; i < count && (!most || most < mean); i++) {
        size_t index = (start + i) & (count - 1);
        size_t entries = sync_load(&shard_at(&cache->shards, index)->entries, relaxed);
        if (last && last->spared && index == shard_index(last->spread, count))
            entries = minus_or_zero(entries, 1);
        if (entries > most) {
            most = entries;
            fullest = index;
        }
    }
    return fullest;
}

static bool is_over_limits(const rook_cache *cache)
{
    return cache_entries(cache) > sync_load(&cache->max_entries, relaxed) ||
           (sync_load(&cache->max_bytes, relaxed) != SIZE_MAX &&
            cache_weight(cache) > weight_allowed(cache));
}

static void make_room(rook_cache *cache, const struct cache_change *last)
{
    const struct cache_entry *spared = last ? last->spared : NULL;
    while (is_over_limits(cache)) {
        uint64_t earliest = sync_load(&cache->earliest, relaxed);
        if (earliest != DEADLINE_NEVER && is_due(earliest, cache_now(cache)) &&
            expire_in_shards(cache, REMOVALS_PER_CHANGE))
            continue;
        rook_shards_adapt(cache);
        size_t index = choose_shard(cache, last);
        if (index == SIZE_MAX)
            return;
        struct cache_change change;
        rook_change_begin(&change, cache, spread_for_shard(index));
        change.spared = spared;
        change.must_evict = true;
        rook_change_end(&change);
    }
}

void rook_cache_finish(rook_cache *cache, const struct cache_change *last,
                       const struct pending *pending)
{
    bool is_over = is_over_limits(cache);
    if (unlikely(is_over))
        make_room(cache, last);
    rook_shards_adapt(cache);
    if (pending && pending->in_flight)
        rook_account_release(&cache->pool.backlog, pending->in_flight);
    /* Every new block writes the log's counts, so only those who may have work there read them. */
    if (is_over || !last || last->has_shed_weight || (pending && pending->took_block))
        rook_cache_compact(cache);
    after_write(NO_ADMISSION);
}

size_t rook_cache_expire(rook_cache *cache)
{
    pin_shards(&cache->shards);
    size_t expired = expire_in_shards(cache, SIZE_MAX);
    unpin_shards(&cache->shards);
    rook_cache_finish(cache, NULL, NULL);
    return expired;
}

/* Returns whether it has left the shard empty. */
static bool remove_from_shard(rook_cache *cache, size_t index, size_t most)
{
    struct cache_change change;
    rook_change_begin(&change, cache, spread_for_shard(index));
    struct policy *policy = &change.shard->policy;
    for (size_t queue = 0; queue < QUEUES; queue++) {
        for (; most && policy->lengths[queue]; most--)
            (void)rook_change_remove(&change, entry_in_queue(policy->queues[queue].next));
    }
    rook_change_commit(&change);
    return most != 0;
}

void rook_cache_remove_some(rook_cache *cache, size_t most)
{
    size_t steps = most / REMOVALS_PER_CHANGE;
    for (size_t index = 0; steps && index < shard_count(&cache->shards); steps--)
        index += remove_from_shard(cache, index, REMOVALS_PER_CHANGE);
}

rook_status rook_cache_clear(rook_cache *cache)
{
    pin_shards(&cache->shards);
    for (size_t index = 0, count = shard_count(&cache->shards); index < count; index++) {
        /* Only one step that empties the shard is sure to end, whatever others put there. */
        size_t entries = sync_load(&shard_at(&cache->shards, index)->entries, relaxed);
        size_t steps = entries / REMOVALS_PER_CHANGE;
        while (!remove_from_shard(cache, index, steps-- ? REMOVALS_PER_CHANGE : SIZE_MAX))
            continue;
    }
    unpin_shards(&cache->shards);
    (void)rook_nodes_shrink(&cache->index); /* without memory it stays as large as it was */
    rook_cache_finish(cache, NULL, NULL);
    return ROOK_OK;
}

rook_status rook_cache_set_limits(rook_cache *cache, size_t max_bytes, size_t max_entries)
{
    if (!max_bytes && !max_entries)
        return ROOK_INVALID;
    store_limits(cache, max_bytes, max_entries);
    /* A write in progress may have seen the old limits. This waits for it to show its entry. */
    pin_shards(&cache->shards);
    for (size_t index = 0, count = shard_count(&cache->shards); index < count; index++) {
        struct cache_change change;
        rook_change_begin(&change, cache, spread_for_shard(index));
        rook_change_commit(&change);
    }
    unpin_shards(&cache->shards);
    rook_cache_finish(cache, NULL, NULL);
    return ROOK_OK;
}
