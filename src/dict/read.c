/* The calls that find entries and change nothing. */
#include "dict/entry.h"
#include "dict/key_hash.h"
#include "nodes/lookup.h"

static COLD const struct dict_entry *entry_in_list(const rook_dict *dict, uint64_t hash,
                                                   uint64_t link, rook_bytes key)
{
    return rook_list_search(&dict->nodes, hash, link, entry_has_key, &key).node;
}

/* As link_search(). Only the cold call needs the key in memory, so here it stays in registers. */
static ALWAYS_INLINE const struct dict_entry *entry_under(const rook_dict *dict, uint64_t hash,
                                                          uint64_t link, rook_bytes key)
{
    if (unlikely(is_list(link)))
        return entry_in_list(dict, hash, link, key);
    return link != NO_LINK && entry_has_key(as_node(link), &key) ? as_node(link) : NULL;
}

static ALWAYS_INLINE const struct dict_entry *find_entry(const rook_dict *dict, uint64_t hash,
                                                         rook_bytes key)
{
    struct slot_handle slot = {0};
    return entry_under(dict, hash, link_locate(&dict->nodes, hash, false, &slot), key);
}

static ALWAYS_INLINE bool has_fast_path(const rook_dict *dict, rook_bytes key)
{
    return likely(key.size - HALF_WORD < dict->fast_sizes && key.data);
}

/* A key that has the fast path, whose ends are `width` bytes each. */
struct short_key {
    rook_bytes bytes;
    size_t width;
};

static ALWAYS_INLINE bool entry_has_short_key(const void *node, const void *wanted)
{
    const struct dict_entry *entry = node;
    const struct short_key *key = wanted;
    /* Opaque, or the address of the key's end would take a register since it was hashed. */
    return entry->key_size == (uint32_t)key->bytes.size &&
           ends_equal(key->bytes.data, entry_key(entry).data, opaque(key->bytes.size), key->width);
}

/*
 * As nodes_find_fast(). Compiled once for each width, it branches on the key's size only once, and
 * the value lies at the constant offset of two widths.
 */
static ALWAYS_INLINE enum lookup locate_fast(const rook_dict *dict, rook_bytes key, size_t width,
                                             struct section *section,
                                             const struct dict_entry **entry)
{
    void *node = NULL;
    enum lookup lookup =
        nodes_find_fast(&dict->nodes, short_hash(dict->secret, key, width), entry_has_short_key,
                        &(struct short_key){key, width}, section, &node);
    *entry = node;
    return lookup;
}

static NEVER_INLINE bool find_slow(const rook_dict *dict, rook_bytes key, rook_bytes *value)
{
    if (check_key(key) != ROOK_OK)
        return false;
    uint64_t hash = hash_key(dict, key);

    READ_SECTION();
    const struct dict_entry *entry = find_entry(dict, hash, key);
    if (entry && value)
        *value = entry_value(entry);
    return entry != NULL;
}

static ALWAYS_INLINE bool find_fast(const rook_dict *dict, rook_bytes key, size_t width,
                                    rook_bytes *value)
{
    struct section section;
    const struct dict_entry *entry = NULL;
    enum lookup lookup = locate_fast(dict, key, width, &section, &entry);
    if (unlikely(lookup == LOOKUP_UNSURE))
        return find_slow(dict, key, value);
    if (lookup == LOOKUP_HIT && value)
        *value = (rook_bytes){entry->bytes + 2 * width, entry->value_size};
    section_close(section);
    return lookup == LOOKUP_HIT;
}

bool rook_dict_find(const rook_dict *dict, rook_bytes key, rook_bytes *value)
{
    if (!has_fast_path(dict, key))
        return find_slow(dict, key, value);
    return key.size > WORD ? find_fast(dict, key, WORD, value)
                           : find_fast(dict, key, HALF_WORD, value);
}

static ALWAYS_INLINE rook_status report(rook_status status, size_t value_size, size_t *size)
{
    if (size)
        *size = value_size;
    return status;
}

