/*
 * A segment is one block of memory: this header, then its engine's body. The bits of a hash:
 *
 *     63 ..      choose the segment               31 .. 16   choose the place within it
 *     39 .. 32   choose the keys that are counted  7 ..  0   are the engine's tag
 *                                                 12 ..  8   are for an engine's filter
 */
#ifndef ROOK_TABLE_SEGMENT_H
#define ROOK_TABLE_SEGMENT_H

#include "base/bits.h"
#include "sync/loads.h"

enum { STRETCHES = 32 };

#define ALL_STRETCHES UINT32_MAX

struct segment {
    /* The first line holds what the fast paths do without. Only `latch` changes. */
    _Atomic uint32_t latch;
    unsigned depth; /* it holds the hashes whose top `depth` bits are those of `first` */
    uint64_t first;
    unsigned size_class;
    size_t bytes;
    size_t cells; /* the units in which the engine copies entries out: slots, lines or buckets */
    size_t slots;
    int64_t limit;  /* a resize is due when this many slots are used */
    int64_t sparse; /* or when fewer entries than this are left */

    /* The second is written by a small share of the writes. */
    _Atomic int64_t live;       /* the sampled count of entries */
    _Atomic int64_t tombstones; /* and of tombstones */
    struct huge_page *page;     /* that it lies on, or NULL */
    char padding[CACHE_LINE - 24];

    /* The third is read by every operation, and the body's hottest fields fill the rest of it. */
    _Atomic(struct forwarding *) forwarding;
    uint64_t count_mask;
    atomic_bool frozen;    /* a freeze has begun */
    atomic_bool full;      /* only a forced write may take a new slot */
    atomic_bool direct;    /* see is_direct() */
    uint8_t stretch_shift; /* a stretch is 2 to this power of cells */
    _Atomic uint32_t used; /* a bit for each stretch that may hold an entry */
};

_Static_assert(offsetof(struct segment, forwarding) == (size_t)2 * CACHE_LINE, "three cache lines");

/* For assertions, so it is no point for the scheduler. */
static inline bool is_frozen(const struct segment *segment)
{
    return atomic_load(&segment->frozen);
}

/*
 * Whether callers may take the path that they have compiled in for one engine and size. That engine
 * marks such segments, and clears the mark when it freezes one. So true also says that there is no
 * forwarding record, and is sequentially consistent like a look at that.
 */
static ALWAYS_INLINE bool is_direct(const struct segment *segment)
{
    return load_flag(&segment->direct, seq_cst);
}

/*
 * A stretch is marked before an entry appears in it, and both that and this are sequentially
 * consistent, like the accesses at which writes and lookups take effect.
 */
static ALWAYS_INLINE uint32_t used_stretches(const struct segment *segment)
{
    return sync_load(&segment->used, seq_cst);
}

static ALWAYS_INLINE unsigned stretch_of(const struct segment *segment, size_t cell)
{
    return (cell >> segment->stretch_shift) % STRETCHES;
}

static ALWAYS_INLINE bool is_used(const struct segment *segment, size_t cell)
{
    return used_stretches(segment) >> stretch_of(segment, cell) & 1;
}

/* It writes to the line that every operation reads, but only once for each stretch. */
static ALWAYS_INLINE void mark_used(struct segment *segment, size_t cell)
{
    uint32_t used = used_stretches(segment);
    if (unlikely(used != ALL_STRETCHES) && !(used >> stretch_of(segment, cell) & 1))
        sync_or(&segment->used, UINT32_C(1) << stretch_of(segment, cell), seq_cst);
}

/* What came of a lookup's fast path. */
enum lookup { LOOKUP_HIT, LOOKUP_MISS, LOOKUP_UNSURE };

/* The hash's place among `homes`. */
static ALWAYS_INLINE size_t home_among(size_t homes, uint64_t hash)
{
    return (uint32_t)hash * homes >> 32;
}

#endif
