/*
 * Every thread may be stopped with a large draft in its hands, so those are let in a few at a time.
 * But a load may also be slow, and must hold up no other. Drafts that outlast a short wait are
 * taken to be slow, and the limit makes room for as many again until they are fewer.
 *
 * The wait is counted in naps and not by the clock. On a busy machine naps stretch as much as the
 * other drafts do, which would otherwise all seem slow and pass the memory bound.
 */
#include "cache/draft.h"

enum {
    DRAFT_BYTES = 1 << 20,
    DRAFT_SHARE = 64, /* of the weight, on top of that */
    DRAFT_NAP_MICROSECONDS = 500,
    DRAFT_NAPS = 100,
};

static bool try_to_count_draft(rook_cache *cache, size_t size)
{
    size_t limit = DRAFT_BYTES + cache_weight(cache) / DRAFT_SHARE +
                   sync_load(&cache->slow_draft_bytes, relaxed);
    size_t drafted = sync_load(&cache->draft_bytes, relaxed);
    while (drafted <= limit) {
        if (sync_cas_as(&cache->draft_bytes, &drafted, drafted + size, relaxed))
            return true;
    }
    return false;
}

static bool count_draft(rook_cache *cache, size_t size, enum patience patience)
{
    /* While the backlog is full, the drafts are waiting for that and are not slow themselves. */
    for (int naps = 0; patience != GO_ON; naps += !account_is_over(&cache->pool.backlog)) {
        if (try_to_count_draft(cache, size))
            return true;
        if (patience == GIVE_UP)
            return false;
        if (naps == DRAFT_NAPS) {
            sync_store(&cache->slow_draft_bytes, 2 * sync_load(&cache->draft_bytes, relaxed),
                       relaxed);
            break;
        }
        if (in_read_section() || !rook_cache_await_space(cache))
            break;
        rook_wait_nap(DRAFT_NAP_MICROSECONDS);
    }
    sync_add(&cache->draft_bytes, size, relaxed);
    return true;
}

static void discount_draft(rook_cache *cache, size_t size)
{
    size_t left = sync_sub(&cache->draft_bytes, size, relaxed) - size;
    if (sync_load(&cache->slow_draft_bytes, relaxed) > 2 * left)
        sync_store(&cache->slow_draft_bytes, 2 * left, relaxed);
}

void rook_cache_draft_free(rook_cache_draft *draft)
{
    struct pool *pool = &draft->cache->pool;
    if (draft->room)
        rook_pool_give(pool, draft->room, draft->capacity, WORD);
    if (pool_is_large(pool, draft->capacity))
        discount_draft(draft->cache, draft->capacity);
    draft->room = NULL;
    draft->capacity = 0;
}

rook_status rook_cache_draft_reserve(rook_cache_draft *draft, size_t size, enum patience patience)
{
    if (draft->room && size <= draft->capacity)
        return ROOK_OK;
    rook_cache_draft_free(draft);
    struct pool *pool = &draft->cache->pool;
    size = max_size(size, WORD);
    if (pool_is_large(pool, size) && !count_draft(draft->cache, size, patience))
        return ROOK_FULL;
    draft->capacity = size;
    draft->room = rook_pool_take(pool, size, WORD);
    if (draft->room)
        return ROOK_OK;
    rook_cache_draft_free(draft);
    return ROOK_NO_MEMORY;
}

void *rook_cache_draft_value(rook_cache_draft *draft, size_t size, uint64_t ttl_ns)
{
    draft->size = size;
    draft->ttl_ns = ttl_ns;
    draft->status = size > ROOK_CACHE_MAX_VALUE
                        ? ROOK_TOO_LARGE
                        : rook_cache_draft_reserve(draft, size, draft->patience);
    return draft->status == ROOK_OK ? draft->room : NULL;
}
