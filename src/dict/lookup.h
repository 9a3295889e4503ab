/*
 * From a key to its link. A lookup waits for memory twice, for the slot and then for the entry, and
 * the processor overlaps the waits of successive lookups only if each takes few instructions. So a
 * short key on the default engine gets there without a call.
 */
#ifndef ROOK_DICT_LOOKUP_H
#define ROOK_DICT_LOOKUP_H

#include "base/mix.h"
#include "dict/link.h"
#include "engine/dispatch.h"
#include "map/directory.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

/* For callers of hash_key(): XXH3 is then compiled into them, cut down to its cases for short keys.
 */
#define WITH_INLINE_HASH __attribute__((flatten))

uint64_t rook_dict_hash_any(const rook_dict *dict, rook_bytes key);

static ALWAYS_INLINE uint64_t hash_key(const rook_dict *dict, rook_bytes key)
{
    if (likely(is_short(key.size) && !dict->hooks.hash))
        return XXH3_64bits_withSecret(key.data, key.size, dict->secret, sizeof dict->secret);
    return rook_dict_hash_any(dict, key);
}

/* The link under `hash` now. The caller is in a read section. */
static ALWAYS_INLINE uint64_t link_load(const rook_dict *dict, uint64_t hash)
{
    if (likely(dict->glances)) {
        uint64_t mixed = mix(hash, dict->map->seed);
        const struct segment *segment = directory_entry(dict->map, mixed);
        uint64_t seen = NO_LINK;
        enum glance glance =
            has_successor(segment) ? GLANCE_UNSURE : engine_glance(LINEAR, segment, mixed, &seen);
        if (likely(glance != GLANCE_UNSURE))
            return glance == GLANCE_HIT ? seen : NO_LINK;
    }
    uint64_t link = NO_LINK;
    return rook_map_get(dict->map, hash, &link) ? link : NO_LINK;
}

#endif