static NEVER_INLINE rook_status copy_and_close(const struct dict_entry *entry, void *buffer,
                                               size_t capacity, size_t *size)
{
    rook_bytes value = entry_value(entry);
    bool copies = buffer && value.size <= capacity;
    if (copies)
        bytes_copy(buffer, value);
    read_end();
    return report(copies || !value.size ? ROOK_OK : ROOK_TOO_LARGE, value.size, size);
}

static NEVER_INLINE rook_status get_slow(const rook_dict *dict, rook_bytes key, void *buffer,
                                         size_t capacity, size_t *size)
{
    rook_status status = check_key(key);
    if (status != ROOK_OK)
        return report(status, 0, size);
    uint64_t hash = hash_key(dict, key);
    read_begin();
    const struct dict_entry *entry = find_entry(dict, hash, key);
    if (entry)
        return copy_and_close(entry, buffer, capacity, size);
    read_end();
    return report(ROOK_NOT_FOUND, 0, size);
}

static ALWAYS_INLINE rook_status get_fast(const rook_dict *dict, rook_bytes key, size_t width,
                                          void *buffer, size_t capacity, size_t *size)
{
    struct section section;
    const struct dict_entry *entry = NULL;
    enum lookup lookup = locate_fast(dict, key, width, &section, &entry);
    if (unlikely(lookup == LOOKUP_UNSURE))
        return get_slow(dict, key, buffer, capacity, size);
    if (lookup == LOOKUP_MISS) {
        section_close(section);
        return report(ROOK_NOT_FOUND, 0, size);
    }
    if (!copy_if_word(buffer, capacity, (rook_bytes){entry->bytes + 2 * width, entry->value_size}))
        return copy_and_close(entry, buffer, capacity, size);
    section_close(section);
    return report(ROOK_OK, WORD, size);
}

rook_status rook_dict_get(const rook_dict *dict, rook_bytes key, void *buffer, size_t capacity,
                          size_t *size)
{
    if (!has_fast_path(dict, key))
        return get_slow(dict, key, buffer, capacity, size);
    return key.size > WORD ? get_fast(dict, key, WORD, buffer, capacity, size)
                           : get_fast(dict, key, HALF_WORD, buffer, capacity, size);
}

static size_t find_batch(const rook_dict *dict, const rook_bytes *keys, size_t count,
                         rook_bytes *values, bool *found)
{
    uint64_t hashes[BATCH];
    uint64_t links[BATCH];

    /* Any hash will do for a key beyond the limits, as it matches no entry. */
    for (size_t i = 0; i < count; i++)
        hashes[i] = check_key(keys[i]) == ROOK_OK ? hash_key(dict, keys[i]) : 0;

    size_t hits = 0;
    READ_SECTION();
    links_load(&dict->nodes, hashes, count, offsetof(struct dict_entry, bytes), links);
    for (size_t i = 0; i < count; i++) {
        const struct dict_entry *entry =
            check_key(keys[i]) == ROOK_OK ? entry_under(dict, hashes[i], links[i], keys[i]) : NULL;
        if (entry)
            values[i] = entry_value(entry);
        if (found)
            found[i] = entry != NULL;
        hits += entry != NULL;
    }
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

static void visit_entry(void *entry, void *context)
{
    const struct visitor *visitor = context;
    visitor->visit(entry_key(entry), entry_value(entry), visitor->context);
}

rook_status rook_dict_scan(const rook_dict *dict, rook_cursor *cursor,
                           void (*visit)(rook_bytes key, rook_bytes value, void *context),
                           void *context)
{
    if (!visit)
        return ROOK_INVALID;
    return rook_nodes_scan(&dict->nodes, cursor, visit_entry, &(struct visitor){visit, context});
}

struct picks {
    rook_bytes *keys;
    rook_bytes *values;
};

static void lend_pick(void *entry, void *context)
{
    struct picks *picks = context;
    *picks->keys++ = entry_key(entry);
    *picks->values++ = entry_value(entry);
}

size_t rook_dict_sample(const rook_dict *dict, size_t count, rook_bytes *keys, rook_bytes *values)
{
    _Static_assert(ROOK_DICT_MAX_SAMPLE == ROOK_NODES_MAX_SAMPLE,
                   "the dict has no limit of its own");
    return rook_nodes_pick(&dict->nodes, count, lend_pick, &(struct picks){keys, values});
}
