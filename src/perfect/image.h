/*
 * A table's image: the bytes that are the same in memory and in a file. docs/perfect.md specifies
 * them, and they cannot change without a new version.
 *
 *   image       header, a descriptor for each bucket, the buckets, checksum
 *   descriptor  where its bucket is, how to search it, and a filter that turns most strangers away
 *   bucket      for b keys: b * b slots, then b records
 *   slot        how far into the bucket a record starts, or 0
 *   record      key size, value size, key, padding, value
 *
 * A bucket's slots lie just before its records, so the two levels cost two cache misses and not
 * three. Slots and sizes are "numbers", all of one width within a bucket: mostly a single byte.
 * A number is read as 8 bytes and masked, which the checksum at the end keeps in bounds.
 */
#ifndef ROOK_PERFECT_IMAGE_H
#define ROOK_PERFECT_IMAGE_H

#include "base/bits.h"
#include "file/format.h"
#include "hash/strings.h"

enum { IMAGE_VERSION = 1, DESCRIPTOR_BYTES = 8, VALUE_ALIGNMENT = 8 };

/* Where the header's fields start. */
enum {
    HEADER_MAGIC = 0,
    HEADER_VERSION = 8,
    HEADER_DRAWS = 12,
    HEADER_SIZE = 16,
    HEADER_ENTRIES = 24,
    HEADER_SEED = 32,
    HEADER_BYTES = 40,
};

/* Where a descriptor's fields start, in bits. */
enum { FILTER_BIT = 0, KEYS_BIT = 16, FUNCTION_BIT = 20, WIDTH_BIT = 25, OFFSET_BIT = 28 };

enum {
    FILTER_BITS = KEYS_BIT - FILTER_BIT,
    MAX_BUCKET_KEYS = (1 << (FUNCTION_BIT - KEYS_BIT)) - 1,
    SECOND_FUNCTIONS = 1 << (WIDTH_BIT - FUNCTION_BIT),
    MAX_SLOTS_PER_KEY = 4,
};

/* An empty bucket's is all zero. */
struct descriptor {
    size_t filter;
    size_t keys;
    size_t function; /* which of the second-level functions is free of collisions here */
    size_t width;    /* of a number, in bytes */
    size_t offset;
};

struct record {
    rook_bytes key;
    rook_bytes value;
};

/* The hash functions of both levels. */
struct functions {
    rook_string_polynomial polynomial;
    uint64_t first;
    uint64_t second[SECOND_FUNCTIONS];
};

void rook_image_derive_functions(uint64_t seed, struct functions *functions);

/* Of all but the place at the end where it goes. */
uint64_t rook_image_checksum(const unsigned char *image, size_t size);

/* Whether these bytes, 8-byte aligned, are a whole image that is safe to search and to scan. */
bool rook_image_verify(const unsigned char *image, size_t size);

/* The shift keeps regular keys from having regular hashes, which would fill buckets erratically. */
static ALWAYS_INLINE uint64_t hash_key(const struct functions *functions, rook_bytes key)
{
    uint64_t value = evaluate_string(&functions->polynomial, key);
    return (value ^ value >> 32) * functions->first;
}

static inline size_t buckets_for(size_t entries)
{
    return max_size(entries, 1);
}

/* Two bits, chosen by a part of the hash that has no say in the bucket. */
static inline size_t filter_for(uint64_t hash)
{
    return 1U << (hash >> 24) % FILTER_BITS | 1U << (hash >> 28) % FILTER_BITS;
}

static inline size_t slot_count(struct descriptor bucket)
{
    return bucket.keys * bucket.keys;
}

static inline size_t slot_bytes(struct descriptor bucket)
{
    return slot_count(bucket) * bucket.width;
}

static inline size_t slot_for(const struct functions *functions, struct descriptor bucket,
                              uint64_t hash)
{
    return scale(hash * functions->second[bucket.function], slot_count(bucket));
}

static inline size_t descriptor_offset(size_t index)
{
    return HEADER_BYTES + index * DESCRIPTOR_BYTES;
}

static inline size_t bits_between(uint64_t word, unsigned from, unsigned end)
{
    return word >> from & ((1U << (end - from)) - 1);
}

static inline struct descriptor read_descriptor(const unsigned char *image, size_t index)
{
    uint64_t word = load_64(image + descriptor_offset(index));
    return (struct descriptor){
        .filter = bits_between(word, FILTER_BIT, KEYS_BIT),
        .keys = bits_between(word, KEYS_BIT, FUNCTION_BIT),
        .function = bits_between(word, FUNCTION_BIT, WIDTH_BIT),
        .width = bits_between(word, WIDTH_BIT, OFFSET_BIT),
        .offset = word >> OFFSET_BIT,
    };
}

static inline uint64_t pack_descriptor(struct descriptor bucket)
{
    return bucket.filter << FILTER_BIT | bucket.keys << KEYS_BIT | bucket.function << FUNCTION_BIT |
           bucket.width << WIDTH_BIT | bucket.offset << OFFSET_BIT;
}

static inline size_t largest_number(size_t width)
{
    return ((size_t)1 << 8 * width) - 1;
}

static inline size_t read_number(const unsigned char *bytes, size_t width)
{
    return load_64(bytes) & largest_number(width);
}

static inline size_t read_slot(const unsigned char *image, struct descriptor bucket, size_t slot)
{
    return read_number(image + bucket.offset + slot * bucket.width, bucket.width);
}

/* Where the parts of the record at `offset` start. */
static inline size_t key_offset(size_t offset, size_t width)
{
    return offset + 2 * width;
}

static inline size_t value_offset(size_t offset, size_t width, size_t key_size)
{
    return round_up(key_offset(offset, width) + key_size, VALUE_ALIGNMENT);
}

static inline struct record read_record(const unsigned char *image, size_t offset, size_t width)
{
    size_t key_size = read_number(image + offset, width);
    size_t value_size = read_number(image + offset + width, width);
    return (struct record){
        .key = {image + key_offset(offset, width), key_size},
        .value = {image + value_offset(offset, width, key_size), value_size},
    };
}

static inline size_t record_end(const unsigned char *image, struct record record)
{
    return (size_t)((const unsigned char *)record.value.data - image) + record.value.size;
}

#endif
