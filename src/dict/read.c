/* The calls that find entries and change nothing. */
#include "base/dice.h"
#include "dict/lookup.h"
#include "sync/rcu.h"

static ALWAYS_INLINE const struct dict_entry *find_entry(const rook_dict *dict, rook_bytes key,
                                                         uint64_t hash)
{
    struct slot_handle slot = {0};
    return link_find(link_locate(dict, hash, false, &slot), key);
}

static ALWAYS_INLINE bool has_fast_path(const rook_dict *dict, rook_bytes key)
{
    return likely(key.size - HALF_WORD < dict->fast_sizes && key.data);
}

/*
 * One try at a key that has the fast path, whose ends are `width` bytes each. Unless it is unsure,
 * it leaves a section open. Compiled once for each width, it branches on the key's size only once,
 * and the value lies at the constant offset of two widths.
 */
static ALWAYS_INLINE enum lookup locate_fast(const rook_dict *dict, rook_bytes key, size_t width,
                                             struct section *section,
                                             const struct dict_entry **entry)
{
    const rook_map *map = dict->map;
    uint64_t hash = short_hash(dict, key, width);
    if (!section_open(section))
        return LOOKUP_UNSURE;

    struct slot_handle slot = {0};
    enum lookup lookup = handle_find(map, hash, false, &slot);
    if (lookup == LOOKUP_MISS)
        return LOOKUP_MISS;
    if (likely(lookup == LOOKUP_HIT)) {
        uint64_t link = handle_value(slot);
        *entry = as_entry(link);
        /* Opaque, or the address of the key's end would take a register since it was hashed. */
        if (likely(!is_group(link) && (*entry)->key_size == (uint32_t)key.size &&
                   ends_equal(key.data, entry_key(*entry).data, opaque(key.size), width)))
            return LOOKUP_HIT;
    }
    section_close(*section);
    return LOOKUP_UNSURE;
}

static NEVER_INLINE bool find_slow(const rook_dict *dict, rook_bytes key, rook_bytes *value)
{
    if (check_key(key) != ROOK_OK)
        return false;
    uint64_t hash = hash_key(dict, key);

    READ_SECTION();
    const struct dict_entry *entry = find_entry(dict, key, hash);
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
    const struct dict_entry *entry = find_entry(dict, key, hash);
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
    for (size_t i = 0; i < count; i++) {
        hashes[i] = check_key(keys[i]) == ROOK_OK ? hash_key(dict, keys[i]) : 0;
        links[i] = NO_LINK;
    }

    size_t hits = 0;
    READ_SECTION();
    rook_map_get_many(dict->map, hashes, count, links, NULL);
    for (size_t i = 0; i < count; i++)
        prefetch((const void *)(links[i] + offsetof(struct dict_entry, bytes)));
    for (size_t i = 0; i < count; i++) {
        const struct dict_entry *entry =
            check_key(keys[i]) == ROOK_OK ? link_find(links[i], keys[i]) : NULL;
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
    PACED_READ_SECTION();
    return rook_map_scan(dict->map, cursor, visit_link, &(struct visitor){visit, context});
}

/*
 * The map picks links fairly. For keys to be picked fairly, a sample begins at a random place in
 * the first link, as if that were the largest group, and is drawn again if the place is not there.
 */
static size_t sample_links(const rook_dict *dict, size_t wanted, uint64_t *links, size_t *place)
{
    enum { DRAWS_PER_PLACE = 16 };
    uint64_t hashes[ROOK_DICT_MAX_SAMPLE];
    /* Relaxed: see rook_link_supersede(). */
    bool has_groups = sync_load(&dict->collided, relaxed) > 0;
    size_t places = has_groups ? max_size(sync_load(&dict->largest_group, relaxed), 1) : 1;
    for (size_t draws = 1;; draws++) {
        size_t count = rook_map_sample(dict->map, wanted, hashes, links);
        if (count == 0)
            return 0;
        bool is_last_draw = draws >= DRAWS_PER_PLACE * places;
        *place = rook_random_below(is_last_draw ? link_count(links[0]) : places);
        if (*place < link_count(links[0]))
            return count;
    }
}

size_t rook_dict_sample(const rook_dict *dict, size_t count, rook_bytes *keys, rook_bytes *values)
{
    uint64_t links[ROOK_DICT_MAX_SAMPLE];
    size_t wanted = min_size(count, ROOK_DICT_MAX_SAMPLE);
    size_t picked = 0;
    size_t place = 0;

    READ_SECTION();
    size_t total = sample_links(dict, wanted, links, &place);
    /* The first link comes again at the end, for the keys before the place. */
    for (size_t i = 0; total > 0 && i <= total; i++) {
        uint64_t link = links[i < total ? i : 0];
        size_t end = i < total ? link_count(link) : place;
        for (size_t j = i == 0 ? place : 0; j < end && picked < wanted; j++, picked++) {
            keys[picked] = entry_key(link_entry(link, j));
            values[picked] = entry_value(link_entry(link, j));
        }
    }
    return picked;
}
