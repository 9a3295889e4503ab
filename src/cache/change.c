#include "cache/change.h"

#include "nodes/publish.h"
#include "sync/trace.h"

enum {
    TICKS_PER_TURNOVER = 128, /* for as many new keys as there are entries */
    EXPIRIES_PER_WRITE = 2,   /* when it needs no room */
    CREDIT_SHARE = 256,       /* of the weight, that all shards together keep in hand */
    MOST_CREDIT = 256 << 10,
    ROOM_SHARE = 64,   /* of max_bytes: less than that left is only the gap after an eviction */
    BALANCE_SHARE = 8, /* of the mean: a shard that is so far below it leaves eviction to others */
};

void rook_change_begin(struct cache_change *change, rook_cache *cache, uint64_t spread)
{
    read_begin();
    *change = (struct cache_change){
        .cache = cache, .shard = lock_shard(&cache->shards, spread), .spread = spread};
}

static const rook_allocator *policy_allocator(const struct cache_change *change)
{
    return &change->cache->policy_memory.allocator;
}

static bool is_the_entry(const void *entry, const void *wanted)
{
    return entry == wanted;
}

/* Either entry may be NULL. Only an addition can fail. */
static bool exchange_in_index(rook_cache *cache, uint64_t hash, struct cache_entry *old,
                              struct cache_entry *fresh)
{
    struct sighting seen = {.hash = hash};
    rook_status status = ROOK_MISMATCH;
    while (status == ROOK_MISMATCH) {
        nodes_look_up(&cache->index, &seen, false, is_the_entry, old);
        ASSERT(seen.at.node == old);
        status = nodes_exchange(&cache->index, &seen, fresh);
    }
    ASSERT(status == ROOK_OK || !old);
    return status == ROOK_OK;
}

void rook_change_abandon(struct cache_change *change, struct cache_entry *pending)
{
    entry_set_place(pending, PLACE_GONE);
    pending->next_gone = change->gone;
    change->gone = pending;
}

/* For an entry that has left the index, its queue and the timers. */
static void write_off(struct cache_change *change, struct cache_entry *entry,
                      rook_cache_cause cause)
{
    struct shard *shard = change->shard;
    shard->credit += (ptrdiff_t)entry->weight;
    sync_store(&shard->removals[cause], sync_load(&shard->removals[cause], relaxed) + 1, relaxed);
    entry->cause = (uint8_t)cause;
    rook_change_abandon(change, entry);
}

/* For an entry that has left the index, which holds no reference to a loading object. */
static void unqueue_entry(struct cache_change *change, struct cache_entry *entry,
                          rook_cache_cause cause)
{
    policy_dequeue(&change->shard->policy, entry);
    if (entry_place(entry) == PLACE_LOADING) {
        if (holds_objects(change->cache))
            entry_set_place(entry, PLACE_GONE);
        else
            rook_change_abandon(change, entry);
        return;
    }
    if (entry->timer)
        rook_timers_set(&change->shard->timers, entry, DEADLINE_NEVER);
    change->added--;
    change->removals++;
    write_off(change, entry, cause);
}

static void discard_entry(struct cache_change *change, struct cache_entry *entry,
                          rook_cache_cause cause)
{
    (void)exchange_in_index(change->cache, entry->hash, entry, NULL);
    unqueue_entry(change, entry, cause);
}

rook_status rook_change_remove(struct cache_change *change, struct cache_entry *entry)
{
    bool is_live = is_live_entry(change, entry);
    if (entry)
        discard_entry(change, entry, is_live ? ROOK_CACHE_REMOVED : ROOK_CACHE_EXPIRED);
    return is_live ? ROOK_OK : ROOK_NOT_FOUND;
}

static uint64_t deadline_for(struct cache_change *change, uint64_t ttl)
{
    return ttl == ROOK_CACHE_FOREVER ? DEADLINE_NEVER : deadline_after(change_now(change), ttl);
}

static void set_deadline(const rook_cache *cache, struct cache_entry *entry, uint64_t deadline,
                         uint64_t ttl)
{
    if (cache->extends_on_hit)
        sync_store(entry_ttl(entry), ttl, relaxed);
    /* Release pairs with entry_deadline(). */
    sync_store(&entry->deadline, deadline, release);
}

static void copy_deadline(const rook_cache *cache, struct cache_entry *old,
                          struct cache_entry *fresh)
{
    set_deadline(cache, fresh, entry_deadline(old),
                 cache->extends_on_hit ? sync_load(entry_ttl(old), relaxed) : 0);
}

/* Follows copy_deadline() once `fresh` is in the index, as a hit may have come between. */
static void inherit_deadline(const rook_cache *cache, struct cache_entry *old,
                             struct cache_entry *fresh)
{
    if (!cache->extends_on_hit)
        return;
    /* It adds nothing, but is ordered with the compare-exchange of extend_life(). */
    uint64_t latest = sync_add(&old->deadline, 0, acq_rel);
    uint64_t copied = entry_deadline(fresh);
    while (copied != DEADLINE_PASSED && copied < latest &&
           !sync_cas_as(&fresh->deadline, &copied, latest, acq_rel))
        continue;
}

static bool has_timer_room(struct cache_change *change, const struct cache_entry *old,
                           uint64_t deadline)
{
    struct timers *timers = &change->shard->timers;
    return deadline == DEADLINE_NEVER || (old && old->timer) ||
           rook_timers_reserve(timers, (size_t)timers->count + 1, policy_allocator(change));
}

