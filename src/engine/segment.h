/*
 * A segment is one block of memory: this header, then a table of fixed capacity in its engine's
 * layout. Engines see only hashes, never keys. The bits of a hash serve these ends:
 *
 *     63 ..      choose the segment               31 .. 16   choose the place within it
 *     39 .. 32   choose what the tallies count     7 ..  0   are the tag
 */
#ifndef ROOK_ENGINE_SEGMENT_H
#define ROOK_ENGINE_SEGMENT_H

#include "base/arena.h"
#include "base/bits.h"
#include "sync/lock.h"
#include "sync/pair.h"

struct succession;

struct segment {
    /* The first line is read by every operation and written only by resizes. */
    _Alignas(CACHE_LINE) _Atomic(struct succession *) successor; /* the map's */
    struct pair *pairs;                                          /* linear, cuckoo */
    struct lock *stripes;                                        /* chained, cuckoo */
    size_t homes;                                                /* places a hash can map to */
    uint64_t multipliers[2];                                     /* cuckoo */
    uint64_t tally_mask;                                         /* the map's */
    atomic_bool frozen;                                          /* a freeze has begun */
    atomic_bool closed; /* only a forced write may take a new slot */
    uint8_t stash_limit;

    /* The second holds what the quick paths do without. Only `gate` changes. */
    _Alignas(CACHE_LINE) _Atomic uint32_t gate;
    unsigned depth; /* it holds the hashes whose top `depth` bits are those of `first` */
    uint64_t first;
    unsigned rung;
    size_t bytes;
    size_t cells; /* slots, lines or buckets */
    size_t slots;
    int64_t limit;  /* a resize is due when this many slots are used */
    int64_t sparse; /* or when fewer entries than this are left */

    /* The third is written by a small share of the writes. */
    _Alignas(CACHE_LINE) _Atomic int64_t live; /* the map's tally of entries */
    _Atomic int64_t tombstones;                /* and of tombstones */
    _Atomic uint64_t moves;                    /* cuckoo: entries moved so far */
    page_notice *notice;                       /* its huge page's, or NULL */
    struct lock pool_lock;                     /* chained: guards the next two */
    uint32_t fresh_line;
    uint32_t free_line;
};

/* An entry outside any segment. */
struct entry {
    uint64_t hash;
    uint64_t value;
};

/* Where the engine's table begins. */
static ALWAYS_INLINE void *segment_table(const struct segment *segment)
{
    return (void *)(segment + 1);
}

static ALWAYS_INLINE size_t segment_home(const struct segment *segment, uint64_t hash)
{
    return (uint32_t)hash * segment->homes >> 32;
}

#endif
