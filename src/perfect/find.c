/*
 * Lookups. For a key that is present, every branch goes the same way or depends only on the key's
 * size, so the processor runs on into the next lookup while this one waits for memory.
 */
#include "base/prefetch.h"
#include "perfect/table.h"

enum { BATCH = 64 };

static ALWAYS_INLINE bool same_bytes(const void *a, const void *b, size_t size)
{
    if (!is_one_block(size))
        return !size || memcmp(a, b, size) == 0;

    struct block x = read_block(a, size);
    struct block y = read_block(b, size);
    return !((x.words[0] ^ y.words[0]) | (x.words[1] ^ y.words[1]) | (x.words[2] ^ y.words[2]) |
             (x.words[3] ^ y.words[3]));
}

static ALWAYS_INLINE bool could_be_stored(rook_bytes key)
{
    return likely(key.size <= ROOK_PERFECT_MAX_STRING && (key.data || !key.size));
}

/* False for every hash if the bucket is empty. */
static ALWAYS_INLINE bool passes_filter(struct descriptor bucket, uint64_t hash)
{
    return !(filter_for(hash) & ~bucket.filter);
}

/* The slots and, unless the values are large, the record that they will point to. */
static ALWAYS_INLINE void prefetch_bucket(const rook_perfect *table, struct descriptor bucket)
{
    uintptr_t start = (uintptr_t)table->image + bucket.offset;
    prefetch((const void *)start);
    prefetch((const void *)(start + CACHE_LINE));
}

/* How far into the bucket the one candidate lies; 0 if there is none. */
static ALWAYS_INLINE size_t find_candidate(const rook_perfect *table, struct descriptor bucket,
                                           uint64_t hash)
{
    return read_slot(table->image, bucket, slot_for(&table->functions, bucket, hash));
}

static ALWAYS_INLINE bool examine(const rook_perfect *table, struct descriptor bucket,
                                  size_t candidate, rook_bytes key, rook_bytes *value)
{
    if (!candidate)
        return false;
    struct record record = read_record(table->image, bucket.offset + candidate, bucket.width);
    if (record.key.size != key.size || !same_bytes(record.key.data, key.data, key.size))
        return false;
    if (value)
        *value = record.value;
    return true;
}

static ALWAYS_INLINE bool find(const rook_perfect *table, rook_bytes key, rook_bytes *value)
{
    uint64_t hash = hash_key(&table->functions, key);
    struct descriptor bucket = read_descriptor(table->image, scale(hash, table->buckets));
    if (!passes_filter(bucket, hash))
        return false;
    prefetch_bucket(table, bucket);
    return examine(table, bucket, find_candidate(table, bucket, hash), key, value);
}

static NEVER_INLINE bool find_any_size(const rook_perfect *table, rook_bytes key, rook_bytes *value)
{
    return could_be_stored(key) && find(table, key, value);
}

/* Compiled apart from the other sizes, a lookup of one block makes no call. */
bool rook_perfect_find(const rook_perfect *table, rook_bytes key, rook_bytes *value)
{
    if (likely(is_one_block(key.size) && key.data))
        return find(table, key, value);
    return find_any_size(table, key, value);
}

/* The lookups of a batch that may yet succeed. Each stage fetches what the next one reads. */
struct batch {
    size_t count;
    struct lookup {
        size_t key;
        uint64_t hash;
        size_t index;
        size_t candidate;
    } lookups[BATCH];
};

static void hash_keys(const rook_perfect *table, const rook_bytes *keys, size_t first, size_t end,
                      struct batch *batch)
{
    size_t count = 0;
    for (size_t key = first; key < end; key++) {
        if (!could_be_stored(keys[key]))
            continue;
        struct lookup *lookup = &batch->lookups[count++];
        lookup->key = key;
        lookup->hash = hash_key(&table->functions, keys[key]);
        lookup->index = scale(lookup->hash, table->buckets);
        prefetch(table->image + descriptor_offset(lookup->index));
    }
    batch->count = count;
}

static void apply_filters(const rook_perfect *table, struct batch *batch)
{
    size_t count = 0;
    for (size_t i = 0; i < batch->count; i++) {
        struct descriptor bucket = read_descriptor(table->image, batch->lookups[i].index);
        if (!passes_filter(bucket, batch->lookups[i].hash))
            continue;
        prefetch_bucket(table, bucket);
        batch->lookups[count++] = batch->lookups[i];
    }
    batch->count = count;
}

static void find_candidates(const rook_perfect *table, struct batch *batch)
{
    for (size_t i = 0; i < batch->count; i++) {
        struct lookup *lookup = &batch->lookups[i];
        struct descriptor bucket = read_descriptor(table->image, lookup->index);
        lookup->candidate = find_candidate(table, bucket, lookup->hash);
        prefetch(table->image + bucket.offset + lookup->candidate);
    }
}

static size_t examine_candidates(const rook_perfect *table, const struct batch *batch,
                                 const rook_bytes *keys, rook_bytes *values, bool *found)
{
    size_t hits = 0;
    for (size_t i = 0; i < batch->count; i++) {
        struct lookup lookup = batch->lookups[i];
        struct descriptor bucket = read_descriptor(table->image, lookup.index);
        if (!examine(table, bucket, lookup.candidate, keys[lookup.key], &values[lookup.key]))
            continue;
        hits++;
        if (found)
            found[lookup.key] = true;
    }
    return hits;
}

size_t rook_perfect_find_many(const rook_perfect *table, const rook_bytes *keys, size_t count,
                              rook_bytes *values, bool *found)
{
    if (found)
        memset(found, false, count * sizeof *found);

    size_t hits = 0;
    for (size_t first = 0; first < count; first += BATCH) {
        struct batch batch;
        hash_keys(table, keys, first, min_size(first + BATCH, count), &batch);
        apply_filters(table, &batch);
        find_candidates(table, &batch);
        hits += examine_candidates(table, &batch, keys, values, found);
    }
    return hits;
}
