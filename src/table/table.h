/*
 * The layer that all engines share. It finds a hash's segment and resizes segments under RCU, and
 * knows no engine and no layout of an entry. These words mean one thing each:
 *
 *   hash           the 64 bits that decide where a key lies
 *   segment        a hash table of fixed capacity for one range of hashes (segment.h)
 *   stretch        a run of a segment's cells, which walks pass over if it is unused (segment.h)
 *   engine         the code that lays a segment out, and reads and writes its keys (engine.h)
 *   directory      the array that leads from a hash's top bits to its segment (directory.h)
 *   size class     a segment's size, as one of a fixed series (sizing.h)
 *   level          the size of a table made of segments like a given one (sizing.h)
 *   floor          the level that keeps reserved room from being shrunk away (floor.h)
 *   credit         room under max_bytes that a shard is granted in advance (credit.h)
 *   latch          says which threads are resizing a segment (latch.h)
 *   freeze         to make writes to a segment fail; reads still work
 *   direct         of a segment: callers have a path compiled in for it (segment.h)
 *   forwarding     the record that names a frozen segment's replacement (directory.h)
 *   publish        to make a replacement the current segment, with one CAS (replace.c)
 *   retire         to release something once no reader can reach it
 *   sampled count  a segment's estimate of its entries, which says when to resize it (policy.h)
 */
#ifndef ROOK_TABLE_TABLE_H
#define ROOK_TABLE_TABLE_H

#include "reclaim/retired.h"
#include "sync/counters.h"
#include "table/engine.h"

#include <rookery/options.h>
#include <rookery/rcu.h>

enum {
    COUNT_ENTRIES,
    COUNT_CHARGED_BYTES,

    /* See credit.c. */
    COUNT_CREDIT,
    COUNT_LEDGER,

    /* The events of rook_statistics, which an engine counts if it has them. */
    COUNT_OVERFLOWS,
    COUNT_EVICTIONS,
    COUNT_STASH_USES,
};

_Static_assert((int)COUNT_STASH_USES < (int)COUNTERS_PER_LINE, "a shard's counts share one line");

/* The first member of a public structure. */
struct table {
    /* Fixed, but for `directory` when it doubles or shrinks, and `grant` once. */
    _Alignas(CACHE_LINE) _Atomic(struct directory *) directory;
    uint64_t seed; /* odd, for mix() */
    size_t max_bytes;
    unsigned capacity_level;
    _Atomic uint32_t grant; /* see credit.h */
    const struct engine *engine;
    rook_allocator allocator;

    /* Written by resizes. They steer policy and guard no other memory. */
    _Alignas(CACHE_LINE) atomic_size_t bytes;
    _Atomic uint64_t floor;
    atomic_size_t ceiling; /* the most entries at which memory was refused at this size */
    _Atomic uint64_t draws, resizes, splits, merges, copies;
    atomic_size_t granted;

    size_t own_bytes; /* of the whole public structure */
    struct retired_structure retired;
    size_t dismantled; /* directory entries whose segments are freed */

    struct counters counters;
};

static inline size_t table_size(const struct table *table)
{
    return counters_sum(&table->counters, COUNT_ENTRIES);
}

#endif
