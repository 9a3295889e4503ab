/* What the hosts in these tests do with the library. */
#ifndef TESTS_GUEST_HOST_H
#define TESTS_GUEST_HOST_H

#include "support/test.h"

#include <sched.h>
#include <stdatomic.h>

/* Enough for several resizes, and so for work for the reclaimer. */
enum { MANY_KEYS = 5000 };

static inline rook_map *new_map(rook_engine engine)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.engine = engine;
    rook_map *map = NULL;
    require(rook_map_create(&options, &map) == ROOK_OK);
    return map;
}

/* Each of these takes the keys from `first` on, and gives a key its complement as its value. */
static inline void fill(rook_map *map, uint64_t first, size_t count)
{
    for (uint64_t key = first; key < first + count; key++)
        require(rook_map_insert(map, key, ~key, NULL) == ROOK_OK);
}

static inline void empty(rook_map *map, uint64_t first, size_t count)
{
    for (uint64_t key = first; key < first + count; key++)
        require(rook_map_remove(map, key, NULL) == ROOK_OK);
}

static inline bool holds(const rook_map *map, uint64_t first, size_t count)
{
    for (uint64_t key = first; key < first + count; key++) {
        uint64_t value = 0;
        if (!rook_map_get(map, key, &value) || value != ~key)
            return false;
    }
    return true;
}

/* CTest's time limit ends a wait that would last for ever. */
static inline void await(const atomic_bool *flag)
{
    while (!atomic_load(flag))
        sched_yield();
}

/* An object that tells when it has been released. */
struct witness {
    rook_deferred node;
    atomic_bool released;
};

static inline void mark_released(rook_deferred *node)
{
    atomic_store(&((struct witness *)node)->released, true);
}

/* Returns once the reclaimer has run a callback. */
static inline void await_reclaimer(void)
{
    /* Not on the stack: a forked child inherits the node, but reuses other threads' stacks. */
    struct witness *witness = calloc(1, sizeof *witness);
    require(witness);
    rook_defer(&witness->node, mark_released);
    await(&witness->released);
    free(witness);
}

#endif
