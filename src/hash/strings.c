/* The families for byte strings. */
#include "hash/strings.h"

#include "base/prime.h"

/* A dot product's digits run from 0, for a missing byte, to 256. */
enum { DIGITS = 257 };

rook_status rook_dot_product_init(rook_dot_product *function, uint64_t range, uint64_t prime,
                                  const uint64_t *coefficients, size_t max_length)
{
    if (!function || !range || !coefficients || max_length > ROOK_DOT_PRODUCT_MAX_LENGTH)
        return ROOK_INVALID;
    if (prime == ROOK_DEFAULT_PRIME)
        prime = PRIME_61;
    else if (prime < DIGITS || !rook_is_prime(prime))
        return ROOK_INVALID;
    for (size_t i = 0; i <= max_length; i++) {
        if (coefficients[i] >= prime)
            return ROOK_INVALID;
    }
    *function = (rook_dot_product){coefficients, max_length, prime, range};
    return ROOK_OK;
}

rook_status rook_dot_product_draw(rook_dot_product *function, uint64_t range, uint64_t seed,
                                  uint64_t *coefficients, size_t max_length)
{
    if (!function || !range || !coefficients || max_length > ROOK_DOT_PRODUCT_MAX_LENGTH)
        return ROOK_INVALID;
    uint64_t stream = stream_for(seed);
    for (size_t i = 0; i <= max_length; i++)
        coefficients[i] = draw_61(&stream);
    return rook_dot_product_init(function, range, ROOK_DEFAULT_PRIME, coefficients, max_length);
}

rook_status rook_dot_product_hash(const rook_dot_product *function, rook_bytes key, uint64_t *hash)
{
    if (key.size > function->private_max_length)
        return ROOK_TOO_LARGE;

    /* At most 2^32 terms below 2^72 each, so one reduction at the end will do. */
    const unsigned char *bytes = key.data;
    uint128 sum = function->private_coefficients[0];
    for (size_t i = 0; i < key.size; i++)
        sum += (uint128)function->private_coefficients[i + 1] * (bytes[i] + 1U);
    if (hash)
        *hash = (uint64_t)(sum % function->private_prime) % function->private_range;
    return ROOK_OK;
}

rook_status rook_string_polynomial_init(rook_string_polynomial *function, uint64_t point)
{
    if (!function || point >= PRIME_61)
        return ROOK_INVALID;
    uint64_t *powers = function->private_powers;
    powers[0] = point;
    for (size_t i = 1; i < BLOCK_WORDS; i++)
        powers[i] = reduce_61((uint128)powers[i - 1] * point);
    return ROOK_OK;
}

rook_status rook_string_polynomial_draw(rook_string_polynomial *function, uint64_t seed)
{
    uint64_t stream = stream_for(seed);
    return rook_string_polynomial_init(function, draw_61(&stream));
}

/* For fewer bytes than a word has. */
static struct block read_tiny_block(const unsigned char *bytes, size_t size)
{
    uint32_t word = 0;
    for (size_t i = 0; i < size; i++)
        word |= (uint32_t)bytes[i] << (8 * i);
    return (struct block){{0, 0, 0, word}};
}

/* A step of Horner's rule: raises the terms so far above those of the next block. */
static uint64_t raise_by_a_block(const rook_string_polynomial *function, uint64_t terms)
{
    return reduce_61((uint128)terms * function->private_powers[BLOCK_WORDS - 1]);
}

uint64_t rook_evaluate_tiny_or_long(const rook_string_polynomial *function, rook_bytes key)
{
    const unsigned char *bytes = key.data;
    if (key.size < WORD_BYTES)
        return evaluate_block(function, read_tiny_block(bytes, key.size), key.size);

    const unsigned char *last = bytes + key.size - BLOCK_BYTES;
    uint64_t raised = 0;
    for (; bytes < last; bytes += BLOCK_BYTES) {
        uint64_t terms = evaluate_block(function, read_block(bytes, BLOCK_BYTES), raised);
        raised = raise_by_a_block(function, terms);
    }
    return evaluate_block(function, read_block(last, BLOCK_BYTES), raised + key.size);
}

uint64_t rook_string_polynomial_hash(rook_bytes key, void *function)
{
    return evaluate_string(function, key);
}
