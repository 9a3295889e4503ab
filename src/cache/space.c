#include "cache/space.h"

#include "cache/change.h"
#include "sync/trace.h"

enum {
    LEAST_BACKLOG_SHARE = 8, /* of its limit, however much the index has retired */

    /* Dead space that a cache may have while it is below max_bytes, so that it copies less. */
    SLACK_PAGES = 256,
    SLACK_SHARE = 3, /* of the weight */

    PENDING_NAP_MICROSECONDS = 50,
};

static size_t weight_for(const rook_cache *cache, const struct entry_plan *plan)
{
    if (plan->is_solo)
        return plan->block_size;
    bool pays = counts_log_waste(cache, sync_load(&cache->max_bytes, relaxed));
    return plan->span + (pays ? plan->span / DEAD_SHARE : 0);
}

size_t rook_cache_weigh(const rook_cache *cache, size_t key_size, size_t value_size)
{
    struct entry_plan plan = rook_log_plan(&cache->log, key_size, value_size, cache_weight(cache));
    return weight_for(cache, &plan);
}

static void fill_entry(struct byte_entry *stored, uint64_t hash, size_t weight, rook_bytes key,
                       rook_bytes value)
{
    stored->entry.hash = hash;
    stored->entry.weight = weight & MOST_WEIGHT;
    bytes_copy(stored->bytes, key);
    bytes_copy(stored->bytes + round_up(key.size, WORD), value);
}

/* Never so little that the blocks would have to be fuller than their entries pay for. */
static size_t footprint_allowed(const rook_cache *cache)
{
    size_t weight = cache_weight(cache);
    size_t slack = SLACK_PAGES * cache->pool.page;
    size_t least = weight + sync_load(&cache->log.open_bytes, relaxed);
    size_t max_bytes = sync_load(&cache->max_bytes, relaxed);
    if (!counts_log_waste(cache, max_bytes))
        return least + weight / SLACK_SHARE;
    size_t most = minus_or_zero(max_bytes, cache_overhead(cache));
    return max_size(least, min_size(most, weight + weight / SLACK_SHARE + slack));
}

/* What the index has retired is on the process's account, and takes its room from ours. */
static void update_backlog_limit(rook_cache *cache)
{
    size_t limit = backlog_allowed(cache_weight(cache));
    size_t retired =
        minus_or_zero(meter_bytes(&cache->index_memory), rook_nodes_slot_bytes(&cache->index));
    rook_account_set_limit(&cache->pool.backlog,
                           max_size(minus_or_zero(limit, retired), limit / LEAST_BACKLOG_SHARE));
}

/* False if the caller must go on without room. While releases go on, however slowly, it need not.
 */
static bool await_backlog(rook_cache *cache)
{
    struct account *backlog = &cache->pool.backlog;
    size_t progress = peek(&backlog->progress);
    return rook_throttle_on(backlog) || peek(&backlog->progress) != progress;
}

/* Returns whether the entry is in the cache. If so, the caller's read section keeps its bytes. */
static bool await_stored(const struct cache_entry *entry)
{
    /* Acquire pairs with entry_set_place(). */
    uint8_t place = 0;
    while ((place = sync_load(&entry->place, acquire)) == PLACE_PENDING) {
        trace_point("cache entry awaited");
        _Atomic uint32_t unwatched = 0; /* so that storing an entry need not look for waiters */
        (void)rook_wait_sleep(&unwatched, 0, PENDING_NAP_MICROSECONDS);
    }
    return place != PLACE_GONE;
}

/* False without memory. */
static bool move_survivor(rook_cache *cache, struct byte_entry *old)
{
    READ_SECTION();
    if (!await_stored(&old->entry))
        return true;
    struct log *log = &cache->log;
    struct entry_plan plan =
        rook_log_plan(log, old->key_size, old->value_size, cache_weight(cache));
    struct byte_entry *copy = rook_log_append(log, &plan, SURVIVORS);
    if (!copy && !(copy = rook_log_extend(log, &plan, SURVIVORS)))
        return false;
    fill_entry(copy, old->entry.hash, old->entry.weight, stored_key(old), stored_value(old));

    struct cache_change change;
    rook_change_begin(&change, cache, spread_of(cache, old->entry.hash));
    if (entry_place(&old->entry) == PLACE_GONE) {
        rook_change_abandon(&change, &copy->entry);
    } else {
        trace_point("cache entry moved");
        rook_change_move(&change, &old->entry, &copy->entry);
    }
    rook_change_leave(&change);
    return true;
}

