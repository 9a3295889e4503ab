#include "base/byte_hash.h"

#include "base/random.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

void rook_byte_secret_draw(uint64_t secret[BYTE_SECRET_WORDS], uint64_t seed)
{
    uint64_t stream = stream_for(seed);
    for (size_t i = 0; i < BYTE_SECRET_WORDS; i++)
        secret[i] = random_next(&stream);
}

uint64_t rook_long_hash(const uint64_t secret[BYTE_SECRET_WORDS], rook_bytes key)
{
    return XXH3_64bits_withSecret(key.data, key.size, secret, BYTE_SECRET_WORDS * sizeof *secret);
}
