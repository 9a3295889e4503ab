/* rook_map_get() for an owner's hottest path: on the default engine it seldom makes a call. */
#ifndef ROOK_MAP_INLINE_GET_H
#define ROOK_MAP_INLINE_GET_H

#include "base/mix.h"
#include "engine/dispatch.h"
#include "map/directory.h"

/* Needs a read section. Returns the key's value, or `absent` if it has none. */
static ALWAYS_INLINE uint64_t map_get_or(const rook_map *map, uint64_t key, uint64_t absent)
{
    if (likely(map->engine == &rook_linear_engine)) {
        uint64_t hash = mix(key, map->seed);
        const struct segment *segment = directory_entry(map, hash);
        uint64_t seen = absent;
        enum glance glance =
            has_successor(segment) ? GLANCE_UNSURE : engine_glance(LINEAR, segment, hash, &seen);
        if (likely(glance != GLANCE_UNSURE))
            return glance == GLANCE_HIT ? seen : absent;
    }
    uint64_t value = absent;
    return rook_map_get(map, key, &value) ? value : absent;
}

#endif
