/*
 * From a key to its link. A lookup waits for memory twice, for the slot and then for the entry, and
 * the processor overlaps the waits of successive lookups only if each takes few instructions. So a
 * short key on the default engine gets there without a call.
 */
#ifndef ROOK_DICT_LOOKUP_H
#define ROOK_DICT_LOOKUP_H

#include "dict/link.h"
#include "map/inline_get.h"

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
    return map_get_or(dict->map, hash, NO_LINK);
}

#endif
