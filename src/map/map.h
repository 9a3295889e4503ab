/*
 * The inside of a rook_map. These words mean one thing each:
 *
 *   hash        a key after mix(), which stands for the key
 *   segment     a table of fixed capacity for one range of hashes (engine/segment.h)
 *   directory   the array that leads from a hash's top bits to its segment (directory.h)
 *   rung        a segment's size, as a step on a ladder of sizes (sizing.h)
 *   gate        says which threads are resizing a segment (gate.h)
 *   freeze      to make writes to a segment fail; reads still work
 *   succession  the record that names a frozen segment's replacement (directory.h)
 *   publish     to make a replacement the current segment, with one CAS (replace.c)
 *   retire      to release something once no reader can reach it
 *   tally       a segment's estimate of its entries, which decides when it is resized (policy.h)
 *
 * Segments and directories may be touched only inside a read section.
 */
#ifndef ROOK_MAP_MAP_H
#define ROOK_MAP_MAP_H

#include "engine/change.h"
#include "engine/engine.h"

#include <rookery/map.h>
#include <rookery/rcu.h>

enum { COUNT_ENTRIES = ENGINE_COUNTERS, COUNT_OWNER_BYTES };

struct directory;

/* The hot operations, compiled once for each engine (access.c). */
struct operations {
    bool (*get)(const rook_map *, uint64_t key, uint64_t *value);
    rook_status (*insert)(rook_map *, uint64_t key, uint64_t value, rook_state *before);
    rook_status (*put)(rook_map *, uint64_t key, uint64_t value, rook_state *before);
    rook_status (*add)(rook_map *, uint64_t key, uint64_t delta, rook_state *before);
    rook_status (*remove)(rook_map *, uint64_t key, rook_state *before);
    rook_status (*exchange)(rook_map *, uint64_t key, rook_state expected, rook_state desired,
                            rook_state *before);
};

extern const struct operations rook_map_operations[ENGINE_KINDS];

struct rook_map {
    /* Read by every operation. Only `directory` changes, when it doubles or shrinks. */
    _Alignas(CACHE_LINE) _Atomic(struct directory *) directory;
    uint64_t seed;
    struct operations operations;
    const struct engine *engine;
    size_t max_bytes;
    size_t capacity;
    rook_allocator allocator;

    /* Written by resizes. They steer policy and guard no other memory. */
    _Alignas(CACHE_LINE) atomic_size_t bytes;
    atomic_size_t reserved; /* `capacity`, or the largest reservation that has succeeded since */
    atomic_size_t floor;    /* that, or a reservation in progress */
    atomic_size_t ceiling;  /* the most entries at which growth was refused at this size */
    _Atomic uint64_t draws;
    _Atomic uint64_t resizes;
    _Atomic uint64_t splits;
    _Atomic uint64_t merges;
    _Atomic uint64_t copies;
    rook_deferred retired;

    struct counters counters;
};

/* While nobody writes: names a broken invariant, or returns NULL. For tests. */
const char *rook_map_check(const rook_map *map);

#endif
