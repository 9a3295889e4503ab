/* The keyed hash of a byte string. That of a short one needs no call. */
#ifndef ROOK_BASE_BYTE_HASH_H
#define ROOK_BASE_BYTE_HASH_H

#include "base/bits.h"
#include "base/bytes.h"

enum { BYTE_SECRET_WORDS = 24 };

_Static_assert((size_t)BYTE_SECRET_WORDS > LONGEST_SHORT, "each short length needs a secret word");

/* `seed` is 0 for a random one. */
void rook_byte_secret_draw(uint64_t secret[BYTE_SECRET_WORDS], uint64_t seed);

/* XXH3. */
uint64_t rook_long_hash(const uint64_t secret[BYTE_SECRET_WORDS], rook_bytes key);

/*
 * The hash of a short key whose ends are `width` bytes each: the folded product that is also the
 * heart of XXH3, with a secret word for each length. The map's mix() does the rest.
 */
static ALWAYS_INLINE uint64_t short_hash(const uint64_t secret[BYTE_SECRET_WORDS], rook_bytes key,
                                         size_t width)
{
    const char *bytes = key.data;
    return fold_product(load_bytes(bytes, width) ^ secret[0],
                        load_bytes(bytes + key.size - width, width) ^ secret[key.size]);
}

static ALWAYS_INLINE uint64_t byte_hash(const uint64_t secret[BYTE_SECRET_WORDS], rook_bytes key)
{
    if (unlikely(!is_short(key.size)))
        return rook_long_hash(secret, key);
    return key.size > WORD ? short_hash(secret, key, WORD) : short_hash(secret, key, HALF_WORD);
}

#endif
