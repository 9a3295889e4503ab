/* The cuckoo engine's evictions, its stash and its work on whole segments. See cuckoo.h. */
#include "engine/cuckoo.h"

#include "base/random.h"
#include "engine/engine.h"

#include <string.h>

enum {
    LOAD_PERCENT = 95,
    HEADROOM_PERCENT = 120,
    TOP_SIZE = 56448,
    SEARCH_LIMIT = 256, /* buckets that the search for an eviction path may queue */
    NO_PARENT = SEARCH_LIMIT,
};

/* A full bucket on the way to a free slot. */
struct step {
    uint32_t bucket;
    uint16_t parent;     /* the step before */
    uint8_t parent_slot; /* whose entry would come here */
};

/* Ends with the entry in `slot` of step `last`, whose other candidate had room. */
struct path {
    struct step steps[SEARCH_LIMIT];
    size_t last;
    unsigned slot;
};

static size_t cells_for(size_t size)
{
    return FIRST_BUCKET + size / BUCKET_SLOTS;
}

static size_t controls_bytes(size_t cells)
{
    return round_up(cells * sizeof(uint64_t), CACHE_LINE);
}

static size_t bytes_for(size_t size)
{
    size_t cells = cells_for(size);
    return sizeof(struct segment) + controls_bytes(cells) +
           cells * BUCKET_SLOTS * sizeof(struct pair) + stripes_bytes(cells);
}

/* Half of the stash counts as room, which matters only to the smallest segments. */
static size_t limit_for(size_t size)
{
    return size * LOAD_PERCENT / 100 + BUCKET_SLOTS / 2 + 1;
}

static void format(struct segment *segment, size_t size, uint64_t seed)
{
    memset(segment_table(segment), 0, bytes_for(size) - sizeof *segment);
    segment->cells = cells_for(size);
    segment->homes = segment->cells - FIRST_BUCKET;
    segment->slots = size + BUCKET_SLOTS;
    segment->pairs = (void *)((char *)segment_table(segment) + controls_bytes(segment->cells));
    segment->stripes = (void *)(segment->pairs + segment->cells * BUCKET_SLOTS);
    segment->multipliers[0] = random_next(&seed) | 1;
    segment->multipliers[1] = random_next(&seed) | 1;
    segment->stash_limit = BUCKET_SLOTS;
}

/* A key read without the lock is only a guess, which move_entry() checks. */
static uint64_t hash_in(const struct segment *segment, size_t bucket, unsigned slot)
{
    return sync_load(&cuckoo_bucket(segment, bucket).slots[slot].key, relaxed);
}

static size_t other_candidate(const struct segment *segment, uint64_t hash, size_t bucket)
{
    size_t first = cuckoo_candidate(segment, hash, 0);
    return first == bucket ? cuckoo_candidate(segment, hash, 1) : first;
}

static bool has_room(const struct segment *segment, size_t bucket)
{
    return control_free_slot(bucket_control(cuckoo_bucket(segment, bucket))) != NO_SLOT;
}

/* Takes the stripes of two buckets, which may be one and the same. */
static void lock_both(struct segment *segment, size_t a, size_t b)
{
    struct lock *low = stripe_of(segment, min_size(a, b));
    struct lock *high = stripe_of(segment, max_size(a, b));
    bool stash_is_low = a == STASH || b == STASH;

    lock_acquire(stash_is_low ? high : low);
    if (low != high)
        lock_acquire(stash_is_low ? low : high);
}

static void unlock_both(struct segment *segment, size_t a, size_t b)
{
    lock_release(stripe_of(segment, a));
    if (stripe_of(segment, a) != stripe_of(segment, b))
        lock_release(stripe_of(segment, b));
}

/* Publishes the entry in one of the first `slots` slots of the bucket, if one is free. */
static ALWAYS_INLINE bool place_in(struct segment *segment, size_t index, unsigned slots,
                                   struct entry entry)
{
    struct bucket bucket = cuckoo_bucket(segment, index);
    uint64_t control = bucket_control(bucket);
    unsigned slot = control_free_slot(control);
    if (slot >= slots)
        return false;
    bucket_publish(bucket, control, slot, entry);
    return true;
}

