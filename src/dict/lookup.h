/*
 * From a key to its link. A lookup waits for memory twice, for the slot and then for the entry, and
 * the processor overlaps the waits of successive lookups only if each takes few instructions. So a
 * short key on the default engine gets there without a call.
 */
#ifndef ROOK_DICT_LOOKUP_H
#define ROOK_DICT_LOOKUP_H

#include "dict/link.h"
#include "map/slot_handle.h"

_Static_assert(SECRET_BYTES / WORD > LONGEST_SHORT, "each short length needs a secret word");

/* The hook's hash, or XXH3. */
uint64_t rook_dict_hash_any(const rook_dict *dict, rook_bytes key);

static ALWAYS_INLINE bool has_short_hash(const rook_dict *dict, rook_bytes key)
{
    return likely(is_short(key.size) && !dict->hooks.hash);
}

/*
 * The default hash of a short key whose ends are `width` bytes each: the folded product that is
 * also the heart of XXH3, with a secret word for each length. The map's mix() does the rest.
 */
static ALWAYS_INLINE uint64_t short_hash(const rook_dict *dict, rook_bytes key, size_t width)
{
    const char *bytes = key.data;
    return fold_product(load_bytes(bytes, width) ^ dict->secret[0],
                        load_bytes(bytes + key.size - width, width) ^ dict->secret[key.size]);
}

static ALWAYS_INLINE uint64_t hash_key(const rook_dict *dict, rook_bytes key)
{
    if (!has_short_hash(dict, key))
        return rook_dict_hash_any(dict, key);
    return key.size > WORD ? short_hash(dict, key, WORD) : short_hash(dict, key, HALF_WORD);
}

/* The link under `hash` now. */
static inline uint64_t link_load(const rook_dict *dict, uint64_t hash)
{
    ASSERT(in_read_section());
    uint64_t link = NO_LINK;
    return rook_map_get(dict->map, hash, &link) ? link : NO_LINK;
}

/* The same, by a slot handle where that works. `*slot` is then the link's, and else no slot. */
static ALWAYS_INLINE uint64_t link_locate(const rook_dict *dict, uint64_t hash, bool to_write,
                                          struct slot_handle *slot)
{
    enum lookup lookup =
        has_slot_handles(dict->map) ? handle_find(dict->map, hash, to_write, slot) : LOOKUP_UNSURE;
    if (likely(lookup == LOOKUP_HIT))
        return handle_value(*slot);
    *slot = (struct slot_handle){0};
    return lookup == LOOKUP_MISS ? NO_LINK : link_load(dict, hash);
}

#endif
