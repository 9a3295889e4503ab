/*
 * Loading a byte entry. The loading entry lies in the log, and may move. Its value is a pointer to
 * the load, which is followed only under the shard's lock and so needs no grace period.
 */
#include "cache/bytes.h"
#include "cache/draft.h"
#include "cache/loads.h"

struct byte_load {
    struct load load;
    rook_cache_draft draft; /* the waiters copy it too */
};

/* One call that has missed. */
struct request {
    rook_cache *cache;
    uint64_t hash;
    rook_bytes key;
    struct byte_load *held; /* a load that it has a reference to, or NULL */
    bool is_running;        /* its own load's callback */
};

static struct byte_load *load_of_entry(struct cache_entry *loading)
{
    struct byte_load *load = NULL;
    memcpy(&load, stored_value(as_byte_entry(loading)).data, sizeof(struct byte_load *));
    return load;
}

static void release_byte_load(rook_cache *cache, struct byte_load *load)
{
    if (!load || !let_go_of(&load->load))
        return;
    rook_cache_draft_free(&load->draft);
    rook_pool_give(&cache->pool, load, sizeof *load, _Alignof(struct byte_load));
}

/* A value that cannot be stored is still handed out. */
static void end_byte_load(const struct request *request, rook_status status)
{
    rook_cache *cache = request->cache;
    struct byte_load *load = request->held;
    struct pending pending = {0};
    if (status == ROOK_OK)
        (void)rook_cache_make_entry(cache, request->hash, request->key, draft_bytes(&load->draft),
                                    WAIT_FOR_SPACE, &pending);

    struct cache_change change;
    struct cache_entry *current = begin_with_key(&change, cache, request->hash, request->key);
    if (!is_loading(current) || load_of_entry(current) != load)
        abandon_pending(&change, &pending);
    else if (!pending.stored || store_pending(&change, current, &pending,
                                              ttl_or_default(cache, load->draft.ttl_ns)) != ROOK_OK)
        (void)rook_change_remove(&change, current);
    rook_load_end(cache, &load->load, status);
    rook_change_end(&change);
    rook_cache_finish(cache, &change, &pending);
}

static void end_request(const struct request *request)
{
    if (request->is_running)
        end_byte_load(request, ROOK_ABANDONED);
    release_byte_load(request->cache, request->held);
}

static rook_status run_byte_load(struct request *request,
                                 rook_status (*callback)(rook_bytes, rook_cache_draft *, void *),
                                 void *context)
{
    rook_cache_draft *draft = &request->held->draft;
    request->is_running = true;
    rook_status status = callback(request->key, draft, context);
    request->is_running = false;
    if (draft->status != ROOK_OK && draft->status != ROOK_NOT_FOUND)
        status = draft->status;
    else if (status == ROOK_OK && draft->status != ROOK_OK)
        status = ROOK_INVALID;
    end_byte_load(request, status);
    return status;
}

/* Leaves the request with the load that it is to run or await. */
static enum load_role join_load(struct request *request, void *buffer, size_t capacity,
                                size_t *size, rook_status *status_of_hit)
{
    rook_cache *cache = request->cache;
    struct byte_load *own = rook_pool_take(&cache->pool, sizeof *own, _Alignof(struct byte_load));
    if (!own)
        return ROLE_REFUSED;
    *own = (struct byte_load){
        .load = {.references = 1, .loader = pthread_self()},
        .draft = {.cache = cache, .patience = WAIT_FOR_SPACE, .status = ROOK_NOT_FOUND},
    };
    request->held = own;
    struct pending pending;
    if (rook_cache_make_load_entry(cache, request->hash, request->key, own, &pending) != ROOK_OK)
        return ROLE_REFUSED;

    read_begin();
    struct cache_change change;
    struct cache_entry *current = begin_with_key(&change, cache, request->hash, request->key);
    enum load_role role = rook_load_choose_role(&change, current, &pending.stored->entry);
    if (role != ROLE_LOADER)
        abandon_pending(&change, &pending);
    if (role == ROLE_WAITER) {
        request->held = load_of_entry(current);
        hold_on_to(&request->held->load);
    }
    rook_change_commit(&change);
    if (role == ROLE_HIT)
        *status_of_hit =
            copy_value_out(stored_value(as_byte_entry(current)), buffer, capacity, size);
    read_end();

    if (pending.in_flight)
        rook_account_release(&cache->pool.backlog, pending.in_flight);
    if (role == ROLE_WAITER)
        release_byte_load(cache, own);
    return role;
}

rook_status rook_cache_get_or_load(rook_cache *cache, rook_bytes key,
                                   rook_status (*load)(rook_bytes key, rook_cache_draft *draft,
                                                       void *context),
                                   void *context, void *buffer, size_t capacity, size_t *size)
{
    if (size)
        *size = 0;
    rook_status status = load ? rook_cache_get(cache, key, buffer, capacity, size) : ROOK_INVALID;
    if (likely(status != ROOK_NOT_FOUND))
        return status;
    if (in_read_section())
        return ROOK_WOULD_DEADLOCK;

    AT_SCOPE_END(end_request)
    struct request request = {.cache = cache, .hash = cache_key_hash(cache, key), .key = key};
    status = ROOK_NO_MEMORY;
    enum load_role role = join_load(&request, buffer, capacity, size, &status);
    if (role == ROLE_HIT || role == ROLE_REFUSED)
        return status;
    status = role == ROLE_LOADER ? run_byte_load(&request, load, context)
                                 : rook_load_await(cache, &request.held->load, &(bool){0});
    if (status != ROOK_OK)
        return status;
    return copy_value_out(draft_bytes(&request.held->draft), buffer, capacity, size);
}
