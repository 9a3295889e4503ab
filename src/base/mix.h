/* A seeded bijection on 64-bit words. Tables store the mixed key, called its hash, for the key. */
#ifndef ROOK_BASE_MIX_H
#define ROOK_BASE_MIX_H

#include "base/bits.h"

/* 2^64 over the golden ratio, and the fraction of the square root of 3. */
#define MIX_FIRST UINT64_C(0x9e3779b97f4a7c15)
#define MIX_SECOND UINT64_C(0xbb67ae8584caa73b)

#define MIX_ALTERNATE_BITS UINT64_C(0x55555555)

/*
 * `seed` is random and odd. It is a factor, since with constant factors some differences between
 * keys lead to the same few differences between hashes, whatever is added or xored in. It is one
 * twice, since keys that differ only in their top bits meet few of its bits the first time.
 *
 * A product's best bits are its top ones, and the byte swap hands them to the next product. But
 * products and swaps are all nearly additive, so evenly spaced keys would still lie on a lattice,
 * and some would crowd. Flipping every other bit breaks that up, in one instruction.
 */
static inline uint64_t mix_by(uint64_t key, const uint64_t *seed)
{
    static const uint64_t last_factor = MIX_SECOND;
    uint64_t swapped = __builtin_bswap64(times(key, seed));
    return times(times(swapped, seed) ^ MIX_ALTERNATE_BITS, &last_factor);
}

static inline uint64_t mix(uint64_t key, uint64_t seed)
{
    return mix_by(key, &seed);
}

/* Modulo 2^64, by Newton's method: the first guess has 5 bits right, and each step doubles that. */
static inline uint64_t inverse_of(uint64_t odd)
{
    uint64_t inverse = 3 * odd ^ 2;
    for (unsigned bits = 5; bits < 64; bits *= 2)
        inverse *= 2 - odd * inverse;
    return inverse;
}

static inline uint64_t unmix_by(uint64_t hash, uint64_t seed_inverse)
{
    uint64_t word = hash * inverse_of(MIX_SECOND) ^ MIX_ALTERNATE_BITS;
    return __builtin_bswap64(word * seed_inverse) * seed_inverse;
}

static inline uint64_t unmix(uint64_t hash, uint64_t seed)
{
    return unmix_by(hash, inverse_of(seed));
}

#endif
