/* A part of shapes.c: the write that a callback decides. */
#ifndef ROOK_FLAT_UPDATE_H
#define ROOK_FLAT_UPDATE_H

#include "flat/write.h"

/* Where an update has read a key's value. The slot may be freed once the section has ended. */
struct sighting {
    struct slot *slot; /* NULL unless the key was present, at rest and not frozen */
    uint64_t head;
    uint64_t segment_id;
};

/* A lookup that also prefetches the slot for a write. Returns whether the key is present. */
static ALWAYS_INLINE bool get_for_update(struct shape shape, const struct flat_table *flat,
                                         const struct key *key, struct sighting *sighting,
                                         uint64_t *value)
{
    struct section section;
    *sighting = (struct sighting){0};
    const struct flat_segment *segment = enter(flat, key->hash, &section);
    if (likely(segment)) {
        struct place place = flat_locate_fast(shape, segment, key, true);
        enum lookup lookup = flat_read_fast(shape, place, value);
        if (likely(lookup == LOOKUP_HIT && !(place.head & HEAD_FROZEN)))
            *sighting = (struct sighting){place.slot, place.head, segment->id};
        section_close(section);
        if (likely(lookup != LOOKUP_UNSURE))
            return lookup == LOOKUP_HIT;
    }
    uint64_t bytes[MAX_VALUE_WORDS];
    bool present = flat_get_slow(flat, key->bytes, bytes);
    if (present)
        words_from_bytes(value, bytes, shape.value_size);
    return present;
}

/*
 * One try, with no second probe. While the directory leads to the same segment, that is allocated.
 * If it has been replaced all the same, its heads are frozen and the CAS fails.
 */
static ALWAYS_INLINE bool store_as_sighted(struct shape shape, const struct flat_table *flat,
                                           uint64_t hash, struct sighting sighting,
                                           const uint64_t *seen, const void *edited)
{
    struct section section;
    if (unlikely(!sighting.slot || !section_open(&section)))
        return false;
    uint64_t value[MAX_VALUE_WORDS];
    words_from_bytes(value, edited, shape.value_size);
    /* A set has nothing to store for a present key, and so no CAS that would check the head. */
    bool stored = likely(flat_of(directory_entry(&flat->table, hash))->id == sighting.segment_id) &&
                  (shape.value_size > 0 || slot_head(sighting.slot) == sighting.head) &&
                  slot_store(shape, sighting.slot, sighting.head, seen, value);
    section_close(section);
    return stored;
}

/*
 * The callback may move its fiber to another thread, while a compiler may keep the thread pointer
 * in a register for a whole function. So the two steps that use thread-local variables are called,
 * except where those are all reached through x86-64's segment register.
 */
#if defined(__x86_64__) && defined(ROOK_INLINE_RCU)
enum { INLINES_UPDATE_STEPS = true };
#else
enum { INLINES_UPDATE_STEPS = false };
#endif

/* get_for_update() and store_as_sighted() for one shape, never inlined. */
struct update_steps {
    bool (*get)(const struct flat_table *flat, const struct key *key, struct sighting *sighting,
                uint64_t *value);
    bool (*store)(const struct flat_table *flat, uint64_t hash, const struct sighting *sighting,
                  const uint64_t *seen, const void *edited);
};

/* Carries out any action. ROOK_EXISTS or ROOK_NOT_FOUND if the key no longer holds `seen`. */
static NEVER_INLINE rook_status apply_action(struct flat_table *flat, rook_bytes key,
                                             rook_flat_action action, void *seen,
                                             const void *edited)
{
    if (action == ROOK_FLAT_STORE && seen)
        return flat_write_slow(flat, key, edited, seen, WRITE_REPLACE_IF).status;
    if (action == ROOK_FLAT_STORE)
        return container_of(flat, rook_flat, base)
            ->calls.write[WRITE_INSERT](flat, key, edited, NULL, NULL);
    if (action == ROOK_FLAT_REMOVE && seen)
        return flat_write_slow(flat, key, NULL, seen, WRITE_REMOVE_IF).status;
    return action == ROOK_FLAT_KEEP || action == ROOK_FLAT_REMOVE ? ROOK_OK : ROOK_INVALID;
}

/*
 * A lookup, the callback, and a write on the condition that the key still holds what was seen. The
 * callback thus runs outside our read section, and again only if the key's own value has changed.
 */
static ALWAYS_INLINE rook_status update(struct shape shape, struct update_steps steps,
                                        struct flat_table *flat, rook_bytes bytes,
                                        update_function *change, void *context)
{
    rook_status status = check_flat_key(shape, bytes);
    if (status != ROOK_OK)
        return status;

    for (;; back_off()) {
        struct key key;
        struct sighting sighting;
        uint64_t seen[MAX_VALUE_WORDS];
        _Alignas(16) uint64_t edited[MAX_VALUE_WORDS];
        key_prepare(shape, flat->secret, bytes, &key);
        bool present = INLINES_UPDATE_STEPS ? get_for_update(shape, flat, &key, &sighting, seen)
                                            : steps.get(flat, &key, &sighting, seen);
        for (size_t i = 0; i < value_words(shape); i++)
            edited[i] = present ? seen[i] : 0;

        rook_flat_action action = change(edited, present, context);
        if (likely(action == ROOK_FLAT_STORE &&
                   (INLINES_UPDATE_STEPS
                        ? store_as_sighted(shape, flat, key.hash, sighting, seen, edited)
                        : steps.store(flat, key.hash, &sighting, seen, edited))))
            return ROOK_OK;
        status = apply_action(flat, bytes, action, present ? seen : NULL, edited);
        if (likely(status != ROOK_EXISTS && status != ROOK_NOT_FOUND))
            return status;
    }
}

#endif
