#include "cache/ghosts.h"

#include "base/memory.h"

enum {
    GHOSTS_PER_BUCKET = 10,
    GHOSTS_PER_ENTRY = 4,
    FRACTION_BITS = 40,
    AGE_BITS = 8,                 /* after the point */
    ONE_CAPACITY = 1 << AGE_BITS, /* as an age */
    RECENT_AGE = ONE_CAPACITY / 10,
    ORIGIN_SHIFT = 15,
    AGE_MASK = (1 << ORIGIN_SHIFT) - 1,
};

/* For how many evictions from its own queue a ghost is remembered. */
static const unsigned lifetimes[ORIGINS] = {3 * ONE_CAPACITY, ONE_CAPACITY};

struct ghost_bucket {
    _Alignas(CACHE_LINE) uint16_t fingerprints[GHOSTS_PER_BUCKET]; /* 0 in a free place */
    uint16_t uses[GHOSTS_PER_BUCKET];
    uint16_t departures[GHOSTS_PER_BUCKET]; /* the origin, and that queue's evictions then */
};

/* The top 16 bits have chosen the shard. */
static uint16_t ghost_fingerprint(uint64_t spread)
{
    uint16_t bits = (uint16_t)(spread >> 32);
    return bits ? bits : 1;
}

static struct ghost_bucket *ghost_bucket_of(const struct ghosts *ghosts, uint64_t spread)
{
    return &ghosts->buckets[scale(spread << 32, ghosts->bucket_count)];
}

static uint16_t departure_now(const struct ghosts *ghosts, enum origin origin)
{
    uint64_t evicted = ghosts->evicted[origin] >> (FRACTION_BITS - AGE_BITS);
    return (uint16_t)((unsigned)origin << ORIGIN_SHIFT | (evicted & AGE_MASK));
}

static unsigned ghost_age(const struct ghosts *ghosts, uint16_t departure)
{
    return (unsigned)(departure_now(ghosts, departure >> ORIGIN_SHIFT) - departure) & AGE_MASK;
}

static size_t ghost_buckets_for(size_t entries)
{
    return round_up(entries * GHOSTS_PER_ENTRY, GHOSTS_PER_BUCKET) / GHOSTS_PER_BUCKET;
}

static void forget_ghosts(struct ghosts *ghosts, const rook_allocator *allocator)
{
    if (ghosts->buckets)
        memory_release(allocator, ghosts->buckets, ghosts->bucket_count * sizeof *ghosts->buckets,
                       _Alignof(struct ghost_bucket));
    ghosts->buckets = NULL;
    ghosts->bucket_count = 0;
}

void rook_ghosts_shrink(struct ghosts *ghosts, size_t entries, const rook_allocator *allocator)
{
    if (ghosts->bucket_count > 2 * ghost_buckets_for(entries))
        forget_ghosts(ghosts, allocator);
}

static bool make_ghost_room(struct ghosts *ghosts, size_t entries, const rook_allocator *allocator)
{
    size_t wanted = ghost_buckets_for(entries);
    if (likely(2 * wanted <= 3 * ghosts->bucket_count))
        return true;
    forget_ghosts(ghosts, allocator);
    size_t bytes = wanted * sizeof *ghosts->buckets;
    ghosts->buckets = memory_allocate(allocator, bytes, _Alignof(struct ghost_bucket));
    if (!ghosts->buckets)
        return false;
    memset(ghosts->buckets, 0, bytes);
    ghosts->bucket_count = wanted;
    return true;
}

/* A free place, or else that of the ghost that is furthest through its lifetime. */
static size_t place_for_ghost(const struct ghosts *ghosts, const struct ghost_bucket *bucket)
{
    size_t chosen = 0;
    unsigned oldest = 0;
    for (size_t i = 0; i < GHOSTS_PER_BUCKET; i++) {
        if (!bucket->fingerprints[i])
            return i;
        uint16_t departure = bucket->departures[i];
        unsigned age = ghost_age(ghosts, departure) * lifetimes[!(departure >> ORIGIN_SHIFT)];
        chosen = age > oldest ? i : chosen;
        oldest = age > oldest ? age : oldest;
    }
    return chosen;
}

void rook_ghosts_add(struct ghosts *ghosts, uint64_t spread, enum origin origin, uint16_t use,
                     size_t entries, const rook_allocator *allocator)
{
    ghosts->evicted[origin] += (UINT64_C(1) << FRACTION_BITS) / entries;
    if (!make_ghost_room(ghosts, entries, allocator))
        return;
    struct ghost_bucket *bucket = ghost_bucket_of(ghosts, spread);
    size_t place = place_for_ghost(ghosts, bucket);
    bucket->fingerprints[place] = ghost_fingerprint(spread);
    bucket->uses[place] = use;
    bucket->departures[place] = departure_now(ghosts, origin);
}

bool rook_ghosts_take(struct ghosts *ghosts, uint64_t spread, struct ghost *ghost)
{
    if (!ghosts->buckets)
        return false;
    struct ghost_bucket *bucket = ghost_bucket_of(ghosts, spread);
    for (size_t i = 0; i < GHOSTS_PER_BUCKET; i++) {
        if (bucket->fingerprints[i] != ghost_fingerprint(spread))
            continue;
        bucket->fingerprints[i] = 0;
        unsigned age = ghost_age(ghosts, bucket->departures[i]);
        *ghost = (struct ghost){bucket->departures[i] >> ORIGIN_SHIFT, bucket->uses[i],
                                age <= RECENT_AGE};
        return age <= lifetimes[ghost->origin];
    }
    return false;
}
