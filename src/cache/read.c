/* The calls that find byte entries, and write no more than their use and their deadline. */
#include "cache/bytes.h"

static ALWAYS_INLINE struct cache_entry *find_live_entry(const rook_cache *cache, uint64_t hash,
                                                         rook_bytes key, uint64_t *ttl_left)
{
    for (;;) {
        struct cache_entry *entry = indexed_entry(cache, hash, key);
        if (!entry)
            return NULL;
        enum verdict verdict =
            ttl_left ? rook_cache_judge(cache, entry, ttl_left) : judge_hit(cache, entry);
        if (likely(verdict != ENTRY_STALE))
            return verdict == ENTRY_LIVE ? entry : NULL;
    }
}

struct cache_entry *rook_cache_find_live(const rook_cache *cache, uint64_t hash, rook_bytes key,
                                         uint64_t *ttl_left)
{
    return find_live_entry(cache, hash, key, ttl_left);
}

bool rook_cache_find(rook_cache *cache, rook_bytes key, rook_bytes *value)
{
    if (check_key(key) != ROOK_OK)
        return false;
    uint64_t hash = cache_key_hash(cache, key);
    read_begin();
    struct cache_entry *entry = find_live_entry(cache, hash, key, NULL);
    count_lookup(cache, entry);
    if (entry && value)
        *value = stored_value(as_byte_entry(entry));
    read_end();
    return entry != NULL;
}

rook_status rook_cache_get(rook_cache *cache, rook_bytes key, void *buffer, size_t capacity,
                           size_t *size)
{
    if (size)
        *size = 0;
    rook_status status = check_key(key);
    if (status != ROOK_OK)
        return status;
    uint64_t hash = cache_key_hash(cache, key);
    read_begin();
    struct cache_entry *entry = find_live_entry(cache, hash, key, NULL);
    status = entry ? copy_value_out(stored_value(as_byte_entry(entry)), buffer, capacity, size)
                   : ROOK_NOT_FOUND;
    count_lookup(cache, entry);
    read_end();
    return status;
}

bool rook_cache_peek(const rook_cache *cache, rook_bytes key, rook_bytes *value, uint64_t *ttl_ns)
{
    if (check_key(key) != ROOK_OK)
        return false;
    READ_SECTION();
    struct cache_entry *entry = rook_cache_find_live(cache, cache_key_hash(cache, key), key,
                                                     ttl_ns ? ttl_ns : &(uint64_t){0});
    if (entry && value)
        *value = stored_value(as_byte_entry(entry));
    return entry != NULL;
}

struct byte_scan {
    const rook_cache *cache;
    void (*visit)(rook_bytes key, rook_bytes value, uint64_t ttl_ns, void *context);
    void *context;
};

static void visit_if_live(void *node, void *context)
{
    const struct byte_scan *scan = context;
    const struct byte_entry *stored = node;
    uint64_t ttl_left = rook_cache_ttl_left(scan->cache, &stored->entry);
    if (ttl_left)
        scan->visit(stored_key(stored), stored_value(stored), ttl_left, scan->context);
}

rook_status rook_cache_scan(const rook_cache *cache, rook_cursor *cursor,
                            void (*visit)(rook_bytes key, rook_bytes value, uint64_t ttl_ns,
                                          void *context),
                            void *context)
{
    ASSERT(!holds_objects(cache));
    if (!visit)
        return ROOK_INVALID;
    return rook_nodes_scan(&cache->index, cursor, visit_if_live,
                           &(struct byte_scan){cache, visit, context});
}
