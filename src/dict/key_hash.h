/* The hash of a dict's key. That of a short key needs no call. */
#ifndef ROOK_DICT_KEY_HASH_H
#define ROOK_DICT_KEY_HASH_H

#include "base/bits.h"
#include "base/bytes.h"
#include "dict/dict.h"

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

#endif
