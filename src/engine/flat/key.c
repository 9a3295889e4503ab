#include "engine/flat/key.h"

#include "engine/tags.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

_Static_assert(SECRET_WORDS * sizeof(uint64_t) >= XXH3_SECRET_SIZE_MIN, "XXH3 needs that much");

uint64_t rook_long_key_hash(rook_bytes key, const uint64_t secret[SECRET_WORDS])
{
    uint64_t hash = chosen_hash(
        XXH3_64bits_withSecret(key.data, key.size, secret, SECRET_WORDS * sizeof *secret));
    return hash | tag_of(hash);
}
