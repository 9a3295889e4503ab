/*
 * The string polynomial, inline for rook_perfect, whose files depend on its exact values.
 *
 * A string is cut into blocks of 16 bytes, the last of which overlaps the one before it if need be,
 * and each block into four 32-bit words. A string shorter than a block makes one block of
 * overlapping words. The words are a polynomial's coefficients, highest first, and the string's
 * size is its constant term.
 *
 * Strings of different sizes differ in the constant term. Distinct strings of one size are cut
 * alike and every byte lies in some word, so they differ in a coefficient. Either way the
 * difference of their polynomials is not zero and has degree at most size / 4 + 4, so at most that
 * many of the p points make them collide.
 */
#ifndef ROOK_HASH_STRINGS_H
#define ROOK_HASH_STRINGS_H

#include "base/little_endian.h"
#include "hash/field.h"

#include <rookery/hash.h>

enum { WORD_BYTES = 4, BLOCK_WORDS = 4, BLOCK_BYTES = WORD_BYTES * BLOCK_WORDS };

struct block {
    uint32_t words[BLOCK_WORDS];
};

static inline bool is_one_block(size_t size)
{
    return size >= WORD_BYTES && size <= BLOCK_BYTES;
}

/* Needs is_one_block(size). It has no branch, as the sizes of real keys defeat prediction. */
static ALWAYS_INLINE struct block read_block(const unsigned char *bytes, size_t size)
{
    size_t step = size > BLOCK_BYTES / 2 ? WORD_BYTES : 0;
    const unsigned char *last = bytes + size - WORD_BYTES;
    return (struct block){
        {load_32(bytes), load_32(bytes + step), load_32(last - step), load_32(last)}};
}

/* The block's terms of degree 4 down to 1, plus `constant`, modulo p. */
static ALWAYS_INLINE uint64_t evaluate_block(const rook_string_polynomial *function,
                                             struct block block, uint64_t constant)
{
    const uint64_t *powers = function->private_powers;
    return reduce_61((uint128)block.words[0] * powers[3] + (uint128)block.words[1] * powers[2] +
                     (uint128)block.words[2] * powers[1] + (uint128)block.words[3] * powers[0] +
                     constant);
}

/* For the sizes that are not is_one_block(). */
uint64_t rook_evaluate_tiny_or_long(const rook_string_polynomial *function, rook_bytes key);

static ALWAYS_INLINE uint64_t evaluate_string(const rook_string_polynomial *function,
                                              rook_bytes key)
{
    if (!is_one_block(key.size))
        return rook_evaluate_tiny_or_long(function, key);
    return evaluate_block(function, read_block(key.data, key.size), key.size);
}

#endif
