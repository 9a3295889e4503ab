/*
 * The linear engine: lock-free open addressing.
 *
 * Layout. An array of tags, then an array of slots. A slot is a pair: a key word and a value. The
 * tag repeats three bits of the hash, so the key word keeps the slot's state in their place.
 *
 * Invariants.
 * 1. A tag is set once. Any key with that tag may then claim the slot.
 * 2. A slot is claimed once, and keeps its key for the segment's life.
 * 3. A key claims the first slot in its probe order that it can. So it lies before any empty tag,
 *    and before any unclaimed slot with its tag, and it has one slot at most.
 * 4. Removal clears SLOT_LIVE and leaves the value alone.
 * 5. Slots change only by a CAS that expects SLOT_FROZEN to be clear.
 *
 * A write takes effect at its CAS. A miss takes effect where it reads an empty tag, an unclaimed
 * slot or its tombstone. A hit reads the key word and then the value, and by 2 and 4 the key held
 * that value at some moment between the two. All of these are sequentially consistent.
 */
#ifndef ROOK_ENGINE_LINEAR_H
#define ROOK_ENGINE_LINEAR_H

#include "base/prefetch.h"
#include "engine/change.h"
#include "engine/probe.h"
#include "sync/frugal.h"

#define SLOT_CLAIMED UINT64_C(2) /* the rest of the word is a key, for good */
#define SLOT_LIVE UINT64_C(4)    /* the key is present */
#define SLOT_FROZEN UINT64_C(8)  /* writers must wait for the segment's successor, or make one */
#define SLOT_STATE (SLOT_CLAIMED | SLOT_LIVE | SLOT_FROZEN)

enum { SLOTS_PER_LINE = CACHE_LINE / sizeof(struct pair) };

static ALWAYS_INLINE _Atomic uint8_t *linear_tags(const struct segment *segment)
{
    return segment_table(segment);
}

static ALWAYS_INLINE uint64_t live_word(uint64_t hash)
{
    return (hash & ~SLOT_STATE) | SLOT_CLAIMED | SLOT_LIVE;
}

/* These three are for a slot that has the hash's tag. */
static ALWAYS_INLINE bool word_is_live_key(uint64_t word, uint64_t hash)
{
    return (word | SLOT_FROZEN) == (hash | SLOT_STATE);
}

static ALWAYS_INLINE bool slot_has_live_key(const struct pair *slot, uint64_t hash)
{
    return !(load_difference(&slot->key, hash | SLOT_STATE) & ~SLOT_FROZEN);
}

static ALWAYS_INLINE bool word_is_other_key(uint64_t word, uint64_t hash)
{
    return (word | SLOT_STATE) != (hash | SLOT_STATE) && (word & SLOT_CLAIMED);
}

static ALWAYS_INLINE uint64_t linear_value(const struct pair *slot)
{
    return sync_load(&slot->value, seq_cst);
}

static ALWAYS_INLINE struct window
linear_window(enum engine_kind kind, const struct segment *segment, size_t position, uint64_t hash)
{
    const _Atomic uint8_t *tags = linear_tags(segment) + position;
    return kind == LINEAR ? window_read(tags, hash) : window_read_bytes(tags, 1, tag_of(hash));
}

static ALWAYS_INLINE bool linear_find(enum engine_kind kind, const struct segment *segment,
                                      uint64_t hash, uint64_t *value)
{
    struct probe probe = probe_begin(segment, hash);
    do {
        struct window window = linear_window(kind, segment, probe.position, hash);
        for (unsigned left = window_candidates(window); left; left &= left - 1) {
            const struct pair *slot = &segment->pairs[probe.position + lowest_bit(left)];
            uint64_t word = sync_load(&slot->key, seq_cst);
            if (likely(word_is_live_key(word, hash))) {
                *value = linear_value(slot);
                return true;
            }
            if (!word_is_other_key(word, hash))
                return false;
        }
        if (likely(window.empty))
            return false;
    } while (probe_next(kind, segment, hash, &probe));
    return false;
}

/* The start of linear_find(), without its loops. It settles most lookups in few instructions. */
static ALWAYS_INLINE enum glance linear_glance_at(const struct segment *segment, uint64_t hash,
                                                  bool to_write, struct pair **found)
{
    size_t home = segment_home(segment, hash);
    struct pair *slot = &segment->pairs[home];
    prefetch_for(slot, to_write); /* now, or a hit that was predicted to miss would wait twice */
    struct window window = linear_window(LINEAR, segment, home, hash);
    if (window_candidates(window)) {
        /* A processor that predicts a hit gets here before the tags do, and overlaps the misses. */
        prefetch(slot + SLOTS_PER_LINE);
        *found = slot + lowest_bit(window.matches);
        return likely(slot_has_live_key(*found, hash)) ? GLANCE_HIT : GLANCE_UNSURE;
    }
    return window.empty ? GLANCE_MISS : GLANCE_UNSURE;
}

static ALWAYS_INLINE enum glance linear_glance(const struct segment *segment, uint64_t hash,
                                               uint64_t *value)
{
    struct pair *slot = NULL;
    enum glance glance = linear_glance_at(segment, hash, false, &slot);
    if (glance == GLANCE_HIT)
        *value = load_to_pass_on(&slot->value);
    return glance;
}

/* Changes the value in a claimed slot, if it is live, is not frozen and holds `expected`. */
static ALWAYS_INLINE bool linear_replace(struct pair *slot, uint64_t expected, uint64_t desired)
{
    /* Relaxed: the key in the word is final, and the CAS checks the state. */
    uint64_t word = live_word(sync_load(&slot->key, relaxed));
    return pair_cas(slot, word, expected, word, desired);
}

