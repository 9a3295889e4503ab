/* A part of shapes.c: lookups, one by one and in batches. */
#ifndef ROOK_FLAT_GET_H
#define ROOK_FLAT_GET_H

#include "flat/calls.h"
#include "table/directory.h"

static ALWAYS_INLINE rook_status check_flat_key(struct shape shape, rook_bytes key)
{
    if (shape.key_size != STRING_KEYS)
        return likely(key.size == shape.key_size && key.data) ? ROOK_OK : ROOK_INVALID;
    if (unlikely(key.size > ROOK_DICT_MAX_KEY))
        return ROOK_TOO_LARGE;
    return likely(key.data || key.size == 0) ? ROOK_OK : ROOK_INVALID;
}

static NEVER_INLINE bool flat_get_slow(const struct flat_table *flat, rook_bytes bytes, void *value)
{
    struct key key;
    uint64_t words[MAX_VALUE_WORDS];
    key_prepare(flat->shape, flat->secret, bytes, &key);

    READ_SECTION();
    const struct flat_segment *segment = flat_of(current_segment(&flat->table, key.hash));
    bool present = flat_find(flat->shape, segment, &key, words);
    if (present && value)
        words_to_bytes(value, words, flat->shape.value_size);
    return present;
}

/* Opens a section and returns the hash's segment; or returns NULL, with nothing done. */
static ALWAYS_INLINE struct flat_segment *enter(const struct flat_table *flat, uint64_t hash,
                                                struct section *section)
{
    if (!section_open(section))
        return NULL;
    struct segment *segment = directory_entry(&flat->table, hash);
    if (!segment)
        __builtin_unreachable();
    if (!has_forwarding(segment))
        return flat_of(segment);
    section_close(*section);
    return NULL;
}

static ALWAYS_INLINE bool read_key(struct shape shape, const struct flat_table *flat,
                                   const struct key *key, void *value)
{
    struct section section;
    const struct flat_segment *segment = enter(flat, key->hash, &section);
    if (likely(segment)) {
        uint64_t words[MAX_VALUE_WORDS];
        enum lookup lookup =
            flat_read_fast(shape, flat_locate_fast(shape, segment, key, false), words);
        section_close(section);
        if (lookup == LOOKUP_HIT && likely(value))
            words_to_bytes(value, words, shape.value_size);
        if (likely(lookup != LOOKUP_UNSURE))
            return lookup == LOOKUP_HIT;
    }
    return flat_get_slow(flat, key->bytes, value);
}

static ALWAYS_INLINE bool get(struct shape shape, const struct flat_table *flat, rook_bytes bytes,
                              void *value)
{
    if (check_flat_key(shape, bytes) != ROOK_OK)
        return false;
    struct key key;
    key_prepare(shape, flat->secret, bytes, &key);
    return read_key(shape, flat, &key, value);
}

/* A key of a batch. `segment` is NULL for a bad one. */
struct fetched {
    uint64_t hash;
    const struct flat_segment *segment;
    struct slot *slot; /* the first that has its tag, or one that is never claimed */
};

static ALWAYS_INLINE struct fetched fetch_tags(struct shape shape, const struct flat_table *flat,
                                               rook_bytes bytes)
{
    if (check_flat_key(shape, bytes) != ROOK_OK)
        return (struct fetched){0};
    struct key key;
    key_prepare(shape, flat->secret, bytes, &key);
    const struct flat_segment *segment = flat_of(current_segment(&flat->table, key.hash));
    const _Atomic uint8_t *tags = segment->tags + home_among(segment->homes, key.hash);
    prefetch((const void *)tags);
    prefetch((const void *)(tags + WINDOW - 1));
    return (struct fetched){key.hash, segment, NULL};
}

/* False if the tags rule the key out. It does not branch on that, which no predictor could tell. */
static ALWAYS_INLINE bool fetch_slot(struct shape shape, struct fetched *key)
{
    static struct slot no_slot;
    size_t home = home_among(key->segment->homes, key->hash);
    struct window window = window_read(key->segment->tags + home, key->hash);
    uintptr_t slot =
        (uintptr_t)slot_at(shape, key->segment, home) + first_candidate(window) * slot_bytes(shape);
    slot = pick(window_candidates(window), slot, (uintptr_t)&no_slot);
    key->slot = (struct slot *)slot;
    prefetch(key->slot);
    if (CACHE_LINE % slot_bytes(shape) != 0)
        prefetch((const void *)(slot + slot_bytes(shape) - 1));
    return !window_rules_out(window);
}

static ALWAYS_INLINE void fetch_long_key(struct shape shape, const struct slot *slot, size_t size)
{
    if (slot_head(slot) & HEAD_CLAIMED) {
        uintptr_t copy = (uintptr_t)long_key_in(shape, slot_key(shape, slot));
        prefetch((const void *)copy);
        prefetch((const void *)(copy + size));
    }
}

static ALWAYS_INLINE bool get_fetched(struct shape shape, const struct flat_table *flat,
                                      rook_bytes bytes, const struct fetched *fetched, void *value)
{
    struct key key;
    key.bytes = bytes;
    key.hash = fetched->hash;
    key_fill_words(shape, &key);
    struct place place = examine(shape, fetched->slot, 0, &key);
    if (unlikely(place.kind != KEYS_SLOT))
        return flat_get_slow(flat, bytes, value);

    uint64_t words[MAX_VALUE_WORDS];
    memset(words, 0, value_words(shape) * sizeof *words); /* or gcc -Os warns */
    bool present = slot_read(shape, place.slot, place.head, words) & HEAD_LIVE;
    if (present && value)
        words_to_bytes(value, words, shape.value_size);
    return present;
}

/* In rounds, so that the cache misses of each overlap. */
static ALWAYS_INLINE size_t get_batch(struct shape shape, const struct flat_table *flat,
                                      const rook_bytes *keys, size_t count, char *values,
                                      bool *found)
{
    struct fetched batch[BATCH];
    READ_SECTION();
    for (size_t i = 0; i < count; i++)
        batch[i] = fetch_tags(shape, flat, keys[i]);

    key_set present = 0;
    for (size_t i = 0; i < count; i++) {
        if (likely(batch[i].segment))
            present |= key_if(fetch_slot(shape, &batch[i]), i);
    }
    for (key_set left = present; left; left &= left - 1) {
        size_t i = lowest_bit(left);
        if (is_long(shape, keys[i]))
            fetch_long_key(shape, batch[i].slot, keys[i].size);
    }
    for (key_set left = present; left; left &= left - 1) {
        size_t i = lowest_bit(left);
        char *value = values ? values + i * shape.value_size : NULL;
        if (!get_fetched(shape, flat, keys[i], &batch[i], value))
            present &= ~key_if(true, i);
    }
    return report_found(present, count, found);
}

#endif