/* Prefers the emptier candidate, which puts off evictions. */
static ALWAYS_INLINE bool place_in_candidate(struct segment *segment, size_t first, size_t second,
                                             struct entry entry)
{
    unsigned first_free = control_free_slot(bucket_control(cuckoo_bucket(segment, first)));
    unsigned second_free = control_free_slot(bucket_control(cuckoo_bucket(segment, second)));
    return place_in(segment, second_free < first_free ? second : first, BUCKET_SLOTS, entry);
}

/* With both buckets locked or private: moves `hash` if it is still in `from` and `to` has room. */
static bool move_entry(struct segment *segment, uint64_t hash, size_t from, size_t to, bool shared)
{
    struct bucket source = cuckoo_bucket(segment, from);
    uint64_t control = bucket_control(source);
    unsigned slot = bucket_search(source, control, hash);
    if (from == to || slot == NO_SLOT ||
        !place_in(segment, to, BUCKET_SLOTS, (struct entry){hash, bucket_value(source, slot)}))
        return false;

    /* Release: a walk that starts from the new count sees the copy. See segment_moves(). */
    if (shared)
        sync_add(&segment->moves, 1, release);
    bucket_unpublish(source, control, slot);
    return true;
}

static bool move_shared_entry(struct segment *segment, uint64_t hash, size_t from, size_t to)
{
    lock_both(segment, from, to);
    bool moved = !stripes_frozen(segment) && move_entry(segment, hash, from, to, true);
    unlock_both(segment, from, to);
    return moved;
}

/* Searches breadth-first, holding no lock, for the fewest moves that make room for `hash`. */
static bool find_path(const struct segment *segment, uint64_t hash, struct path *path)
{
    size_t queued = 0;
    for (unsigned which = 0; which < 2; which++)
        path->steps[queued++] =
            (struct step){(uint32_t)cuckoo_candidate(segment, hash, which), NO_PARENT, 0};

    for (path->last = 0; path->last < queued; path->last++) {
        size_t bucket = path->steps[path->last].bucket;
        for (path->slot = 0; path->slot < BUCKET_SLOTS; path->slot++) {
            size_t other = other_candidate(segment, hash_in(segment, bucket, path->slot), bucket);
            if (has_room(segment, other))
                return true;
            if (queued == min_size(SEARCH_LIMIT, BUCKET_SLOTS * segment->homes))
                continue;
            prefetch(cuckoo_bucket(segment, other).slots);
            path->steps[queued++] =
                (struct step){(uint32_t)other, (uint16_t)path->last, (uint8_t)path->slot};
        }
    }
    return false;
}

/* Moves entries from the far end of the path until one move fails, and returns how many moved. */
static unsigned follow_path(struct segment *segment, const struct path *path, bool shared)
{
    unsigned moves = 0;
    unsigned slot = path->slot;
    for (size_t index = path->last; index != NO_PARENT; moves++) {
        const struct step *step = &path->steps[index];
        uint64_t hash = hash_in(segment, step->bucket, slot);
        size_t to = other_candidate(segment, hash, step->bucket);
        if (shared ? !move_shared_entry(segment, hash, step->bucket, to)
                   : !move_entry(segment, hash, step->bucket, to, false))
            break;
        slot = step->parent_slot;
        index = step->parent;
    }
    return moves;
}

static bool place_in_stash(struct segment *segment, struct entry entry)
{
    lock_acquire(stripe_of(segment, STASH));
    bool placed = place_in(segment, STASH, segment->stash_limit, entry);
    lock_release(stripe_of(segment, STASH));
    return placed;
}

/* With both candidates locked. `last_resort` says that a search for a path has just failed. */
static enum outcome add_locked(struct segment *segment, size_t first, size_t second,
                               struct entry entry, bool last_resort, struct counters *counters)
{
    uint64_t value = 0;
    if (stripes_frozen(segment))
        return FROZEN;
    if (unlikely(cuckoo_find(segment, entry.hash, &value)))
        return UNSETTLED;
    if (likely(place_in_candidate(segment, first, second, entry)))
        return ADDED;
    if (!last_resort)
        return UNSETTLED;
    if (!place_in_stash(segment, entry))
        return NO_ROOM;
    counters_add(counters, COUNT_STASH_USES, 1);
    return ADDED;
}

