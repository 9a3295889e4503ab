/* The hash of a dict's key. */
#ifndef ROOK_DICT_KEY_HASH_H
#define ROOK_DICT_KEY_HASH_H

#include "dict/dict.h"

static ALWAYS_INLINE uint64_t hash_key(const rook_dict *dict, rook_bytes key)
{
    if (unlikely(dict->hooks.hash))
        return dict->hooks.hash(key, dict->hooks.context);
    return byte_hash(dict->secret, key);
}

#endif
