/*
 * The flat engine: open addressing, with keys and values of several words in the slot.
 *
 * It builds on the control bytes of Swiss tables, here called tags, with linear probing as in the
 * linear engine, and on the sequence lock. Unlike a Swiss table's, a tag never changes. Unlike a
 * sequence lock's readers, its readers never wait for a writer (slot.h).
 *
 * Layout. An array of tags, then an array of slots (shape.h).
 *
 * Invariants.
 * 1. A tag is set once. The thread that sets it is the only one that may claim the slot, which is
 *    *pending* until then.
 * 2. A pending slot ends claimed or abandoned. A claimed one keeps its key for the segment's life,
 *    and removal leaves a tombstone that only that key can revive.
 * 3. A writer never passes a pending slot that has its tag: it abandons the slot first. So a key
 *    lies before any empty tag, and before any pending slot with its tag, and has one slot at most.
 * 4. A head that is not busy changes only by a CAS that expects HEAD_FROZEN to be clear, or by a
 *    freeze or thaw.
 *
 * A write takes effect at its CAS of the head. A miss takes effect where it reads an empty tag, a
 * pending slot or its tombstone. All of these are sequentially consistent.
 */
#ifndef ROOK_ENGINE_FLAT_FLAT_H
#define ROOK_ENGINE_FLAT_FLAT_H

#include "base/prefetch.h"
#include "engine/flat/key.h"
#include "engine/flat/slot.h"
#include "engine/tags.h"
#include "table/write.h"

struct flat_table {
    struct table table;
    struct shape shape;
    uint64_t secret[SECRET_WORDS];
    size_t dead_key_bytes; /* the most that all its tombstones' long keys should take (write.c) */
    struct engine engine;
};

struct flat_segment {
    struct segment header;
    char *slots;
    size_t homes; /* slots at which a probe can begin */
    struct flat_table *table;
    _Alignas(CACHE_LINE) atomic_ptrdiff_t dead_key_bytes; /* of its tombstones' long keys */
    _Alignas(CACHE_LINE) _Atomic uint8_t tags[];
};

/* The engine for one shape. */
struct engine rook_flat_engine(struct shape shape);

static ALWAYS_INLINE struct flat_segment *flat_of(const struct segment *segment)
{
    return (struct flat_segment *)segment;
}

static ALWAYS_INLINE struct slot *slot_at(struct shape shape, const struct flat_segment *segment,
                                          size_t position)
{
    return (struct slot *)(segment->slots + position * slot_bytes(shape));
}

/* Where a probe has ended. */
struct place {
    enum { KEYS_SLOT, PENDING_SLOT, EMPTY_TAG, NOWHERE } kind;
    size_t position;
    uint64_t head; /* of a slot, as it was then */
};

static ALWAYS_INLINE struct place flat_locate(struct shape shape,
                                              const struct flat_segment *segment,
                                              const struct key *key, bool to_write)
{
    size_t position = home_among(segment->homes, key->hash);
    if (to_write)
        prefetch_to_write(slot_at(shape, segment, position));

    for (size_t steps = 0;; steps++) {
        struct window window = window_read(segment->tags + position, key->hash);
        for (unsigned left = window_candidates(window); left; left &= left - 1) {
            /* A processor that predicts a hit gets here before the tags do, and overlaps the
             * misses. */
            prefetch(slot_at(shape, segment, position));
            prefetch((char *)slot_at(shape, segment, position) + CACHE_LINE);

            size_t candidate = position + lowest_bit(left);
            const struct slot *slot = slot_at(shape, segment, candidate);
            if (to_write)
                prefetch_to_write(slot);
            uint64_t head = slot_head(slot);
            if (likely((head & HEAD_CLAIMED) && key_matches(shape, key, slot_key(shape, slot))))
                return (struct place){KEYS_SLOT, candidate, head};
            if (unlikely(!(head & (HEAD_CLAIMED | HEAD_ABANDONED))))
                return (struct place){PENDING_SLOT, candidate, head};
        }
        if (likely(window.empty))
            return (struct place){EMPTY_TAG, position + lowest_bit(window.empty), 0};
        if (steps > segment->homes / WINDOW + 1)
            return (struct place){NOWHERE, 0, 0};
        position = next_window(segment->homes, position);
    }
}

/* Never waits. `value` may be scribbled on by a miss. */
static ALWAYS_INLINE bool flat_find(struct shape shape, const struct flat_segment *segment,
                                    const struct key *key, bool to_write, uint64_t *value)
{
    struct place place = flat_locate(shape, segment, key, to_write);
    return place.kind == KEYS_SLOT &&
           (slot_read(shape, slot_at(shape, segment, place.position), place.head, value) &
            HEAD_LIVE);
}

#endif
