/* The calls that find entries and change nothing. */
#include "dict/lookup.h"
#include "sync/rcu.h"

/* Enough lookups in flight to hide the latency of memory, and little enough for the stack. */
enum { BATCH = 64 };

WITH_INLINE_HASH bool rook_dict_find(const rook_dict *dict, rook_bytes key, rook_bytes *value)
{
    if (check_key(key) != ROOK_OK)
        return false;
    uint64_t hash = hash_key(dict, key);

    read_begin();
    const struct dict_entry *entry = link_find(link_load(dict, hash), key);
    if (entry && value)
        *value = entry_value(entry);
    read_end();
    return entry != NULL;
}

static ALWAYS_INLINE rook_status copy_value(const struct dict_entry *entry, void *buffer,
                                            size_t capacity, size_t *size)
{
    if (!entry)
        return ROOK_NOT_FOUND;
    rook_bytes value = entry_value(entry);
    *size = value.size;
    if (unlikely(!buffer || value.size > capacity))
        return value.size ? ROOK_TOO_LARGE : ROOK_OK;
    bytes_copy(buffer, value);
    return ROOK_OK;
}

WITH_INLINE_HASH rook_status rook_dict_get(const rook_dict *dict, rook_bytes key, void *buffer,
                                           size_t capacity, size_t *size)
{
    size_t value_size = 0;
    rook_status status = check_key(key);
    if (status == ROOK_OK) {
        uint64_t hash = hash_key(dict, key);
        read_begin();
        status = copy_value(link_find(link_load(dict, hash), key), buffer, capacity, &value_size);
        read_end();
    }
    if (size)
        *size = value_size;
    return status;
}

WITH_INLINE_HASH static size_t find_batch(const rook_dict *dict, const rook_bytes *keys,
                                          size_t count, rook_bytes *values, bool *found)
{
    uint64_t hashes[BATCH];
    uint64_t links[BATCH];

    /* Any hash will do for a key beyond the limits, as it matches no entry. */
    for (size_t i = 0; i < count; i++) {
        hashes[i] = check_key(keys[i]) == ROOK_OK ? hash_key(dict, keys[i]) : 0;
        links[i] = NO_LINK;
    }

    size_t hits = 0;
    read_begin();
    rook_map_get_many(dict->map, hashes, count, links, NULL);
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(
            (const void *)(uintptr_t)(links[i] + offsetof(struct dict_entry, bytes)));
    for (size_t i = 0; i < count; i++) {
        const struct dict_entry *entry =
            check_key(keys[i]) == ROOK_OK ? link_find(links[i], keys[i]) : NULL;
        if (entry)
            values[i] = entry_value(entry);
        if (found)
            found[i] = entry != NULL;
        hits += entry != NULL;
    }
    read_end();
    return hits;
}

size_t rook_dict_find_many(const rook_dict *dict, const rook_bytes *keys, size_t count,
                           rook_bytes *values, bool *found)
{
    size_t hits = 0;
    for (size_t done = 0; done < count; done += BATCH) {
        hits += find_batch(dict, keys + done, min_size(count - done, BATCH), values + done,
                           found ? found + done : NULL);
    }
    return hits;
}

struct visitor {
    void (*visit)(rook_bytes key, rook_bytes value, void *context);
    void *context;
};

static void visit_link(uint64_t hash, uint64_t link, void *context)
{
    (void)hash;
    const struct visitor *visitor = context;
    for (size_t i = 0, count = link_count(link); i < count; i++) {
        const struct dict_entry *entry = link_entry(link, i);
        visitor->visit(entry_key(entry), entry_value(entry), visitor->context);
    }
}

rook_status rook_dict_scan(const rook_dict *dict, rook_cursor *cursor,
                           void (*visit)(rook_bytes key, rook_bytes value, void *context),
                           void *context)
{
    if (!visit)
        return ROOK_INVALID;
    read_begin();
    rook_status status =
        rook_map_scan(dict->map, cursor, visit_link, &(struct visitor){visit, context});
    read_end();
    return status;
}

size_t rook_dict_sample(const rook_dict *dict, size_t count, rook_bytes *keys, rook_bytes *values)
{
    uint64_t hashes[ROOK_DICT_MAX_SAMPLE];
    uint64_t links[ROOK_DICT_MAX_SAMPLE];
    size_t wanted = min_size(count, ROOK_DICT_MAX_SAMPLE);
    size_t picked = 0;

    read_begin();
    size_t link_total = rook_map_sample(dict->map, wanted, hashes, links);
    for (size_t i = 0; i < link_total; i++) {
        for (size_t j = 0; j < link_count(links[i]) && picked < wanted; j++, picked++) {
            keys[picked] = entry_key(link_entry(links[i], j));
            values[picked] = entry_value(link_entry(links[i], j));
        }
    }
    read_end();
    return picked;
}