/* Returns whether it has retired the block. */
static bool evacuate_block(rook_cache *cache, struct block *block)
{
    for (struct byte_entry *stored = NULL; (stored = rook_log_next_entry(block, stored));) {
        if (!move_survivor(cache, stored)) {
            rook_log_reprieve(block);
            return false;
        }
    }
    rook_log_retire(block);
    return true;
}

void rook_cache_compact(rook_cache *cache)
{
    struct log *log = &cache->log;
    if (holds_objects(cache))
        return;
    rook_log_seal_excess(log, cache_weight(cache));
    while (unlikely(log_footprint(log) > footprint_allowed(cache))) {
        /* A search that finds nothing reads every block, so it is not repeated at each write. */
        size_t state = log_footprint(log) - cache_weight(cache);
        if (state == sync_load(&cache->fruitless_footprint, relaxed))
            return;
        update_backlog_limit(cache);
        if (account_is_over(&log->pool->backlog) && await_backlog(cache))
            continue;
        struct block *block = rook_log_condemn(log, footprint_allowed(cache));
        if (!block)
            sync_store(&cache->fruitless_footprint, state, relaxed);
        if (!block || !evacuate_block(cache, block))
            return;
    }
}

bool rook_cache_await_space(rook_cache *cache)
{
    rook_cache_compact(cache);
    update_backlog_limit(cache);
    return !account_is_over(&cache->pool.backlog) || await_backlog(cache);
}

static bool enter_backlog(rook_cache *cache, size_t bytes, enum patience patience)
{
    struct log *log = &cache->log;
    for (;;) {
        if (patience == WAIT_FOR_SPACE)
            rook_cache_compact(cache);
        update_backlog_limit(cache);
        if (rook_account_try_add(&log->pool->backlog, bytes))
            return true;
        if (patience == GIVE_UP)
            return false;
        if (patience == GO_ON || !await_backlog(cache))
            break;
    }
    rook_account_add(&log->pool->backlog, bytes);
    return true;
}

static rook_status extend_log(rook_cache *cache, const struct entry_plan *plan,
                              enum patience patience, struct pending *pending)
{
    struct log *log = &cache->log;
    if (before_allocating(cache_backlog_kind(cache)) != ROOK_OK)
        return ROOK_WOULD_DEADLOCK;
    size_t size = rook_log_block_size(log, plan);
    if (!enter_backlog(cache, size, patience))
        return ROOK_FULL;
    pending->stored = rook_log_append(log, plan, NEW_ENTRIES); /* the lane may have room by now */
    if (!pending->stored)
        pending->stored = rook_log_extend(log, plan, NEW_ENTRIES);
    pending->took_block = true;
    if (pending->stored && plan->is_solo)
        pending->in_flight = size;
    else
        rook_account_release(&log->pool->backlog, size);
    return pending->stored ? ROOK_OK : ROOK_NO_MEMORY;
}

static rook_status append_entry(rook_cache *cache, const struct entry_plan *plan,
                                enum patience patience, struct pending *pending)
{
    pending->stored = rook_log_append(&cache->log, plan, NEW_ENTRIES);
    return likely(pending->stored) ? ROOK_OK : extend_log(cache, plan, patience, pending);
}

rook_status rook_cache_make_entry(rook_cache *cache, uint64_t hash, rook_bytes key,
                                  rook_bytes value, enum patience patience, struct pending *pending)
{
    *pending = (struct pending){0};
    if (unlikely(value.size > ROOK_CACHE_MAX_VALUE))
        return ROOK_TOO_LARGE;
    struct entry_plan plan = rook_log_plan(&cache->log, key.size, value.size, cache_weight(cache));
    size_t weight = weight_for(cache, &plan);
    if (unlikely(weight > cache_capacity(cache)))
        return ROOK_TOO_LARGE;
    rook_status status = append_entry(cache, &plan, patience, pending);
    if (likely(status == ROOK_OK))
        fill_entry(pending->stored, hash, weight, key, value);
    return status;
}

rook_status rook_cache_make_load_entry(rook_cache *cache, uint64_t hash, rook_bytes key,
                                       const void *load, struct pending *pending)
{
    *pending = (struct pending){0};
    struct entry_plan plan = rook_log_plan(&cache->log, key.size, sizeof load, cache_weight(cache));
    rook_status status = append_entry(cache, &plan, WAIT_FOR_SPACE, pending);
    if (status == ROOK_OK)
        fill_entry(pending->stored, hash, 0, key, (rook_bytes){&load, sizeof load});
    return status;
}
