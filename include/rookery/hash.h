/*
 * Hash functions and families of hash functions, each with its guarantee. docs/hashing.md compares
 * them. None of them is cryptographic.
 *
 * A *bound* is the largest probability that two distinct keys get the same hash. It assumes that
 * the keys were chosen without knowledge of the function, and that the coefficients are independent
 * and uniform.
 *
 * - `_init` takes the coefficients from the caller.
 * - `_draw` derives them from a 64-bit seed, so they are only pseudo-random. A seed of 0 selects a
 *   random seed.
 * - Both return ROOK_OK, or ROOK_INVALID with nothing changed if a pointer is NULL or an argument
 *   is outside its stated limits.
 * - `range` is at least 1, and hashes are in [0, range).
 * - A function is a plain value that the caller owns and may copy. Its fields are private.
 * - No call allocates. Every call is safe from any thread, but `_init` and `_draw` need exclusive
 *   access to their `function`.
 */
#ifndef ROOKERY_HASH_H
#define ROOKERY_HASH_H

#include <rookery/common.h>

#ifdef __cplusplus
extern "C" {
#endif

/** As a `prime`: the family's default prime, which `_draw` also uses. */
#define ROOK_DEFAULT_PRIME 0

/** The number `low` + 2^64 `high`. */
typedef struct {
    uint64_t low;
    uint64_t high;
} rook_wide;

/**
 * A fast hash of bytes, with no proven bound. With a `seed` of 0 it is keyed by a secret of the
 * process, so an attacker cannot choose keys that collide. Use that for a rook_nodes. Any other
 * seed gives the same hashes in every run.
 */
ROOK_API uint64_t rook_keyed_hash(rook_bytes key, uint64_t seed);

/* Fixed functions. They guarantee nothing: choose them only for keys that you control. */

/** `key` mod `range`, or 0 if `range` is 0. Spreads consecutive keys perfectly. */
ROOK_API uint64_t rook_division_hash(uint64_t key, uint64_t range);

/**
 * Returns a range for rook_division_hash(): the smallest prime from `least` up that is not near a
 * power of two. "Near" means within 1, or within a sixteenth of that power. Returns 0 if no such
 * prime fits in 64 bits.
 */
ROOK_API uint64_t rook_division_prime(uint64_t least);

/**
 * `range` times the fractional part of `key` over the golden ratio, or 0 if `range` is 0. Spreads
 * consecutive keys almost evenly over any range, without a division.
 */
ROOK_API uint64_t rook_golden_hash(uint64_t key, uint64_t range);

/**
 * Multiply-shift: the top `bits` of (a key) mod 2^64, for an odd a. The bound is 2 / 2^bits. It is
 * the fastest family: choose it for chaining, where the range is a power of two.
 */
typedef struct {
    uint64_t private_multiplier;
    uint64_t private_shift;
} rook_multiply_shift;

/** `bits` is from 1 to 64, and `multiplier` is odd. */
ROOK_API rook_status rook_multiply_shift_init(rook_multiply_shift *function, unsigned bits,
                                              uint64_t multiplier);
/** Draws a function of the family from `seed`. */
ROOK_API rook_status rook_multiply_shift_draw(rook_multiply_shift *function, unsigned bits,
                                              uint64_t seed);
/** Returns a number in [0, 2^bits). */
ROOK_API uint64_t rook_multiply_shift_hash(const rook_multiply_shift *function, uint64_t key);

/**
 * Carter-Wegman: ((a key + b) mod p) mod range. The bound is 1 / range. Choose it where that exact
 * bound matters, or for a range that is not a power of two.
 *
 * The default p is 2^89 - 1, so the bound holds for all 64-bit keys. With a prime of your own it
 * holds only for keys below that prime.
 */
typedef struct {
    rook_wide private_coefficients[2];
    uint64_t private_prime;
    uint64_t private_range;
} rook_carter_wegman;

/** `a` is in [1, p) and `b` in [0, p). */
ROOK_API rook_status rook_carter_wegman_init(rook_carter_wegman *function, uint64_t range,
                                             uint64_t prime, rook_wide a, rook_wide b);
/** Draws a function of the family from `seed`. */
ROOK_API rook_status rook_carter_wegman_draw(rook_carter_wegman *function, uint64_t range,
                                             uint64_t seed);
/** Returns a number in [0, range). */
ROOK_API uint64_t rook_carter_wegman_hash(const rook_carter_wegman *function, uint64_t key);

/**
 * Polynomials: ((c[0] + c[1] key + ... + c[k-1] key^(k-1)) mod p) mod range. The hashes of any k
 * distinct keys are independent, and each takes any value with a chance within 1 / p of 1 / range.
 * Choose it where a proof needs independence: 5 for linear probing, 4 for second-moment sketches.
 *
 * p is as for rook_carter_wegman. The function borrows the caller's array of `k` coefficients,
 * which must outlive it unchanged.
 */
typedef struct {
    const rook_wide *private_coefficients;
    size_t private_count;
    uint64_t private_prime;
    uint64_t private_range;
} rook_polynomial;

/** `k` is at least 1, and each coefficient is in [0, p). */
ROOK_API rook_status rook_polynomial_init(rook_polynomial *function, uint64_t range, uint64_t prime,
                                          const rook_wide *coefficients, size_t k);
/** Fills in `coefficients`. */
ROOK_API rook_status rook_polynomial_draw(rook_polynomial *function, uint64_t range, uint64_t seed,
                                          rook_wide *coefficients, size_t k);
/** Returns a number in [0, range). */
ROOK_API uint64_t rook_polynomial_hash(const rook_polynomial *function, uint64_t key);

/**
 * Dot product: ((c[0] + c[1] (key[0] + 1) + c[2] (key[1] + 1) + ...) mod p) mod range, for strings
 * of up to `max_length` bytes. The 1 separates a zero byte from no byte. Hashes are pairwise
 * independent whatever the lengths: the bound is 1 / p if range is p, and otherwise below
 * 1 / range + 1 / p. Choose it for short strings where the bound must not depend on their length.
 *
 * The default p is 2^61 - 1. The function borrows the caller's array of `max_length` + 1
 * coefficients, which must outlive it unchanged.
 */
typedef struct {
    const uint64_t *private_coefficients;
    size_t private_max_length;
    uint64_t private_prime;
    uint64_t private_range;
} rook_dot_product;

/** The largest `max_length`. */
#define ROOK_DOT_PRODUCT_MAX_LENGTH UINT32_MAX

/** p is at least 257, and each coefficient is in [0, p). */
ROOK_API rook_status rook_dot_product_init(rook_dot_product *function, uint64_t range,
                                           uint64_t prime, const uint64_t *coefficients,
                                           size_t max_length);
/** Fills in `coefficients`. */
ROOK_API rook_status rook_dot_product_draw(rook_dot_product *function, uint64_t range,
                                           uint64_t seed, uint64_t *coefficients,
                                           size_t max_length);
/** @return ROOK_OK, or ROOK_TOO_LARGE if `key` is longer than `max_length`. */
ROOK_API rook_status rook_dot_product_hash(const rook_dot_product *function, rook_bytes key,
                                           uint64_t *hash);

/**
 * A string of any length, read as a polynomial and evaluated at a secret point modulo p = 2^61 - 1.
 * For strings of up to n bytes, equally long or not, the bound is (n / 4 + 4) / p. Choose it for a
 * rook_dict with untrusted keys:
 *
 *     rook_string_polynomial function;   // must outlive the dict
 *     rook_string_polynomial_draw(&function, 0);
 *     hooks.hash = rook_string_polynomial_hash;
 *     hooks.context = &function;
 */
typedef struct {
    uint64_t private_powers[4];
} rook_string_polynomial;

/** `point` is in [0, p). */
ROOK_API rook_status rook_string_polynomial_init(rook_string_polynomial *function, uint64_t point);
/** Draws a function of the family from `seed`. */
ROOK_API rook_status rook_string_polynomial_draw(rook_string_polynomial *function, uint64_t seed);
/** Returns a number in [0, p). `function` points to a rook_string_polynomial, and is only read. */
ROOK_API uint64_t rook_string_polynomial_hash(rook_bytes key, void *function);

#ifdef __cplusplus
}
#endif

#endif
