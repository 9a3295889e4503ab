/* A seeded bijection on 64-bit words. Tables store the mixed key, called its hash, for the key. */
#ifndef ROOK_BASE_MIX_H
#define ROOK_BASE_MIX_H

#include <stdint.h>

/* 2^64 over the golden ratio, and the fraction of the square root of 3. */
#define MIX_FIRST UINT64_C(0x9e3779b97f4a7c15)
#define MIX_SECOND UINT64_C(0xbb67ae8584caa73b)

/* Their inverses modulo 2^64. */
#define MIX_FIRST_INVERSE UINT64_C(0xf1de83e19937733d)
#define MIX_SECOND_INVERSE UINT64_C(0x72f55f3a00399f3)

_Static_assert((MIX_FIRST * MIX_FIRST_INVERSE) == 1, "mix() must be reversible");
_Static_assert((MIX_SECOND * MIX_SECOND_INVERSE) == 1, "mix() must be reversible");

/* As operands in memory they take no register, and registers limit how many lookups overlap. */
extern const uint64_t rook_mix_multipliers[2] __attribute__((visibility("hidden")));

/* A product's best bits are its top ones. The byte swap hands them to the second product. */
static inline uint64_t mix(uint64_t key, uint64_t seed)
{
    return __builtin_bswap64((key ^ seed) * rook_mix_multipliers[0]) * rook_mix_multipliers[1];
}

static inline uint64_t unmix(uint64_t hash, uint64_t seed)
{
    return (__builtin_bswap64(hash * MIX_SECOND_INVERSE) * MIX_FIRST_INVERSE) ^ seed;
}

#endif
