#include "dict/key_hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

uint64_t rook_dict_hash_any(const rook_dict *dict, rook_bytes key)
{
    if (dict->hooks.hash)
        return dict->hooks.hash(key, dict->hooks.context);
    return XXH3_64bits_withSecret(key.data, key.size, dict->secret, sizeof dict->secret);
}
