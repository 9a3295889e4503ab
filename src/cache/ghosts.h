/*
 * Keys that one shard has evicted lately. They are known by 16 bits of their hashes, so a key is
 * mistaken for a ghost now and then, which costs no more than a poor choice. Without memory there
 * are no ghosts. Every call needs the shard's lock.
 */
#ifndef ROOK_CACHE_GHOSTS_H
#define ROOK_CACHE_GHOSTS_H

#include "base/prefetch.h"
#include "cache/entry.h"

/* Which queue evicted a key. */
enum origin { FROM_WINDOW, FROM_MAIN, ORIGINS };

struct ghost_bucket;

struct ghosts {
    struct ghost_bucket *buckets;
    size_t bucket_count;
    uint64_t evicted[ORIGINS]; /* in capacities, with 40 bits after the point */
};

/* What is known of a key that has come back. */
struct ghost {
    enum origin origin;
    uint16_t use;   /* as it was in the entry */
    bool is_recent; /* a queue that was a tenth of the capacity longer would have kept it */
};

/* `spread` is the key's hash, mixed. `entries` is how many the shard has, and is not 0. */
void rook_ghosts_add(struct ghosts *ghosts, uint64_t spread, enum origin origin, uint16_t use,
                     size_t entries, const rook_allocator *allocator);

/* Finds the key's ghost and forgets it. */
bool rook_ghosts_take(struct ghosts *ghosts, uint64_t spread, struct ghost *ghost);

/* Forgets all ghosts, if they take far more room than so many entries need. */
void rook_ghosts_shrink(struct ghosts *ghosts, size_t entries, const rook_allocator *allocator);

#endif
