/* The calls that write one byte entry. */
#include "cache/bytes.h"
#include "cache/draft.h"
#include "nodes/publish.h"

static rook_status end_write(struct cache_change *change, const struct pending *pending,
                             rook_status status)
{
    rook_change_end(change);
    rook_cache_finish(change->cache, change, pending);
    return status;
}

static bool is_present(const rook_cache *cache, uint64_t hash, rook_bytes key)
{
    READ_SECTION();
    return rook_cache_find_live(cache, hash, key, &(uint64_t){0}) != NULL;
}

static rook_status store_bytes(rook_cache *cache, rook_bytes key, rook_bytes value, uint64_t ttl_ns,
                               bool replaces)
{
    rook_status status = check_key(key);
    if (status != ROOK_OK || (status = check_bytes(value, SIZE_MAX)) != ROOK_OK)
        return status;
    uint64_t hash = cache_key_hash(cache, key);
    if (!replaces && is_present(cache, hash, key))
        return ROOK_EXISTS;

    struct pending pending;
    status = rook_cache_make_entry(cache, hash, key, value, WAIT_FOR_SPACE, &pending);
    if (unlikely(status != ROOK_OK && status != ROOK_TOO_LARGE))
        return status;

    struct cache_change change;
    struct cache_entry *old = begin_with_key(&change, cache, hash, key);
    if (!replaces && is_live_entry(&change, old)) {
        abandon_pending(&change, &pending);
        status = ROOK_EXISTS;
    } else if (unlikely(status == ROOK_TOO_LARGE)) {
        (void)rook_change_remove(&change, old);
    } else {
        status = store_pending(&change, old, &pending, ttl_or_default(cache, ttl_ns));
    }
    return end_write(&change, &pending, status);
}

rook_status rook_cache_put(rook_cache *cache, rook_bytes key, rook_bytes value, uint64_t ttl_ns)
{
    return store_bytes(cache, key, value, ttl_ns, true);
}

rook_status rook_cache_insert(rook_cache *cache, rook_bytes key, rook_bytes value, uint64_t ttl_ns)
{
    return store_bytes(cache, key, value, ttl_ns, false);
}

static rook_status touch_bytes(rook_cache *cache, rook_bytes key, uint64_t ttl_ns,
                               rook_bytes *value)
{
    rook_status status = check_key(key);
    if (status != ROOK_OK)
        return status;
    struct cache_change change;
    struct cache_entry *entry = begin_with_key(&change, cache, cache_key_hash(cache, key), key);
    status = rook_change_retime(&change, entry, ttl_or_default(cache, ttl_ns));
    if (status == ROOK_OK && value)
        *value = stored_value(as_byte_entry(entry));
    return end_write(&change, NULL, status);
}

rook_status rook_cache_touch(rook_cache *cache, rook_bytes key, uint64_t ttl_ns)
{
    return touch_bytes(cache, key, ttl_ns, NULL);
}

rook_status rook_cache_find_and_touch(rook_cache *cache, rook_bytes key, uint64_t ttl_ns,
                                      rook_bytes *value)
{
    rook_status status = touch_bytes(cache, key, ttl_ns, value);
    if (status == ROOK_OK || status == ROOK_NOT_FOUND)
        counters_add(&cache->counters, status == ROOK_OK ? COUNT_HITS : COUNT_MISSES, 1);
    return status;
}

rook_status rook_cache_remove(rook_cache *cache, rook_bytes key)
{
    rook_status status = check_key(key);
    if (status != ROOK_OK)
        return status;
    struct cache_change change;
    struct cache_entry *entry = begin_with_key(&change, cache, cache_key_hash(cache, key), key);
    return end_write(&change, NULL, rook_change_remove(&change, entry));
}

struct update {
    rook_cache_draft draft;
    rook_bytes key;
    uint64_t hash;
    rook_cache_action (*callback)(const rook_bytes *current, rook_cache_draft *draft,
                                  void *context);
    void *context;
    struct cache_change change; /* the last, if its `cache` is set */
    struct pending pending;
};

/* Stores the pending entry, or else removes, if the key's live entry is still `seen`. */
static rook_status commit_update(struct update *update, const struct cache_entry *seen,
                                 rook_cache_action action)
{
    rook_cache *cache = update->draft.cache;
    struct cache_change *change = &update->change;
    struct cache_entry *old = begin_with_key(change, cache, update->hash, update->key);
    rook_status status = ROOK_OK;
    if ((is_live_entry(change, old) ? old : NULL) != seen) {
        abandon_pending(change, &update->pending);
        status = ROOK_MISMATCH;
    } else if (action == ROOK_CACHE_REMOVE) {
        (void)rook_change_remove(change, old);
    } else {
        bool inherits = action == ROOK_CACHE_AMEND && seen;
        uint64_t ttl = inherits ? INHERITED_TTL : ttl_or_default(cache, update->draft.ttl_ns);
        status = store_pending(change, old, &update->pending, ttl);
    }
    rook_change_end(change);
    return status;
}

/* Also returns ROOK_MISMATCH if the key has changed, and ROOK_FULL if it should wait for space. */
static rook_status try_update(struct update *update)
{
    rook_cache_draft *draft = &update->draft;
    READ_SECTION();
    struct cache_entry *seen =
        rook_cache_find_live(draft->cache, update->hash, update->key, &(uint64_t){0});
    rook_bytes current = seen ? stored_value(as_byte_entry(seen)) : (rook_bytes){0};
    draft->status = ROOK_NOT_FOUND;
    rook_cache_action action = update->callback(seen ? &current : NULL, draft, update->context);
    if (draft->status != ROOK_OK && draft->status != ROOK_NOT_FOUND)
        return draft->status;
    if (action == ROOK_CACHE_KEEP)
        return ROOK_OK;
    if (action == ROOK_CACHE_REMOVE)
        return commit_update(update, seen, action);
    if ((action != ROOK_CACHE_STORE && action != ROOK_CACHE_AMEND) || draft->status != ROOK_OK)
        return ROOK_INVALID;

    rook_status status =
        rook_cache_make_entry(draft->cache, update->hash, update->key, draft_bytes(draft),
                              draft->patience, &update->pending);
    return status == ROOK_OK ? commit_update(update, seen, action) : status;
}

static void free_update(struct update *update)
{
    rook_cache_draft_free(&update->draft);
}

rook_status rook_cache_update(rook_cache *cache, rook_bytes key,
                              rook_cache_action (*change)(const rook_bytes *current,
                                                          rook_cache_draft *draft, void *context),
                              void *context)
{
    rook_status status = change ? check_key(key) : ROOK_INVALID;
    if (status != ROOK_OK)
        return status;
    /* It learns its size inside a read section, where it cannot wait. */
    AT_SCOPE_END(free_update)
    struct update update = {
        .draft = {.cache = cache, .patience = in_read_section() ? GO_ON : GIVE_UP},
        .key = key,
        .hash = cache_key_hash(cache, key),
        .callback = change,
        .context = context,
    };
    do {
        update.change.cache = NULL;
        update.pending = (struct pending){0};
        status = try_update(&update);
        rook_cache_finish(cache, update.change.cache ? &update.change : NULL, &update.pending);
        if (status != ROOK_FULL)
            continue;
        if (rook_cache_draft_reserve(&update.draft, update.draft.size, WAIT_FOR_SPACE) != ROOK_OK)
            return ROOK_NO_MEMORY;
        if (!rook_cache_await_space(cache))
            update.draft.patience = GO_ON;
    } while (status == ROOK_MISMATCH || status == ROOK_FULL);
    return status;
}
