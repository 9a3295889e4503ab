/* Saving a cache of bytes or of objects. */
#include "cache/bytes.h"
#include "cache/objects.h"
#include "cache/rank.h"
#include "file/writer.h"

struct cache_save {
    rook_cache *cache;
    void (*encode)(const void *, rook_bytes *, rook_bytes *); /* NULL for a cache of bytes */
    rook_file_writer *writer;                                 /* NULL until the first step */
    uint64_t start; /* by the cache's clock, and no earlier than the file's time */
};

static uint64_t rank_of_entry(const rook_cache *cache, const struct cache_entry *entry)
{
    uint16_t use = sync_load(&entry->use, relaxed);
    size_t age = min_size(ticks_since(use, cache_tick(cache)) / TICKS_PER_RECENCY, MOST_RECENT);
    return (uint64_t)(use & MOST_HITS) << HITS_SHIFT |
           (uint64_t)(entry_place(entry) == PLACE_MAIN) << RECENCY_BITS | (MOST_RECENT - age);
}

/* Returns whether the writer must now be flushed. */
static bool append_if_live(const struct cache_save *save, struct cache_entry *entry, rook_bytes key,
                           rook_bytes value)
{
    uint64_t life = time_until(entry_deadline(entry), save->start);
    if (!life)
        return false;
    struct file_record record = {
        .key = key,
        .value = value,
        .life_ns = life,
        .ttl_ns = save->cache->extends_on_hit ? sync_load(entry_ttl(entry), relaxed) : life,
        .uses = rank_of_entry(save->cache, entry),
    };
    return rook_file_append(save->writer, &record);
}

static bool append_cache_entry(void *node, void *save)
{
    struct byte_entry *stored = node;
    return append_if_live(save, &stored->entry, stored_key(stored), stored_value(stored));
}

static void save_cached_object(void *object, uint64_t ttl_ns, void *context)
{
    (void)ttl_ns; /* the file's are from the start of the save */
    struct cache_save *save = context;
    rook_bytes key = {NULL, 0};
    rook_bytes value = {NULL, 0};
    save->encode(object, &key, &value);
    if (append_if_live(save, entry_of_object(object), key, value))
        rook_file_flush(save->writer);
}

/* The entry may be gone by now. The writer has a copy. */
static void flush_cache_entries(void *node, void *context)
{
    (void)node;
    rook_file_flush(((const struct cache_save *)context)->writer);
}

static rook_status save_cache_step(const void *context, rook_cursor *cursor,
                                   rook_file_writer *writer)
{
    struct cache_save *save = *(struct cache_save *const *)context;
    if (!save->writer)
        save->start = cache_now(save->cache);
    save->writer = writer;
    if (!save->encode)
        return rook_nodes_scan_held(&save->cache->index, cursor, append_cache_entry,
                                    flush_cache_entries, save);
    return rook_cache_object_scan(save->cache, cursor, save_cached_object, save);
}

static rook_status save_cache(struct cache_save *save, const char *path)
{
    if (!save->cache || holds_objects(save->cache) != (save->encode != NULL))
        return ROOK_INVALID;
    return rook_file_save(path, CACHE_FILE_SHAPE, &save->cache->pool.allocator, save_cache_step,
                          &save);
}

rook_status rook_cache_save(const rook_cache *cache, const char *path)
{
    /* A cache of bytes is only read. */
    return save_cache(&(struct cache_save){.cache = (rook_cache *)cache}, path);
}

rook_status rook_cache_object_save(rook_cache *cache, const char *path,
                                   void (*encode)(const void *, rook_bytes *, rook_bytes *))
{
    return save_cache(&(struct cache_save){.cache = cache, .encode = encode}, path);
}
