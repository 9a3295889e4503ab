/*
 * A cache of counted objects. The index holds a reference to each that has a value.
 *
 * Keys are compared under a reference alone. So a write first *searches* for its key, then takes
 * the lock, and starts again if what it saw no longer holds.
 */
#include "cache/objects.h"

#include "cache/loads.h"
#include "nodes/lookup.h"

/* The object follows. */
struct object_header {
    struct load load; /* its references are the object's */
    _Atomic uint64_t ttl;
    struct cache_entry entry;
};

static struct load *load_in(struct cache_entry *entry)
{
    return &container_of(entry, struct object_header, entry)->load;
}

/* Takes a reference, in the read section that found the entry. False if it has had its last. */
static bool try_to_hold_entry(struct cache_entry *entry)
{
    /* Relaxed: the index has made the entry visible. */
    _Atomic uint32_t *references = &load_in(entry)->references;
    uint32_t seen = sync_load(references, relaxed);
    while (seen && !sync_cas_as(references, &seen, seen + 1, relaxed))
        continue;
    return seen != 0;
}

static size_t object_offset(const rook_cache *cache)
{
    return round_up(sizeof(struct object_header), cache->objects.alignment);
}

static size_t object_block_size(const rook_cache *cache)
{
    return object_offset(cache) + cache->objects.object_size;
}

static void *object_of_entry(struct cache_entry *entry)
{
    return entry ? entry + 1 : NULL;
}

void *rook_cache_object_allocate(rook_cache *cache)
{
    ASSERT(holds_objects(cache));
    char *block =
        rook_nodes_allocate(&cache->index, object_block_size(cache), cache->objects.alignment);
    if (!block)
        return NULL;
    struct cache_entry *entry = entry_of_object(block + object_offset(cache));
    *container_of(entry, struct object_header, entry) = (struct object_header){
        .load.references = 1, .entry = {.place = PLACE_PENDING, .cause = NO_CAUSE}};
    return object_of_entry(entry);
}

void rook_cache_object_free(rook_cache *cache, void *block)
{
    if (block)
        rook_nodes_free(&cache->index, (char *)block - object_offset(cache),
                        object_block_size(cache), cache->objects.alignment);
}

void rook_cache_release_entry(rook_cache *cache, struct cache_entry *entry)
{
    if (!entry || !let_go_of(load_in(entry)))
        return;
    rook_cache_cause cause = entry->cause;
    char *object = object_of_entry(entry);
    cache->objects.destroy(object, entry->cause == NO_CAUSE ? NULL : &cause, cache->context);
    rook_nodes_free_later(&cache->index, object - object_offset(cache), object_block_size(cache),
                          cache->objects.alignment);
}

void rook_cache_object_release(rook_cache *cache, void *object)
{
    rook_cache_release_entry(cache, object ? entry_of_object(object) : NULL);
}

/* It holds a reference to each of its entries, any of which may be NULL. */
struct search {
    rook_cache *cache;
    const rook_cache_object_key *key;
    struct cache_entry *found;     /* has the key */
    struct cache_entry *newest;    /* of the key's hash, if it has another key */
    struct cache_entry *candidate; /* is being compared */
    bool has_missed_one;           /* which had its last reference, and may have a successor */
};

static void release_held(rook_cache *cache, struct cache_entry **held)
{
    struct cache_entry *entry = *held;
    *held = NULL;
    if (entry)
        rook_cache_release_entry(cache, entry);
}

static void end_search(struct search *search)
{
    release_held(search->cache, &search->candidate);
    release_held(search->cache, &search->newest);
    release_held(search->cache, &search->found);
}

/* Declares a search that ends with the block, by unwinding too. */
#define SEARCH(name, in_cache, for_key) \
    AT_SCOPE_END(end_search) struct search name = {.cache = (in_cache), .key = (for_key)}

static bool hold_candidate(void *node, void *context)
{
    struct search *search = context;
    if (search->found || node == search->newest)
        return false;
    if (try_to_hold_entry(node))
        search->candidate = node;
    else
        search->has_missed_one = true;
    return search->candidate != NULL;
}

/* Makes the candidate `found` if it has the key. */
static bool accept_candidate(struct search *search)
{
    if (!search->key->match(object_of_entry(search->candidate), search->key->key))
        return false;
    search->found = search->candidate;
    search->candidate = NULL;
    return true;
}

static void compare_candidate(void *node, void *context)
{
    (void)node;
    struct search *search = context;
    if (!accept_candidate(search))
        release_held(search->cache, &search->candidate);
}

static struct cache_entry *newest_with_hash(const rook_cache *cache, uint64_t hash)
{
    return nodes_find(&cache->index, hash, NULL, NULL);
}

