/*
 * For an owner's hottest paths: reading and replacing the value of a present key without a call.
 * Ask has_shortcut() first. The other functions need a read section.
 */
#ifndef ROOK_MAP_SHORTCUT_H
#define ROOK_MAP_SHORTCUT_H

#include "base/mix.h"
#include "engine/dispatch.h"
#include "map/directory.h"

static ALWAYS_INLINE bool has_shortcut(const rook_map *map)
{
    return likely(map->engine == &rook_linear_engine);
}

/* Asks for the cache lines that a write to the key is likely to need. */
static ALWAYS_INLINE void shortcut_prefetch(const rook_map *map, uint64_t key)
{
    uint64_t hash = mix(key, map->seed);
    linear_prefetch_to_write(directory_entry(map, hash), hash);
}

/* One quick try at a key. On a hit, `*slot` is the key's own for as long as the section lasts. */
static ALWAYS_INLINE enum glance shortcut_find(const rook_map *map, uint64_t key, bool to_write,
                                               struct pair **slot)
{
    uint64_t hash = mix(key, map->seed);
    const struct segment *segment = directory_entry(map, hash);
    return has_successor(segment) ? GLANCE_UNSURE : linear_glance_at(segment, hash, to_write, slot);
}

/* The first value read after a hit is one that the key held at some moment since. */
static ALWAYS_INLINE uint64_t shortcut_value(const struct pair *slot)
{
    return linear_value(slot);
}

/* False, with nothing done, if the key holds anything else or its segment is being resized. */
static ALWAYS_INLINE bool shortcut_replace(struct pair *slot, uint64_t expected, uint64_t desired)
{
    return linear_replace(slot, expected, desired);
}

#endif
