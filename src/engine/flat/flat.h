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
    uint64_t id; /* unlike its address, no later segment of the table has it */
    _Alignas(CACHE_LINE) atomic_ptrdiff_t dead_key_bytes; /* of its tombstones' long keys */
    size_t disowned_bytes; /* that sum, when the segment was retired */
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
    struct slot *slot; /* for the first two kinds */
    uint64_t head;     /* of that slot, as it was then */
};

/* For a slot that has the key's tag. NOWHERE if it is another key's, or abandoned. */
static ALWAYS_INLINE struct place examine(struct shape shape, struct slot *slot, size_t position,
                                          const struct key *key)
{
    uint64_t head = slot_head(slot);
    if (unlikely(!(head & HEAD_CLAIMED)))
        return (struct place){head & HEAD_ABANDONED ? NOWHERE : PENDING_SLOT, position, slot, head};
    bool matches = key_matches(shape, key, slot_key(shape, slot));
    return (struct place){likely(matches) ? KEYS_SLOT : NOWHERE, position, slot, head};
}

/* NOWHERE if the key is absent and no tag is empty. */
static ALWAYS_INLINE struct place
flat_locate(struct shape shape, const struct flat_segment *segment, const struct key *key)
{
    size_t position = home_among(segment->homes, key->hash);
    for (size_t steps = 0; steps <= segment->homes / WINDOW + 2; steps++) {
        struct window window = window_read(segment->tags + position, key->hash);
        for (unsigned left = window_candidates(window); left; left &= left - 1) {
            size_t candidate = position + lowest_bit(left);
            struct place place = examine(shape, slot_at(shape, segment, candidate), candidate, key);
            if (place.kind != NOWHERE)
                return place;
        }
        if (window.empty)
            return (struct place){.kind = EMPTY_TAG,
                                  .position = position + lowest_bit(window.empty)};
        position = next_window(segment->homes, position);
    }
    return (struct place){.kind = NOWHERE};
}

/*
 * The start of flat_locate(), which needs few registers. It gives up, with NOWHERE, if the first
 * slot that has the tag does not settle the matter, or at the segment's end.
 */
static ALWAYS_INLINE struct place flat_locate_fast(struct shape shape,
                                                   const struct flat_segment *segment,
                                                   const struct key *key, bool to_write)
{
    size_t position = home_among(segment->homes, key->hash);
    if (to_write)
        prefetch_to_write(slot_at(shape, segment, position));
    do {
        struct window window = window_read(segment->tags + position, key->hash);
        if (window_candidates(window)) {
            /* A processor that predicts a hit gets here before the tags, and overlaps the misses.
             */
            char *near = (char *)slot_at(shape, segment, position);
            prefetch(near);
            prefetch(near + CACHE_LINE);

            size_t offset = lowest_bit(window.matches);
            struct slot *slot = (struct slot *)(near + offset * slot_bytes(shape));
            if (to_write)
                prefetch_to_write(slot);
            return examine(shape, slot, position + offset, key);
        }
        if (likely(window.empty))
            return (struct place){.kind = EMPTY_TAG,
                                  .position = position + lowest_bit(window.empty)};
        position += WINDOW;
    } while (position < segment->homes);
    return (struct place){.kind = NOWHERE};
}

/* Never waits. `value` may be scribbled on by a miss. */
static ALWAYS_INLINE bool flat_find(struct shape shape, const struct flat_segment *segment,
                                    const struct key *key, uint64_t *value)
{
    struct place place = flat_locate(shape, segment, key);
    return place.kind == KEYS_SLOT && (slot_read(shape, place.slot, place.head, value) & HEAD_LIVE);
}

/* Completes a lookup from flat_locate_fast(). It may leave a hard case undecided. */
static ALWAYS_INLINE enum lookup flat_read_fast(struct shape shape, struct place place,
                                                uint64_t *value)
{
    if (place.kind != KEYS_SLOT || unlikely(!(place.head & HEAD_LIVE)))
        return unlikely(place.kind == NOWHERE) ? LOOKUP_UNSURE : LOOKUP_MISS;
    return likely(slot_read_at_rest(shape, place.slot, place.head, value)) ? LOOKUP_HIT
                                                                           : LOOKUP_UNSURE;
}

#endif
