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

/* Invariant 3. Rather than wait for a thread that may have stopped, it makes that one try again. */
void rook_flat_abandon(struct flat_segment *segment, struct slot *slot);

/* For an absent key that has no tombstone. */
static ALWAYS_INLINE enum outcome flat_add_key(struct shape shape, struct flat_segment *segment,
                                               const struct key *key, struct place place,
                                               const struct flat_write *write)
{
    /* A segment that is smaller than a window has empty tags beyond its slots. */
    if (unlikely(place.kind == NOWHERE || place.position >= segment->header.slots ||
                 !may_take_slot(&segment->header, write->forced)))
        return NO_ROOM;

    struct slot *slot = slot_at(shape, segment, place.position);
    if (unlikely(place.kind == PENDING_SLOT)) {
        rook_flat_abandon(segment, slot);
        return RETRY;
    }
    prefetch_to_write(slot);
    return likely(sync_cas(&segment->tags[place.position], &(uint8_t){NO_TAG}, tag_of(key->hash)) &&
                  slot_claim(shape, slot, key->words, write->operand))
               ? ADDED
               : RETRY;
}

/* One try. */
static ALWAYS_INLINE enum outcome flat_write(struct shape shape, struct flat_segment *segment,
                                             const struct key *key, struct flat_write *write)
{
    struct place place = flat_locate(shape, segment, key, write->kind != WRITE_INSERT);
    struct slot *slot = slot_at(shape, segment, place.position);
    uint64_t head = place.head;
    if (place.kind == KEYS_SLOT)
        head = slot_read(shape, slot, head, write->before);

    write->present = head & HEAD_LIVE;
    if (!write_is_accepted(shape, write))
        return UNCHANGED;
    if (unlikely(head & HEAD_FROZEN))
        return FROZEN;
    if (write->update_only && (!write->present || is_removal(write->kind)))
        return RETRY;
    if (place.kind != KEYS_SLOT)
        return flat_add_key(shape, segment, key, place, write);
    if (value_words(shape) > 1 && unlikely(head_draft(head) != NO_DRAFT)) {
        rook_draft_await(head_draft(head), &slot->head, head);
        return RETRY;
    }
    if (is_removal(write->kind))
        return slot_remove(shape, slot, head, write->before) ? TOMBSTONED : RETRY;

    uint64_t after[MAX_VALUE_WORDS];
    bool sums = write->kind == WRITE_ADD && write->present;
    for (size_t i = 0; i < value_words(shape); i++)
        after[i] = write->operand[i] + (sums ? write->before[i] : 0);
    if (unlikely(!slot_store(shape, slot, head, write->before, after)))
        return RETRY;
    return write->present ? UPDATED : REVIVED;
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
