/* Small arithmetic. */
#ifndef ROOK_BASE_BITS_H
#define ROOK_BASE_BITS_H

#include "base/compiler.h"

#include <stdint.h>

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline size_t round_up(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

/* `bits` must not be zero. */
static inline unsigned lowest_bit(uint64_t bits)
{
    return (unsigned)__builtin_ctzll(bits);
}

/* `condition ? a : b`, for a condition that no predictor could guess: it never becomes a branch. */
static inline uint64_t pick(uint64_t condition, uint64_t a, uint64_t b)
{
#ifdef __x86_64__
    __asm__("test %1, %1\n\tcmovnz %2, %0" : "+r"(b) : "r"(condition), "r"(a) : "cc");
    return b;
#else
    return b ^ ((a ^ b) & -(uint64_t)(condition != 0));
#endif
}

/* Maps evenly spread `bits` onto [0, range), by their top bits and without a division. */
static inline size_t scale(uint64_t bits, size_t range)
{
    return (size_t)(((uint128)bits * range) >> 64);
}

#endif
