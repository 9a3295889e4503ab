/*
 * The cuckoo engine: two candidate buckets of four slots for each key, and a stash.
 *
 * Layout. The control words of all buckets (bucket.h), then their slots, a cache line a bucket,
 * then the stripes. Bucket 0 is the stash, and has a stripe to itself.
 *
 * Invariants.
 * 1. A key lies in one of its two candidates or in the stash.
 * 2. Its value is changed, or it is removed, under the lock of the bucket that it lies in.
 * 3. It is added under the locks of both candidates, and moved under those of source and target.
 *    Locks are taken in address order, the stash's last.
 * 4. A move publishes the copy before it unpublishes the original.
 *
 * A write takes effect at its store to a control word or a value, and a hit where it reads the
 * value. A miss takes effect between two readings of all three control words that agree: with less,
 * a key could move to where the reader has just looked.
 */
#ifndef ROOK_ENGINE_CUCKOO_H
#define ROOK_ENGINE_CUCKOO_H

#include "base/prefetch.h"
#include "engine/bucket.h"
#include "engine/stripes.h"

enum { BUCKET_SLOTS = 4, STASH = 0, FIRST_BUCKET = BUCKETS_PER_STRIPE };

/* Where an entry was found. */
struct place {
    size_t bucket;
    unsigned slot;
    uint64_t control; /* the place is right for as long as this is current */
    uint64_t value;
};

static ALWAYS_INLINE struct bucket cuckoo_bucket(const struct segment *segment, size_t index)
{
    return (struct bucket){(_Atomic uint64_t *)segment_table(segment) + index,
                           segment->pairs + index * BUCKET_SLOTS};
}

/* The two candidates may be the same bucket. */
static ALWAYS_INLINE size_t cuckoo_candidate(const struct segment *segment, uint64_t hash,
                                             unsigned which)
{
    return FIRST_BUCKET + scale(hash * segment->multipliers[which], segment->homes);
}

static ALWAYS_INLINE void cuckoo_prefetch(const struct segment *segment, uint64_t hash)
{
    for (unsigned which = 0; which < 2; which++) {
        struct bucket bucket = cuckoo_bucket(segment, cuckoo_candidate(segment, hash, which));
        prefetch((const void *)bucket.control);
        prefetch(bucket.slots);
    }
}

/*
 * One try at finding the key, which is unsure if a writer got in the way. Unless `thorough`, it is
 * also unsure rather than examine a second slot or the stash.
 */
static ALWAYS_INLINE enum glance cuckoo_look(const struct segment *segment, uint64_t hash,
                                             bool thorough, struct place *place)
{
    size_t first = cuckoo_candidate(segment, hash, 0);
    size_t second = cuckoo_candidate(segment, hash, 1);
    struct bucket stash = cuckoo_bucket(segment, STASH);
    uint64_t first_control = bucket_control(cuckoo_bucket(segment, first));
    uint64_t second_control = bucket_control(cuckoo_bucket(segment, second));
    uint64_t stash_control = bucket_control(stash);

    /* Both buckets are searched as one, since no predictor could tell which holds the key. */
    bool found = false;
    for (unsigned left = word_match((uint32_t)first_control | second_control << 32, hash);
         left && !found; left &= left - 1) {
        prefetch(cuckoo_bucket(segment, first).slots);
        prefetch(cuckoo_bucket(segment, second).slots);
        unsigned match = lowest_bit(left);
        place->bucket = pick(match & BUCKET_SLOTS, second, first);
        place->control = pick(match & BUCKET_SLOTS, second_control, first_control);
        place->slot = match % BUCKET_SLOTS;
        struct pair *slots = cuckoo_bucket(segment, place->bucket).slots;
        found = sync_load(&slots[place->slot].key, seq_cst) == hash;
        if (!thorough && unlikely(!found))
            return GLANCE_UNSURE;
    }
    if (!found && unlikely(!control_is_empty(stash_control))) {
        if (!thorough)
            return GLANCE_UNSURE;
        *place = (struct place){STASH, bucket_search(stash, stash_control, hash), stash_control, 0};
        found = place->slot != NO_SLOT;
    }

    if (found) {
        struct bucket bucket = cuckoo_bucket(segment, place->bucket);
        place->value = bucket_value(bucket, place->slot);
        return likely(bucket_control(bucket) == place->control) ? GLANCE_HIT : GLANCE_UNSURE;
    }
    return likely(bucket_control(cuckoo_bucket(segment, first)) == first_control &&
                  bucket_control(cuckoo_bucket(segment, second)) == second_control &&
                  bucket_control(stash) == stash_control)
               ? GLANCE_MISS
               : GLANCE_UNSURE;
}

