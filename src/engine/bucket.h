/*
 * A few slots under one control word, as the chained and cuckoo engines keep them.
 *
 * The word's low four bytes are the slots' tags, NO_TAG for a free slot; the rest is a version that
 * every change of a tag advances. A writer, holding the bucket's lock, fills a free slot and then
 * publishes it with one store to the word. There is no state "being written", so a reader has
 * nothing to wait for: it reads the word, the slot, and the word again. It can be fooled only by
 * a multiple of 2^32 changes to that bucket between those reads.
 *
 * Slots are stored with release order and loaded with acquire order at least, so a reader that sees
 * a slot's next tenant also sees the word that freed it. That writes to different keys also appear
 * in one order rests on the multi-copy atomicity of x86-64 and aarch64 rather than on C11: it needs
 * the loads at which a lookup takes effect to be sequentially consistent, and the unlock that
 * follows the stores to be an exchange.
 */
#ifndef ROOK_ENGINE_BUCKET_H
#define ROOK_ENGINE_BUCKET_H

#include "engine/change.h"
#include "engine/tags.h"
#include "sync/loads.h"

enum { NO_SLOT = 4 };

#define VERSION_STEP (UINT64_C(1) << 32)

struct bucket {
    _Atomic uint64_t *control;
    struct pair *slots;
};

static ALWAYS_INLINE uint64_t bucket_control(struct bucket bucket)
{
    return sync_load(bucket.control, seq_cst);
}

/* Relaxed: it need show only the changes that the caller has acquired something of. */
static ALWAYS_INLINE bool bucket_is_unchanged(struct bucket bucket, uint64_t control)
{
    return likely(load_equals(bucket.control, control, relaxed));
}

static ALWAYS_INLINE uint8_t control_tag(uint64_t control, unsigned slot)
{
    return (uint8_t)(control >> 8 * slot);
}

/* The first free slot; NO_SLOT if all four are taken. */
static ALWAYS_INLINE unsigned control_free_slot(uint64_t control)
{
    uint32_t tags = (uint32_t)control;
    uint64_t free = (tags - 0x01010101U) & ~tags & 0x80808080U;
    return lowest_bit(free | VERSION_STEP) / 8;
}

static ALWAYS_INLINE bool control_is_empty(uint64_t control)
{
    return (uint32_t)control == 0;
}

static ALWAYS_INLINE bool slot_has_key(const struct pair *slot, uint64_t hash)
{
    return load_equals(&slot->key, hash, acquire);
}

/* The slot with this hash, or NO_SLOT. It holds only as long as `control` is current. */
static ALWAYS_INLINE unsigned bucket_search(struct bucket bucket, uint64_t control, uint64_t hash)
{
    for (unsigned left = words_match((uint32_t)control, 0, hash); left; left &= left - 1) {
        unsigned slot = lowest_bit(left);
        if (likely(slot_has_key(&bucket.slots[slot], hash)))
            return slot;
    }
    return NO_SLOT;
}

static ALWAYS_INLINE uint64_t bucket_value(struct bucket bucket, unsigned slot)
{
    return sync_load(&bucket.slots[slot].value, seq_cst);
}

/* Copies the entries as they were at one instant, but for their values, and returns how many. */
static ALWAYS_INLINE size_t bucket_copy_out(struct bucket bucket, unsigned slots, struct entry *out)
{
    for (;;) {
        uint64_t control = bucket_control(bucket);
        size_t count = 0;
        for (unsigned slot = 0; slot < slots; slot++) {
            out[count].hash = sync_load(&bucket.slots[slot].key, acquire);
            out[count].value = bucket_value(bucket, slot);
            count += control_tag(control, slot) != NO_TAG;
        }
        if (bucket_is_unchanged(bucket, control))
            return count;
    }
}

/* Adds what a search of this bucket examines to `probes`, and returns whether it succeeds. */
static inline bool bucket_measure(struct bucket bucket, unsigned slots, uint64_t hash,
                                  struct probes *probes)
{
    struct entry entries[NO_SLOT];
    size_t count = bucket_copy_out(bucket, slots, entries);
    probes->cells++;
    for (size_t i = 0; i < count; i++) {
        probes->entries++;
        if (entries[i].hash == hash)
            return true;
    }
    return false;
}

/* While nobody writes. */
static inline bool bucket_tags_are_right(struct bucket bucket, unsigned slots)
{
    uint64_t control = bucket_control(bucket);
    for (unsigned slot = 0; slot < slots; slot++) {
        uint8_t tag = control_tag(control, slot);
        if (tag != NO_TAG && tag != tag_of(sync_load(&bucket.slots[slot].key, relaxed)))
            return false;
    }
    return true;
}

/* The rest are for the holder of the bucket's lock, who alone changes `control`. */

static ALWAYS_INLINE void bucket_publish(struct bucket bucket, uint64_t control, unsigned slot,
                                         struct entry entry)
{
    sync_store(&bucket.slots[slot].key, entry.hash, release);
    sync_store(&bucket.slots[slot].value, entry.value, release);
    control |= (uint64_t)tag_of(entry.hash) << 8 * slot;
    sync_store(bucket.control, control + VERSION_STEP, release);
}

static ALWAYS_INLINE void bucket_unpublish(struct bucket bucket, uint64_t control, unsigned slot)
{
    control &= ~(UINT64_C(0xff) << 8 * slot);
    sync_store(bucket.control, control + VERSION_STEP, release);
}

/* Applies a change to a key that is present in `slot`. */
static ALWAYS_INLINE enum outcome bucket_change(struct bucket bucket, uint64_t control,
                                                unsigned slot, const struct change *change,
                                                rook_state *before)
{
    *before = holding(bucket_value(bucket, slot));
    if (!change_writes(change, *before))
        return UNCHANGED;

    rook_state after = change_result(change, *before);
    if (!after.present) {
        bucket_unpublish(bucket, control, slot);
        return REMOVED;
    }
    sync_store(&bucket.slots[slot].value, after.value, release);
    return UPDATED;
}

#endif