static void search_for_key(struct search *search)
{
    const rook_cache *cache = search->cache;
    do {
        end_search(search);
        search->has_missed_one = false;
        read_begin();
        struct cache_entry *newest = newest_with_hash(cache, search->key->hash);
        bool holds = newest && hold_candidate(newest, search);
        read_end();
        if (!holds || likely(accept_candidate(search)))
            continue;
        search->newest = newest;
        search->candidate = NULL;
        rook_nodes_visit_held(&cache->index, search->key->hash, hold_candidate, compare_candidate,
                              search);
    } while (unlikely(search->has_missed_one) && !search->found);
}

/* Hands the reference to the key's live entry, or NULL, to the caller. */
static struct cache_entry *take_live_object(rook_cache *cache, const rook_cache_object_key *key,
                                            uint64_t *ttl_left)
{
    SEARCH(search, cache, key);
    enum verdict verdict = ENTRY_STALE;
    while (verdict == ENTRY_STALE) {
        search_for_key(&search);
        if (!search.found)
            return NULL;
        verdict = ttl_left ? rook_cache_judge(cache, search.found, ttl_left)
                           : judge_hit(cache, search.found);
    }
    if (verdict == ENTRY_DEAD)
        return NULL;
    struct cache_entry *found = search.found;
    search.found = NULL;
    return found;
}

void *rook_cache_object_find(rook_cache *cache, const rook_cache_object_key *key)
{
    struct cache_entry *entry = take_live_object(cache, key, NULL);
    count_lookup(cache, entry);
    return object_of_entry(entry);
}

void *rook_cache_object_peek(rook_cache *cache, const rook_cache_object_key *key, uint64_t *ttl_ns)
{
    return object_of_entry(take_live_object(cache, key, ttl_ns ? ttl_ns : &(uint64_t){0}));
}

/* Entries are added at the head of their hash, so while that stays, the key has not been added. */
static bool search_holds(const struct search *search)
{
    if (search->found)
        return entry_place(search->found) != PLACE_GONE;
    const struct cache_entry *newest = newest_with_hash(search->cache, search->key->hash);
    return !newest || newest == search->newest;
}

/* Returns the key's entry, live or not, or NULL. */
static struct cache_entry *begin_with_object(struct cache_change *change, struct search *search)
{
    for (;;) {
        search_for_key(search);
        rook_change_begin(change, search->cache, spread_of(search->cache, search->key->hash));
        if (likely(search_holds(search)))
            return search->found;
        rook_change_leave(change);
    }
}

static rook_status end_object_write(struct cache_change *change, rook_status status)
{
    rook_change_end(change);
    rook_cache_finish(change->cache, change, NULL);
    return status;
}

/* As rook_change_store(), and the index takes its reference. */
static rook_status index_object(struct cache_change *change, struct cache_entry *old,
                                struct cache_entry *fresh, uint64_t ttl_ns)
{
    rook_status status =
        rook_change_store(change, old, fresh, ttl_or_default(change->cache, ttl_ns));
    if (status == ROOK_OK)
        hold_on_to(load_in(fresh));
    return status;
}

size_t rook_cache_weigh_object(const rook_cache *cache, size_t extra_bytes)
{
    /* The header of its block, and what malloc adds. */
    size_t own = object_block_size(cache) + sizeof(struct retired_block) + WORD;
    return own + min_size(extra_bytes, SIZE_MAX - own);
}

/* Returns whether it could ever fit. */
static bool weigh_object(const rook_cache *cache, struct cache_entry *entry, size_t extra_bytes)
{
    size_t weight = rook_cache_weigh_object(cache, extra_bytes);
    entry->weight = min_size(weight, MOST_WEIGHT) & MOST_WEIGHT;
    return weight <= cache_capacity(cache);
}

static rook_status store_object(rook_cache *cache, const rook_cache_object_key *key, void *object,
                                rook_cache_object_terms terms, bool replaces)
{
    struct cache_entry *fresh = entry_of_object(object);
    fresh->hash = key->hash;
    bool fits = weigh_object(cache, fresh, terms.extra_bytes);

    SEARCH(search, cache, key);
    struct cache_change change;
    struct cache_entry *old = begin_with_object(&change, &search);
    if (!replaces && is_live_entry(&change, old))
        return end_object_write(&change, ROOK_EXISTS);
    if (unlikely(!fits)) {
        (void)rook_change_remove(&change, old);
        return end_object_write(&change, ROOK_TOO_LARGE);
    }
    return end_object_write(&change, index_object(&change, old, fresh, terms.ttl_ns));
}

rook_status rook_cache_object_put(rook_cache *cache, const rook_cache_object_key *key, void *object,
                                  rook_cache_object_terms terms)
{
    return store_object(cache, key, object, terms, true);
}