static ALWAYS_INLINE bool cuckoo_locate(const struct segment *segment, uint64_t hash,
                                        struct place *place)
{
    enum glance glance = GLANCE_UNSURE;
    while (glance == GLANCE_UNSURE)
        glance = cuckoo_look(segment, hash, true, place);
    return glance == GLANCE_HIT;
}

static ALWAYS_INLINE enum glance cuckoo_glance(const struct segment *segment, uint64_t hash,
                                               uint64_t *value)
{
    struct place place = {0};
    enum glance glance = cuckoo_look(segment, hash, false, &place);
    *value = place.value;
    return glance;
}

static ALWAYS_INLINE bool cuckoo_find(const struct segment *segment, uint64_t hash, uint64_t *value)
{
    struct place place = {0};
    if (!cuckoo_locate(segment, hash, &place))
        return false;
    *value = place.value;
    return true;
}

/* Adds the entry. Returns ADDED, FROZEN, NO_ROOM, or UNSETTLED. */
enum outcome rook_cuckoo_add(struct segment *segment, struct entry entry,
                             struct counters *counters);

/* Moves stashed entries back to their candidates where they fit. */
void rook_cuckoo_unstash(struct segment *segment);

/* UNSETTLED if the place is out of date. */
static ALWAYS_INLINE enum outcome cuckoo_write_place(struct segment *segment,
                                                     const struct place *place,
                                                     const struct change *change,
                                                     rook_state *before)
{
    struct bucket bucket = cuckoo_bucket(segment, place->bucket);
    struct lock *stripe = stripe_of(segment, place->bucket);
    enum outcome outcome = UNSETTLED;

    prefetch_to_write(bucket.slots);
    lock_acquire(stripe);
    if (stripes_frozen(segment))
        outcome = FROZEN;
    else if (likely(bucket_control(bucket) == place->control))
        outcome = bucket_change(bucket, place->control, place->slot, change, before);
    lock_release(stripe);

    if (outcome == REMOVED &&
        unlikely(!control_is_empty(bucket_control(cuckoo_bucket(segment, STASH)))))
        rook_cuckoo_unstash(segment);
    return outcome;
}

static ALWAYS_INLINE enum outcome cuckoo_write_once(struct segment *segment, uint64_t hash,
                                                    const struct change *change, rook_state *before,
                                                    struct counters *counters)
{
    for (unsigned which = 0; which < 2; which++) {
        size_t candidate = cuckoo_candidate(segment, hash, which);
        prefetch(cuckoo_bucket(segment, candidate).slots);
        prefetch_to_write(stripe_of(segment, candidate));
    }

    struct place place = {0};
    *before = cuckoo_locate(segment, hash, &place) ? holding(place.value) : ABSENT;
    if (!change_writes(change, *before))
        return UNCHANGED;
    if (before->present)
        return cuckoo_write_place(segment, &place, change, before);
    if (unlikely(!change_may_take_slot(change, segment)))
        return NO_ROOM;
    return rook_cuckoo_add(segment, (struct entry){hash, change_result(change, ABSENT).value},
                           counters);
}

#endif
