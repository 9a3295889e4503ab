#include "cache/reshard.h"

#include "cache/change.h"
#include "sync/trace.h"

/* The entries for each shard at which they double, and halve. */
#ifdef ROOK_TINY_SEGMENTS
enum { MOST_PER_SHARD = 4, FEWEST_PER_SHARD = 2 };
#else
enum { MOST_PER_SHARD = 384, FEWEST_PER_SHARD = 96 };
#endif

static void open_shard(struct shard *shard)
{
    *shard = (struct shard){.earliest = DEADLINE_NEVER};
    rook_policy_open(&shard->policy);
}

void rook_shards_open(struct shards *shards)
{
    *shards = (struct shards){.count = 1};
    open_shard(&shards->first);
}

static struct shard *shard_level(const struct shards *shards, unsigned level)
{
    /* Acquire pairs with add_shard_level(). */
    return level < SHARD_LEVELS ? sync_load(&shards->levels[level], acquire) : NULL;
}

static size_t level_bytes(unsigned level)
{
    return sizeof(struct shard) << level;
}

static void drop_ghosts_and_timers(rook_cache *cache, struct shard *shard)
{
    shard->timers.count = 0;
    rook_timers_shrink(&shard->timers, &cache->policy_memory.allocator);
    rook_ghosts_shrink(&shard->policy.ghosts, 0, &cache->policy_memory.allocator);
}

void rook_shards_close(rook_cache *cache)
{
    drop_ghosts_and_timers(cache, &cache->shards.first);
    struct shard *shards = NULL;
    for (unsigned level = 0; (shards = shard_level(&cache->shards, level)); level++) {
        for (size_t i = 0; i < (size_t)1 << level; i++)
            drop_ghosts_and_timers(cache, &shards[i]);
        rook_pool_give(&cache->pool, shards, level_bytes(level), _Alignof(struct shard));
    }
}

size_t rook_shards_made(const struct shards *shards)
{
    unsigned levels = 0;
    while (shard_level(shards, levels))
        levels++;
    return (size_t)1 << levels;
}

uint64_t rook_shards_removals(const struct shards *shards, rook_cache_cause cause)
{
    uint64_t sum = sync_load(&shards->first.removals[cause], relaxed);
    const struct shard *members = NULL;
    for (unsigned level = 0; (members = shard_level(shards, level)); level++) {
        for (size_t i = 0; i < (size_t)1 << level; i++)
            sum += sync_load(&members[i].removals[cause], relaxed);
    }
    return sum;
}

static bool add_shard_level(rook_cache *cache, unsigned level)
{
    if (shard_level(&cache->shards, level))
        return true;
    struct shard *shards = rook_pool_take(&cache->pool, level_bytes(level), _Alignof(struct shard));
    if (!shards)
        return false;
    for (size_t i = 0; i < (size_t)1 << level; i++)
        open_shard(&shards[i]);
    sync_store(&cache->shards.levels[level], shards, release);
    return true;
}

static void hand_over_entry(struct shard *from, struct shard *to, struct cache_entry *entry)
{
    policy_dequeue(&from->policy, entry);
    policy_enqueue(&to->policy, entry, entry_place(entry));
    if (entry->timer && from != to) {
        uint64_t due = from->timers.heap[entry->timer - 1].due;
        rook_timers_set(&from->timers, entry, DEADLINE_NEVER);
        rook_timers_set(&to->timers, entry, due);
    }
}

/* Takes from the two shards' queues by turns, so that a merged queue is about in order. */
static void deal_entries(rook_cache *cache, struct shard *pair[2], size_t count)
{
    for (size_t queue = 0; queue < QUEUES; queue++) {
        size_t left[2] = {pair[0]->policy.lengths[queue], pair[1]->policy.lengths[queue]};
        for (size_t turn = 0; left[0] || left[1]; turn ^= 1) {
            if (!left[turn])
                continue;
            left[turn]--;
            struct cache_entry *entry = entry_in_queue(pair[turn]->policy.queues[queue].next);
            size_t index = shard_index(spread_of(cache, entry->hash), count);
            hand_over_entry(pair[turn], shard_at(&cache->shards, index), entry);
        }
    }
    pair[1]->policy.window_share = pair[0]->policy.window_share;
    for (size_t i = 0; i < 2; i++) {
        rook_ghosts_shrink(&pair[i]->policy.ghosts, 0, &cache->policy_memory.allocator);
        (void)rook_shard_publish(cache, pair[i]);
    }
}

/* Needs all the locks. Each shard below the smaller count has a partner above it. */
static bool reshard(rook_cache *cache, size_t old_count, size_t count)
{
    size_t pairs = min_size(old_count, count);
    if (!add_shard_level(cache, lowest_bit(pairs)))
        return false;
    for (size_t i = 0; i < pairs; i++) {
        struct timers *low = &shard_at(&cache->shards, i)->timers;
        struct timers *high = &shard_at(&cache->shards, i + pairs)->timers;
        if (!rook_timers_reserve(count > old_count ? high : low, (size_t)low->count + high->count,
                                 &cache->policy_memory.allocator))
            return false;
    }
    for (size_t i = 0; i < pairs; i++) {
        struct shard *pair[2] = {shard_at(&cache->shards, i), shard_at(&cache->shards, i + pairs)};
        deal_entries(cache, pair, count);
    }
    trace_point(count > old_count ? "cache shards doubled" : "cache shards halved");
    sync_store(&cache->shards.count, count, release);
    return true;
}

static size_t shards_wanted(const rook_cache *cache, size_t count)
{
    size_t entries = cache_entries(cache);
    if (count > 1 && entries < count * FEWEST_PER_SHARD)
        return count / 2;
    bool is_crowded = entries > count * MOST_PER_SHARD;
    return is_crowded && count < (size_t)SHARDS_PER_THREAD_SHARD * rook_shard_count() ? 2 * count
                                                                                      : count;
}

static bool is_due_to_reshard(const rook_cache *cache, size_t count)
{
    /* Relaxed: see pin_shards(). */
    return shards_wanted(cache, count) != count && !sync_load(&cache->shards.pinners, relaxed);
}

void rook_shards_adapt(rook_cache *cache)
{
    struct shards *shards = &cache->shards;
    for (bool goes_on = true; goes_on && is_due_to_reshard(cache, shard_count(shards));) {
        lock_acquire(&shards->first.lock);
        size_t count = shard_count(shards);
        for (size_t i = 1; i < count; i++)
            lock_acquire(&shard_at(shards, i)->lock);
        goes_on =
            is_due_to_reshard(cache, count) && reshard(cache, count, shards_wanted(cache, count));
        for (size_t i = 0; i < count; i++)
            lock_release(&shard_at(shards, i)->lock);
    }
}