static bool has_ample_room(const rook_cache *cache)
{
    if (cache_entries(cache) >= sync_load(&cache->max_entries, relaxed))
        return false;
    size_t allowed = weight_allowed(cache);
    return cache_weight(cache) < allowed - allowed / ROOM_SHARE;
}

static void admit_entry(struct cache_change *change, struct cache_entry *fresh)
{
    rook_cache *cache = change->cache;
    struct shard *shard = change->shard;
    if (++shard->admissions > cache_entries(cache) / TICKS_PER_TURNOVER) {
        shard->admissions = 0;
        sync_add(&cache->tick, ONE_TICK, relaxed);
    }
    rook_policy_admit(&shard->policy, fresh, change->spread, cache_tick(cache),
                      has_ample_room(cache));
    change->added++;
}

static void succeed_entry(struct cache_change *change, struct cache_entry *old,
                          struct cache_entry *fresh)
{
    policy_substitute(old, fresh);
    timers_substitute(&change->shard->timers, old, fresh);
}

rook_status rook_change_store(struct cache_change *change, struct cache_entry *old,
                              struct cache_entry *fresh, uint64_t ttl)
{
    rook_cache *cache = change->cache;
    uint64_t deadline = ttl == INHERITED_TTL ? entry_deadline(old) : deadline_for(change, ttl);
    if (!has_timer_room(change, old, deadline))
        return ROOK_NO_MEMORY;
    rook_cache_cause cause = is_live_entry(change, old) ? ROOK_CACHE_REPLACED : ROOK_CACHE_EXPIRED;
    if (ttl == INHERITED_TTL)
        copy_deadline(cache, old, fresh);
    else
        set_deadline(cache, fresh, deadline, ttl);
    if (old != fresh && !exchange_in_index(cache, fresh->hash, old, fresh))
        return ROOK_NO_MEMORY;

    if (old && entry_place(old) != PLACE_LOADING) {
        if (ttl == INHERITED_TTL)
            inherit_deadline(cache, old, fresh);
        succeed_entry(change, old, fresh);
        note_use(fresh, cache_tick(cache));
        write_off(change, old, cause);
    } else {
        if (old)
            unqueue_entry(change, old, cause);
        admit_entry(change, fresh);
    }
    if (fresh->timer || deadline != DEADLINE_NEVER)
        rook_timers_set(&change->shard->timers, fresh, deadline);
    change->shard->credit -= (ptrdiff_t)fresh->weight;
    change->spared = fresh;
    return ROOK_OK;
}

rook_status rook_change_start_load(struct cache_change *change, struct cache_entry *old,
                                   struct cache_entry *loading)
{
    if (!exchange_in_index(change->cache, loading->hash, old, loading))
        return ROOK_NO_MEMORY;
    if (old)
        unqueue_entry(change, old, ROOK_CACHE_EXPIRED);
    policy_enqueue(&change->shard->policy, loading, PLACE_LOADING);
    return ROOK_OK;
}

void rook_change_move(struct cache_change *change, struct cache_entry *old,
                      struct cache_entry *copy)
{
    copy_deadline(change->cache, old, copy);
    (void)exchange_in_index(change->cache, old->hash, old, copy);
    inherit_deadline(change->cache, old, copy);
    succeed_entry(change, old, copy);
    rook_change_abandon(change, old);
}

rook_status rook_change_retime(struct cache_change *change, struct cache_entry *entry, uint64_t ttl)
{
    if (!is_live_entry(change, entry))
        return ROOK_NOT_FOUND;
    uint64_t deadline = deadline_for(change, ttl);
    if (!has_timer_room(change, entry, deadline))
        return ROOK_NO_MEMORY;
    if (change->cache->extends_on_hit)
        sync_store(entry_ttl(entry), ttl, relaxed);

    /* A lookup with a later clock may have missed it by now. Release as in set_deadline(). */
    uint64_t seen = entry_deadline(entry);
    do {
        if (seen == DEADLINE_PASSED)
            return ROOK_NOT_FOUND;
    } while (!sync_cas_as(&entry->deadline, &seen, deadline, acq_rel));
    rook_timers_set(&change->shard->timers, entry, deadline);
    note_use(entry, cache_tick(change->cache));
    return ROOK_OK;
}

size_t rook_change_expire(struct cache_change *change, size_t most)
{
    struct timers *timers = &change->shard->timers;
    size_t expired = 0;
    while (expired < most && timers->count && timers_earliest(timers) <= change_now(change)) {
        struct cache_entry *entry = timers->heap[0].entry;
        uint64_t deadline = settle_deadline(entry, change_now(change));
        if (deadline == DEADLINE_PASSED) {
            discard_entry(change, entry, ROOK_CACHE_EXPIRED);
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
    discard_entry(change, victim,
                  is_live_entry(change, victim) ? ROOK_CACHE_EVICTED : ROOK_CACHE_EXPIRED);
}

static void make_room_in_shard(struct cache_change *change)
{
    while (change->removals < REMOVALS_PER_CHANGE) {
        bool is_heavy = is_too_heavy(change);
        if (!is_heavy && !has_too_many(change, cache_entries(change->cache)))
            return;
        if (rook_change_expire(change, 1))
            continue;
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