/* Tries the change on a slot that has the hash's tag. UNSETTLED if it lost a race. */
static ALWAYS_INLINE enum outcome linear_write_slot(struct pair *slot, uint64_t word, uint64_t hash,
                                                    const struct change *change, rook_state *before)
{
    uint64_t value = linear_value(slot);
    *before = word & SLOT_LIVE ? holding(value) : ABSENT;
    if (!change_writes(change, *before))
        return UNCHANGED;
    if (unlikely(word & SLOT_FROZEN))
        return FROZEN;

    rook_state after = change_result(change, *before);
    if (!after.present)
        return likely(pair_cas(slot, word, value, word & ~SLOT_LIVE, value)) ? BURIED : UNSETTLED;
    if (unlikely(!pair_cas(slot, word, value, live_word(hash), after.value)))
        return UNSETTLED;
    return before->present ? UPDATED : word ? REVIVED : ADDED;
}

/* Tries the change on an absent key, whose probe has ended at the empty tag at `position`. */
static ALWAYS_INLINE enum outcome linear_claim(struct segment *segment, size_t position,
                                               uint64_t hash, const struct change *change,
                                               rook_state *before)
{
    *before = ABSENT;
    if (!change_writes(change, ABSENT))
        return UNCHANGED;
    if (unlikely(!change_may_take_slot(change, segment)))
        return NO_ROOM;

    prefetch_to_write(&segment->pairs[position]);
    uint8_t empty = NO_TAG;
    uint64_t value = change_result(change, ABSENT).value;
    return likely(sync_cas(&linear_tags(segment)[position], &empty, tag_of(hash)) &&
                  pair_cas(&segment->pairs[position], 0, 0, live_word(hash), value))
               ? ADDED
               : UNSETTLED;
}

/* One try, which is UNSETTLED only if another write has taken a step meanwhile. */
static ALWAYS_INLINE enum outcome linear_write_once(enum engine_kind kind, struct segment *segment,
                                                    uint64_t hash, const struct change *change,
                                                    rook_state *before)
{
    struct probe probe = probe_begin(segment, hash);
    do {
        struct window window = linear_window(kind, segment, probe.position, hash);
        for (unsigned left = window_candidates(window); left; left &= left - 1) {
            struct pair *slot = &segment->pairs[probe.position + lowest_bit(left)];
            uint64_t word = sync_load(&slot->key, seq_cst);
            if (!word_is_other_key(word, hash))
                return linear_write_slot(slot, word, hash, change, before);
        }
        if (window.empty)
            return linear_claim(segment, probe.position + lowest_bit(window.empty), hash, change,
                                before);
    } while (probe_next(kind, segment, hash, &probe));

    *before = ABSENT;
    return change_writes(change, ABSENT) ? NO_ROOM : UNCHANGED;
}

/*
 * Whether this thread's last insert found its key new. If so the next likely will, and asks for the
 * tags' cache line to write at once. Otherwise that would take the line from readers for nothing.
 */
extern _Thread_local bool rook_linear_claimed_last;

/* The start of linear_write_once(), without its loops. */
static ALWAYS_INLINE enum outcome linear_write_quickly(struct segment *segment, uint64_t hash,
                                                       const struct change *change,
                                                       rook_state *before)
{
    size_t home = segment_home(segment, hash);
    struct pair *slot = &segment->pairs[home];
    prefetch_to_write(slot);
    bool inserts = change->kind == CHANGE_INSERT;
    if (inserts && rook_linear_claimed_last)
        prefetch_to_write((const void *)&linear_tags(segment)[home]);

    struct window window = linear_window(LINEAR, segment, home, hash);
    if (inserts)
        rook_linear_claimed_last = !window_candidates(window);
    if (window_candidates(window)) {
        slot += lowest_bit(window.matches);
        prefetch_to_write(slot);
        uint64_t word = sync_load(&slot->key, seq_cst);
        return unlikely(word_is_other_key(word, hash))
                   ? UNSETTLED
                   : linear_write_slot(slot, word, hash, change, before);
    }
    return likely(window.empty)
               ? linear_claim(segment, home + lowest_bit(window.empty), hash, change, before)
               : UNSETTLED;
}

static ALWAYS_INLINE void linear_prefetch(const struct segment *segment, uint64_t hash)
{
    const _Atomic uint8_t *tags = linear_tags(segment) + segment_home(segment, hash);
    prefetch((const void *)tags);
    prefetch((const void *)(tags + WINDOW - 1));
}

static ALWAYS_INLINE void linear_prefetch_to_write(const struct segment *segment, uint64_t hash)
{
    const struct pair *slot = &segment->pairs[segment_home(segment, hash)];
    linear_prefetch(segment, hash);
    prefetch_to_write(slot);
    prefetch(slot + SLOTS_PER_LINE);
}

/* For a lookup, returns the first slot with the hash's tag. A miss needs none, and gives NULL. */
static ALWAYS_INLINE const struct pair *linear_prefetch_slot(enum engine_kind kind,
                                                             const struct segment *segment,
                                                             uint64_t hash, bool to_write)
{
    size_t home = segment_home(segment, hash);
    struct window window = linear_window(kind, segment, home, hash);
    unsigned wanted = to_write ? window.matches | window.empty : window.matches;
    if (!wanted)
        return NULL;
    const struct pair *slot = &segment->pairs[home + lowest_bit(wanted)];
    prefetch(slot);
    return to_write ? NULL : slot;
}

#endif
