/*
 * Lookups check no bounds, so a file's image is checked here once, trusting nothing. Buckets and
 * records must follow each other without gap or overlap, which makes the check one pass.
 */
#include "perfect/image.h"

#include <rookery/perfect.h>

struct walk {
    const unsigned char *image;
    size_t position; /* never past `end` */
    size_t end;      /* where the checksum starts */
    size_t buckets;
    struct functions functions;
};

static bool advance_to(struct walk *walk, size_t position)
{
    if (position > walk->end)
        return false;
    walk->position = position;
    return true;
}

/* No sum here can overflow, as a number has at most 7 bytes. */
static bool pass_record(struct walk *walk, size_t width)
{
    size_t start = walk->position;
    if (!advance_to(walk, key_offset(start, width)))
        return false;
    size_t key_size = read_number(walk->image + start, width);
    size_t value_size = read_number(walk->image + start + width, width);
    return advance_to(walk, value_offset(start, width, key_size) + value_size);
}

static bool lookup_leads_to(const struct walk *walk, size_t index, struct descriptor bucket,
                            size_t offset)
{
    uint64_t hash = hash_key(&walk->functions, read_record(walk->image, offset, bucket.width).key);
    size_t slot = slot_for(&walk->functions, bucket, hash);
    return scale(hash, walk->buckets) == index && !(filter_for(hash) & ~bucket.filter) &&
           bucket.offset + read_slot(walk->image, bucket, slot) == offset;
}

static size_t used_slots(const unsigned char *image, struct descriptor bucket)
{
    size_t used = 0;
    for (size_t slot = 0; slot < slot_count(bucket); slot++)
        used += read_slot(image, bucket, slot) != 0;
    return used;
}

/* Each record has a slot of its own and no further slot is used, so none leads anywhere else. */
static bool pass_bucket(struct walk *walk, size_t index, struct descriptor bucket)
{
    if (!bucket.keys)
        return pack_descriptor(bucket) == 0;
    if (bucket.offset != walk->position || !advance_to(walk, bucket.offset + slot_bytes(bucket)) ||
        used_slots(walk->image, bucket) != bucket.keys)
        return false;

    for (size_t i = 0; i < bucket.keys; i++) {
        size_t offset = walk->position;
        if (!pass_record(walk, bucket.width) || !lookup_leads_to(walk, index, bucket, offset))
            return false;
    }
    return true;
}

static bool has_our_header(const unsigned char *image, size_t size)
{
    return size >= HEADER_BYTES + CHECKSUM_BYTES && size <= ROOK_PERFECT_MAX_BYTES &&
           memcmp(image + HEADER_MAGIC, PERFECT_MAGIC, strlen(PERFECT_MAGIC)) == 0 &&
           load_32(image + HEADER_VERSION) == IMAGE_VERSION &&
           load_64(image + HEADER_SIZE) == size &&
           load_64(image + HEADER_ENTRIES) <= ROOK_PERFECT_MAX_ENTRIES;
}

bool rook_image_verify(const unsigned char *image, size_t size)
{
    if (!has_our_header(image, size) ||
        load_64(image + size - CHECKSUM_BYTES) != rook_image_checksum(image, size))
        return false;

    size_t entries = load_64(image + HEADER_ENTRIES);
    struct walk walk = {
        .image = image, .end = size - CHECKSUM_BYTES, .buckets = buckets_for(entries)};
    rook_image_derive_functions(load_64(image + HEADER_SEED), &walk.functions);
    if (!advance_to(&walk, descriptor_offset(walk.buckets)))
        return false;

    size_t keys = 0;
    size_t slots = 0;
    for (size_t index = 0; index < walk.buckets; index++) {
        struct descriptor bucket = read_descriptor(image, index);
        if (!pass_bucket(&walk, index, bucket))
            return false;
        keys += bucket.keys;
        slots += slot_count(bucket);
    }
    return walk.position == walk.end && keys == entries && slots <= MAX_SLOTS_PER_KEY * entries;
}
