/* Writing one key in the flat engine. flat.h has the invariants. */
#ifndef ROOK_ENGINE_FLAT_WRITE_H
#define ROOK_ENGINE_FLAT_WRITE_H

#include "engine/flat/flat.h"

/* The last two write only if the key holds the expected value. */
enum write_kind {
    WRITE_INSERT,
    WRITE_PUT,
    WRITE_ADD,
    WRITE_REMOVE,
    WRITE_REPLACE_IF,
    WRITE_REMOVE_IF
};

struct flat_write {
    enum write_kind kind;
    bool forced;      /* may take a new slot in a full segment */
    bool update_only; /* answers RETRY rather than add or remove the key */
    const uint64_t *operand;
    const uint64_t *expected;

    /* What the key held, if the outcome is final. */
    bool present;
    uint64_t *before;
};

static ALWAYS_INLINE bool is_removal(enum write_kind kind)
{
    return kind == WRITE_REMOVE || kind == WRITE_REMOVE_IF;
}

static ALWAYS_INLINE bool is_conditional(enum write_kind kind)
{
    return kind == WRITE_REPLACE_IF || kind == WRITE_REMOVE_IF;
}

static ALWAYS_INLINE bool write_is_accepted(struct shape shape, const struct flat_write *write)
{
    if (!write->present)
        return write->kind < WRITE_REMOVE;
    if (is_conditional(write->kind))
        return words_equal(write->before, write->expected, value_words(shape));
    return write->kind != WRITE_INSERT;
}

/* For an absent key that has no tombstone. */
static ALWAYS_INLINE enum outcome flat_add_key(struct shape shape, struct flat_segment *segment,
                                               const struct key *key, struct place place,
                                               const struct flat_write *write)
{
    /* A segment that is smaller than a window has empty tags beyond its slots. */
    if (unlikely(place.kind == NOWHERE || place.position >= segment->header.slots ||
                 !may_take_slot(&segment->header, write->forced)))
        return NO_ROOM;
    if (unlikely(place.kind == PENDING_SLOT))
        return RETRY;

    struct slot *slot = slot_at(shape, segment, place.position);
    prefetch_to_write(slot);
    mark_used(&segment->header, place.position);
    return likely(sync_cas(&segment->tags[place.position], &(uint8_t){NO_TAG}, tag_of(key->hash)) &&
                  slot_claim(shape, slot, key->words, write->operand))
               ? ADDED
               : RETRY;
}

/*
 * One try, where the key's probe has ended. If that is the key's slot, its value must be in
 * `before`. It never waits, and answers a busy or pending slot with RETRY.
 */
static ALWAYS_INLINE enum outcome flat_write_at(struct shape shape, struct flat_segment *segment,
                                                const struct key *key, struct place place,
                                                struct flat_write *write)
{
    write->present = place.head & HEAD_LIVE;
    if (!write_is_accepted(shape, write))
        return UNCHANGED;
    if (unlikely(place.head & (HEAD_FROZEN | HEAD_BUSY)))
        return place.head & HEAD_FROZEN ? FROZEN : RETRY;
    if (write->update_only && (!write->present || is_removal(write->kind)))
        return RETRY;
    if (place.kind != KEYS_SLOT)
        return flat_add_key(shape, segment, key, place, write);
    if (is_removal(write->kind))
        return slot_remove(shape, place.slot, place.head, write->before) ? TOMBSTONED : RETRY;

    uint64_t after[MAX_VALUE_WORDS];
    bool sums = write->kind == WRITE_ADD && write->present;
    for (size_t i = 0; i < value_words(shape); i++)
        after[i] = write->operand[i] + (sums ? write->before[i] : 0);
    if (unlikely(!slot_store(shape, place.slot, place.head, write->before, after)))
        return RETRY;
    return write->present ? UPDATED : REVIVED;
}

/* One try, which may answer a hard case with RETRY. */
static ALWAYS_INLINE enum outcome flat_write_fast(struct shape shape, struct flat_segment *segment,
                                                  const struct key *key, struct flat_write *write)
{
    struct place place = flat_locate_fast(shape, segment, key, write->kind != WRITE_INSERT);
    if (likely(place.kind == KEYS_SLOT)
            ? !slot_read_at_rest(shape, place.slot, place.head, write->before)
            : place.kind != EMPTY_TAG)
        return RETRY;
    return flat_write_at(shape, segment, key, place, write);
}

/*
 * The slow path, for any key: tries until the outcome is final, and takes care of long keys.
 * Returns ROOK_OK, also for a write that was declined; ROOK_FULL or ROOK_NO_MEMORY.
 */
rook_status rook_flat_write(struct flat_table *flat, struct key *key, struct flat_write *write);

/* The same for a removal that is to resize nothing, inside the caller's read section. */
void rook_flat_discard(struct flat_table *flat, struct key *key);

/* Frees a long key that no thread can reach. */
void rook_flat_free_key(const struct flat_table *flat, struct long_key *copy);

#endif