rook_status rook_cache_object_insert(rook_cache *cache, const rook_cache_object_key *key,
                                     void *object, rook_cache_object_terms terms)
{
    return store_object(cache, key, object, terms, false);
}

rook_status rook_cache_object_touch(rook_cache *cache, const rook_cache_object_key *key,
                                    uint64_t ttl_ns)
{
    SEARCH(search, cache, key);
    struct cache_change change;
    struct cache_entry *entry = begin_with_object(&change, &search);
    return end_object_write(&change,
                            rook_change_retime(&change, entry, ttl_or_default(cache, ttl_ns)));
}

rook_status rook_cache_object_remove(rook_cache *cache, const rook_cache_object_key *key)
{
    SEARCH(search, cache, key);
    struct cache_change change;
    struct cache_entry *entry = begin_with_object(&change, &search);
    return end_object_write(&change, rook_change_remove(&change, entry));
}

struct object_load {
    rook_cache *cache;
    struct cache_entry *running; /* or NULL */
};

/* Stores the object if it has a value, and no write has detached it. */
static void end_object_load(rook_cache *cache, struct cache_entry *loading, rook_status status,
                            rook_cache_object_terms terms)
{
    struct cache_change change;
    rook_change_begin(&change, cache, spread_of(cache, loading->hash));
    if (status == ROOK_OK && is_loading(loading) && weigh_object(cache, loading, terms.extra_bytes))
        (void)index_object(&change, loading, loading, terms.ttl_ns);
    if (is_loading(loading))
        (void)rook_change_remove(&change, loading);
    rook_load_end(cache, load_in(loading), status);
    (void)end_object_write(&change, status);
}

static void abandon_object_load(const struct object_load *load)
{
    if (load->running)
        end_object_load(load->cache, load->running, ROOK_ABANDONED, (rook_cache_object_terms){0});
}

static rook_status
run_object_load(rook_cache *cache, struct cache_entry *loading,
                rook_status (*callback)(void *, rook_cache_object_terms *, void *), void *context)
{
    AT_SCOPE_END(abandon_object_load) struct object_load load = {cache, loading};
    rook_cache_object_terms terms = {0};
    rook_status status = callback(object_of_entry(loading), &terms, context);
    load.running = NULL;
    end_object_load(cache, loading, status, terms);
    return status;
}

rook_status rook_cache_object_load(rook_cache *cache, const rook_cache_object_key *key,
                                   void *object,
                                   rook_status (*load)(void *object, rook_cache_object_terms *terms,
                                                       void *context),
                                   void *context, void **result)
{
    *result = NULL;
    if (in_read_section())
        return ROOK_WOULD_DEADLOCK;
    struct cache_entry *own = entry_of_object(object);
    own->hash = key->hash;
    load_in(own)->loader = pthread_self();

    SEARCH(search, cache, key);
    struct cache_change change;
    struct cache_entry *entry = begin_with_object(&change, &search);
    enum load_role role = rook_load_choose_role(&change, entry, own);
    rook_change_commit(&change);

    rook_status status = role == ROLE_REFUSED ? ROOK_NO_MEMORY : ROOK_OK;
    bool has_result = role != ROLE_REFUSED;
    if (role == ROLE_WAITER) {
        status = rook_load_await(cache, load_in(entry), &has_result);
    } else if (role == ROLE_LOADER) {
        end_search(&search); /* an expired object must not outlast its removal */
        entry = own;
        status = run_object_load(cache, own, load, context);
    }
    if (has_result) {
        hold_on_to(load_in(entry));
        *result = object_of_entry(entry);
    }
    return status;
}

struct object_scan {
    struct search search; /* its candidate is being visited */
    void (*visit)(void *object, uint64_t ttl_ns, void *context);
    void *context;
};

static bool hold_scanned(void *node, void *context)
{
    return hold_candidate(node, &((struct object_scan *)context)->search);
}

static void visit_scanned(void *node, void *context)
{
    struct object_scan *scan = context;
    uint64_t ttl_left = rook_cache_ttl_left(scan->search.cache, node);
    if (ttl_left)
        scan->visit(object_of_entry(node), ttl_left, scan->context);
    end_search(&scan->search);
}

static void end_object_scan(struct object_scan *scan)
{
    end_search(&scan->search);
}

rook_status rook_cache_object_scan(rook_cache *cache, rook_cursor *cursor,
                                   void (*visit)(void *object, uint64_t ttl_ns, void *context),
                                   void *context)
{
    if (!visit)
        return ROOK_INVALID;
    AT_SCOPE_END(end_object_scan) struct object_scan scan = {{.cache = cache}, visit, context};
    return rook_nodes_scan_held(&cache->index, cursor, hold_scanned, visit_scanned, &scan);
}
