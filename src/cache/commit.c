/* How a change ends: it expires and evicts in its shard, and settles with the cache's counts. */
#include "cache/change.h"
#include "nodes/publish.h"

enum {
    EXPIRIES_PER_WRITE = 2, /* when it needs no room */
    BALANCE_SHARE = 8,  /* of the mean: a shard that is so far below it leaves eviction to others */
    CREDIT_SHARE = 256, /* of the weight, that all shards together keep in hand */
    MOST_CREDIT = 256 << 10,
};

static bool has_due_timer(struct cache_change *change)
{
    const struct timers *timers = &change->shard->timers;
    return timers->count && timers_earliest(timers) <= change_now(change);
}

size_t rook_change_expire(struct cache_change *change, size_t most)
{
    struct timers *timers = &change->shard->timers;
    size_t expired = 0;
    for (size_t timer = 0; timer < most && has_due_timer(change); timer++) {
        struct cache_entry *entry = timers->heap[0].entry;
        uint64_t deadline = settle_deadline(entry, change_now(change));
        if (deadline == DEADLINE_PASSED) {
            rook_change_discard(change, entry, ROOK_CACHE_EXPIRED);
            expired++;
        } else {
            rook_timers_set(timers, entry, deadline);
        }
    }
    return expired;
}

static bool is_too_heavy(const struct cache_change *change)
{
    const rook_cache *cache = change->cache;
    return sync_load(&cache->max_bytes, relaxed) != SIZE_MAX &&
           cache_weight(cache) - (size_t)change->shard->credit > weight_allowed(cache);
}

static bool has_too_many(const struct cache_change *change, size_t entries)
{
    return entries + (size_t)change->added > sync_load(&change->cache->max_entries, relaxed);
}

/*
 * Whether an eviction must follow. A change pays for its own entry without a word to the others.
 * Any further excess is taken off the count first, or two threads might both evict for it.
 */
static bool claim_excess_entry(struct cache_change *change)
{
    size_t entries = cache_entries(change->cache);
    while (has_too_many(change, entries)) {
        if (change->added > 0)
            return true;
        if (sync_cas_as(&change->cache->entries, &entries, entries - 1, relaxed)) {
            change->added++;
            return true;
        }
    }
    return false;
}

static bool may_evict_here(struct cache_change *change)
{
    rook_cache *cache = change->cache;
    uint64_t earliest = sync_load(&cache->earliest, relaxed);
    if (!change->must_evict && earliest != DEADLINE_NEVER && earliest <= change_now(change))
        return false;
    const struct policy *policy = &change->shard->policy;
    if (!rook_policy_has_victim(policy, change->spared))
        return false;
    size_t entries = cache_entries(cache);
    return (change->must_evict && !change->removals) ||
           policy_entries(policy) * shard_count(&cache->shards) > entries - entries / BALANCE_SHARE;
}

static void evict_entry(struct cache_change *change)
{
    struct policy *policy = &change->shard->policy;
    struct cache_entry *victim = rook_policy_choose_victim(policy, change->spared);
    nodes_prefetch(&change->cache->index, victim->hash);
    rook_ghosts_add(&policy->ghosts, spread_of(change->cache, victim->hash),
                    entry_place(victim) == PLACE_MAIN ? FROM_MAIN : FROM_WINDOW,
                    sync_load(&victim->use, relaxed), policy_entries(policy),
                    policy_allocator(change));
    rook_change_discard(change, victim,
                        is_live_entry(change, victim) ? ROOK_CACHE_EVICTED : ROOK_CACHE_EXPIRED);
}

static void make_room_in_shard(struct cache_change *change)
{
    for (size_t step = 0; step < REMOVALS_PER_CHANGE; step++) {
        bool is_heavy = is_too_heavy(change);
        if (!is_heavy && !has_too_many(change, cache_entries(change->cache)))
            return;
        if (has_due_timer(change)) {
            (void)rook_change_expire(change, 1);
            continue;
        }
        if (!may_evict_here(change) || !(is_heavy || claim_excess_entry(change)))
            return;
        evict_entry(change);
    }
}

/* A shard keeps some weight in hand, so that most of its writes leave the cache's total alone. */
static bool settle_credit(rook_cache *cache, struct shard *shard)
{
    size_t weight = cache_weight(cache);
    size_t allowed = weight_allowed(cache);
    size_t share = weight / CREDIT_SHARE >> lowest_bit(shard_count(&cache->shards));
    size_t kept = policy_entries(&shard->policy) ? min_size(share, MOST_CREDIT) : 0;
    if (shard->credit >= 0 && (size_t)shard->credit <= (weight > allowed ? 0 : 2 * kept))
        return false;
    kept = min_size(kept, minus_or_zero(allowed, weight - (size_t)shard->credit));
    sync_add(&cache->weight, kept - (size_t)shard->credit, relaxed);
    bool has_shed = shard->credit > (ptrdiff_t)kept;
    shard->credit = (ptrdiff_t)kept;
    return has_shed;
}

bool rook_shard_publish(rook_cache *cache, struct shard *shard)
{
    size_t entries = policy_entries(&shard->policy);
    const rook_allocator *allocator = &cache->policy_memory.allocator;
    if (entries < sync_load(&shard->entries, relaxed))
        rook_ghosts_shrink(&shard->policy.ghosts, entries, allocator);
    sync_store(&shard->entries, entries, relaxed);
    if (shard->timers.capacity)
        rook_timers_shrink(&shard->timers, allocator);

    uint64_t earliest = timers_earliest(&shard->timers);
    if (earliest != sync_load(&shard->earliest, relaxed)) {
        /* Sequentially consistent: see raise_earliest(). */
        sync_store(&shard->earliest, earliest, seq_cst);
        lower_earliest(cache, earliest);
    }
    return settle_credit(cache, shard);
}

void rook_change_leave(struct cache_change *change)
{
    rook_cache *cache = change->cache;
    lock_release(&change->shard->lock);
    if (holds_objects(cache))
        read_end();
    for (struct cache_entry *next = change->gone; next;) {
        struct cache_entry *entry = next;
        next = entry->next_gone;
        if (holds_objects(cache))
            rook_cache_release_entry(cache, entry);
        else
            rook_log_free(&cache->log, as_byte_entry(entry));
    }
    if (!holds_objects(cache))
        read_end();
}

void rook_change_commit(struct cache_change *change)
{
    if (change->added)
        sync_add(&change->cache->entries, (size_t)change->added, relaxed);
    change->has_shed_weight = rook_shard_publish(change->cache, change->shard);
    rook_change_leave(change);
}

void rook_change_end(struct cache_change *change)
{
    if (change->shard->timers.count)
        (void)rook_change_expire(change, EXPIRIES_PER_WRITE);
    make_room_in_shard(change);
    rook_change_commit(change);
}
