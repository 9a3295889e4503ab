/* The striped locks of the chained and cuckoo engines, and how they freeze a segment. */
#ifndef ROOK_ENGINE_STRIPES_H
#define ROOK_ENGINE_STRIPES_H

#include "sync/lock.h"
#include "table/segment.h"

#ifdef ROOK_TINY_SEGMENTS
enum { BUCKETS_PER_STRIPE = 1 };
#else
enum { BUCKETS_PER_STRIPE = 4 };
#endif

static ALWAYS_INLINE struct lock *stripe_of(struct lock *stripes, size_t bucket)
{
    return &stripes[bucket / BUCKETS_PER_STRIPE];
}

static inline size_t stripes_bytes(size_t buckets)
{
    size_t stripes = round_up(buckets, BUCKETS_PER_STRIPE) / BUCKETS_PER_STRIPE;
    return round_up(stripes * sizeof(struct lock), CACHE_LINE);
}

/*
 * Ask with a stripe held. A writer locks and then reads the flag; a freezer sets the flag and then
 * reads each lock. All four are sequentially consistent, so the writer backs off or is waited for.
 */
static ALWAYS_INLINE bool stripes_frozen(const struct segment *segment)
{
    return unlikely(sync_load(&segment->frozen, seq_cst));
}

static inline void stripes_freeze(struct lock *stripes, size_t buckets)
{
    for (size_t bucket = 0; bucket < buckets; bucket += BUCKETS_PER_STRIPE)
        lock_await_holder(stripe_of(stripes, bucket));
}

static inline void stripes_thaw(struct segment *segment)
{
    (void)segment; /* writers go by `frozen` alone */
}

#endif
