/* Arithmetic modulo two Mersenne primes. As 2^n is 1 modulo 2^n - 1, high bits fold onto low. */
#ifndef ROOK_HASH_FIELD_H
#define ROOK_HASH_FIELD_H

#include "base/compiler.h"
#include "base/random.h"

#include <stdint.h>

#define PRIME_61 ((UINT64_C(1) << 61) - 1)
#define PRIME_89 (((uint128)1 << 89) - 1)

/* `number` mod PRIME_61, for a number below PRIME_61 squared. */
static ALWAYS_INLINE uint64_t reduce_61(uint128 number)
{
    uint64_t folded = ((uint64_t)number & PRIME_61) + (uint64_t)(number >> 61);
    return folded >= PRIME_61 ? folded - PRIME_61 : folded;
}

static inline uint128 fold_89(uint128 number)
{
    return (number & PRIME_89) + (number >> 89);
}

/* (a x + b) mod PRIME_89, for `a` and `b` below it. */
static inline uint128 multiply_add_89(uint128 a, uint64_t x, uint128 b)
{
    enum { HIGH_BITS = 89 - 64 };

    /* a x is low + 2^64 high, and multiplying by a power of two rotates the 89 bits. */
    uint128 low = (uint128)(uint64_t)a * x;
    uint128 high = (uint128)(uint64_t)(a >> 64) * x;
    uint128 rotated = ((high << 64) & PRIME_89) + (high >> HIGH_BITS);
    uint128 sum = fold_89(fold_89(low) + rotated + b);
    return sum >= PRIME_89 ? sum - PRIME_89 : sum;
}

/* The next two are uniform to within one part in their prime. */
static inline uint64_t draw_61(uint64_t *stream)
{
    return reduce_61(random_next(stream) & PRIME_61);
}

static inline uint128 draw_89(uint64_t *stream)
{
    uint128 high = random_next(stream);
    return ((high << 64 | random_next(stream)) & PRIME_89) % PRIME_89;
}

#endif
