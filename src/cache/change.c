/* What a change does to the entry of its own key. commit.c has how it ends. */
#include "cache/change.h"

#include "nodes/publish.h"

enum {
    TICKS_PER_TURNOVER = 128, /* for as many new keys as there are entries */
    ROOM_SHARE = 64, /* of max_bytes: less than that left is only the gap after an eviction */
};

void rook_change_begin(struct cache_change *change, rook_cache *cache, uint64_t spread)
{
    read_begin();
    *change = (struct cache_change){
        .cache = cache, .shard = lock_shard(&cache->shards, spread), .spread = spread};
}

/* Either entry may be NULL. Only an addition can fail. */
static bool exchange_in_index(rook_cache *cache, uint64_t hash, struct cache_entry *old,
                              struct cache_entry *fresh)
{
    struct sighting seen = {.hash = hash};
    rook_status status = ROOK_MISMATCH;
    while (status == ROOK_MISMATCH) {
        nodes_look_up(&cache->index, &seen, false, is_same_node, old);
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

void rook_change_discard(struct cache_change *change, struct cache_entry *entry,
                         rook_cache_cause cause)
{
    (void)exchange_in_index(change->cache, entry->hash, entry, NULL);
    unqueue_entry(change, entry, cause);
}

rook_status rook_change_remove(struct cache_change *change, struct cache_entry *entry)
{
    bool is_live = is_live_entry(change, entry);
    if (entry)
        rook_change_discard(change, entry, is_live ? ROOK_CACHE_REMOVED : ROOK_CACHE_EXPIRED);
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
    uint64_t hash = fresh->hash;
    if (old != fresh && !exchange_in_index(cache, hash, old, fresh))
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
