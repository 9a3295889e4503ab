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
#ifdef __x86_64__
    /* gcc would follow the builtin with a sign extension, which takes a register. */
    __asm__("rep bsf %0, %0" : "+r"(bits) : : "cc");
    if (bits > 63)
        __builtin_unreachable();
    return (unsigned)bits;
#else
    return (unsigned)__builtin_ctzll(bits);
#endif
}

/* The same number, but one that the compiler can neither trace back nor match with another. */
static ALWAYS_INLINE size_t opaque(size_t number)
{
    __asm__ volatile("" : "+r"(number));
    return number;
}

/* A product that leaves one factor in memory, where it takes no register. */
static ALWAYS_INLINE uint64_t times(uint64_t word, const uint64_t *factor)
{
#ifdef __x86_64__
    __asm__("imul %1, %0" : "+r"(word) : "m"(*factor) : "cc");
    return word;
#else
    return word * *factor;
#endif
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

/* The exclusive or of the two halves of the 128-bit product. */
static inline uint64_t fold_product(uint64_t a, uint64_t b)
{
#ifdef __x86_64__
    /* gcc would pass the halves through the stack. */
    __asm__("mulq %1" : "+a"(a), "+d"(b) : : "cc");
    return a ^ b;
#else
    uint128 product = (uint128)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
#endif
}

/* Maps evenly spread `bits` onto [0, range), by their top bits and without a division. */
static inline size_t scale(uint64_t bits, size_t range)
{
    return (size_t)(((uint128)bits * range) >> 64);
}

#endif