static NEVER_INLINE bool evict(struct segment *segment, uint64_t hash, struct counters *counters)
{
    struct path path;
    if (!find_path(segment, hash, &path))
        return false;
    counters_add(counters, COUNT_EVICTIONS, follow_path(segment, &path, true));
    return true;
}

enum outcome rook_cuckoo_add(struct segment *segment, struct entry entry, struct counters *counters)
{
    size_t first = cuckoo_candidate(segment, entry.hash, 0);
    size_t second = cuckoo_candidate(segment, entry.hash, 1);
    bool last_resort = !has_room(segment, first) && !has_room(segment, second) &&
                       !evict(segment, entry.hash, counters);

    lock_both(segment, first, second);
    enum outcome outcome = add_locked(segment, first, second, entry, last_resort, counters);
    unlock_both(segment, first, second);
    return outcome;
}

void rook_cuckoo_unstash(struct segment *segment)
{
    struct entry stashed[BUCKET_SLOTS];
    size_t count = bucket_copy_out(cuckoo_bucket(segment, STASH), BUCKET_SLOTS, stashed);

    for (size_t i = 0; i < count; i++) {
        for (unsigned which = 0; which < 2; which++) {
            size_t to = cuckoo_candidate(segment, stashed[i].hash, which);
            if (has_room(segment, to) && move_shared_entry(segment, stashed[i].hash, STASH, to))
                break;
        }
    }
}

static bool fill(struct segment *segment, const struct entry *entries, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        size_t first = cuckoo_candidate(segment, entries[i].hash, 0);
        size_t second = cuckoo_candidate(segment, entries[i].hash, 1);
        if (likely(place_in_candidate(segment, first, second, entries[i])))
            continue;

        struct path path;
        if (find_path(segment, entries[i].hash, &path))
            follow_path(segment, &path, false);
        if (!place_in_candidate(segment, first, second, entries[i]) &&
            !place_in(segment, STASH, segment->stash_limit, entries[i]))
            return false;
    }
    return true;
}

static size_t copy_out(const struct segment *segment, size_t first, size_t end, struct entry *out)
{
    size_t count = 0;
    for (size_t i = first; i < end; i++)
        count += bucket_copy_out(cuckoo_bucket(segment, i), BUCKET_SLOTS, out + count);
    return count;
}

static void freeze(struct segment *segment)
{
    rook_stripes_freeze(segment, segment->cells);
}

static struct probes measure(const struct segment *segment, uint64_t hash)
{
    const size_t order[] = {cuckoo_candidate(segment, hash, 0), cuckoo_candidate(segment, hash, 1),
                            STASH};
    struct probes probes = {0, 0};
    while (
        probes.cells < sizeof order / sizeof *order &&
        !bucket_measure(cuckoo_bucket(segment, order[probes.cells]), BUCKET_SLOTS, hash, &probes))
        continue;
    return probes;
}

static void count(const struct segment *segment, struct census *census)
{
    struct entry stashed[BUCKET_SLOTS];
    census->stashed += bucket_copy_out(cuckoo_bucket(segment, STASH), BUCKET_SLOTS, stashed);
}

static const char *check(const struct segment *segment)
{
    for (size_t i = 0; i < segment->cells; i++) {
        struct bucket bucket = cuckoo_bucket(segment, i);
        if (!bucket_tags_are_right(bucket, BUCKET_SLOTS))
            return "a slot has the wrong tag";

        for (unsigned slot = 0; slot < BUCKET_SLOTS; slot++) {
            struct place place;
            if (control_tag(bucket_control(bucket), slot) != NO_TAG &&
                !(cuckoo_locate(segment, hash_in(segment, i, slot), &place) && place.bucket == i &&
                  place.slot == slot))
                return "a key lies outside its buckets, or has two slots";
        }
    }
    return NULL;
}

const struct engine rook_cuckoo_engine = {
    .kind = CUCKOO,
    .top_size = TOP_SIZE,
    .rung_step = 1,
    .headroom = HEADROOM_PERCENT,
    .bytes = bytes_for,
    .limit = limit_for,
    .format = format,
    .fill = fill,
    .copy_out = copy_out,
    .freeze = freeze,
    .thaw = rook_stripes_thaw,
    .measure = measure,
    .count = count,
    .check = check,
};
