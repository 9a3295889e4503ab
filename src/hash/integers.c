/* The functions and families for 64-bit keys. */
#include "base/bits.h"
#include "base/prime.h"
#include "hash/field.h"

#include <rookery/hash.h>

#define GOLDEN_FRACTION UINT64_C(0x9e3779b97f4a7c15) /* 2^64 over the golden ratio */

enum { KEY_BITS = 64, NEARNESS = 16 };

uint64_t rook_division_hash(uint64_t key, uint64_t range)
{
    return range ? key % range : 0;
}

/* The first number from `number` up that is not near a power of two. */
static uint128 skip_powers_of_two(uint128 number)
{
    for (unsigned bits = 0; bits <= KEY_BITS; bits++) {
        uint128 power = (uint128)1 << bits;
        uint128 margin = power > NEARNESS ? power / NEARNESS : 1;
        if (number >= power - margin && number <= power + margin)
            number = power + margin + 1;
    }
    return number;
}

uint64_t rook_division_prime(uint64_t least)
{
    uint128 number = skip_powers_of_two(least);
    for (; number <= UINT64_MAX; number = skip_powers_of_two(number + 1)) {
        if (rook_is_prime((uint64_t)number))
            return (uint64_t)number;
    }
    return 0;
}

uint64_t rook_golden_hash(uint64_t key, uint64_t range)
{
    return scale(key * GOLDEN_FRACTION, range);
}

rook_status rook_multiply_shift_init(rook_multiply_shift *function, unsigned bits,
                                     uint64_t multiplier)
{
    if (!function || bits < 1 || bits > KEY_BITS || multiplier % 2 == 0)
        return ROOK_INVALID;
    *function = (rook_multiply_shift){multiplier, KEY_BITS - bits};
    return ROOK_OK;
}

rook_status rook_multiply_shift_draw(rook_multiply_shift *function, unsigned bits, uint64_t seed)
{
    uint64_t stream = stream_for(seed);
    return rook_multiply_shift_init(function, bits, random_next(&stream) | 1);
}

uint64_t rook_multiply_shift_hash(const rook_multiply_shift *function, uint64_t key)
{
    return key * function->private_multiplier >> function->private_shift;
}

static uint128 from_wide(rook_wide number)
{
    return (uint128)number.high << 64 | number.low;
}

static rook_wide to_wide(uint128 number)
{
    return (rook_wide){.low = (uint64_t)number, .high = (uint64_t)(number >> 64)};
}

/* Whether `prime` is one, and every coefficient lies below it. */
static bool in_field(uint64_t prime, const rook_wide *coefficients, size_t count)
{
    uint128 modulus = prime == ROOK_DEFAULT_PRIME ? PRIME_89 : prime;
    for (size_t i = 0; i < count; i++) {
        if (from_wide(coefficients[i]) >= modulus)
            return false;
    }
    return prime == ROOK_DEFAULT_PRIME || rook_is_prime(prime);
}

/* Horner's rule. The constant term comes first in `coefficients`. */
static inline uint128 evaluate(uint64_t prime, const rook_wide *coefficients, size_t count,
                               uint64_t key)
{
    uint128 sum = from_wide(coefficients[count - 1]);
    for (size_t i = count - 1; i-- > 0;) {
        uint128 next = from_wide(coefficients[i]);
        sum = prime == ROOK_DEFAULT_PRIME ? multiply_add_89(sum, key, next)
                                          : (sum * key + next) % prime;
    }
    return sum;
}

rook_status rook_carter_wegman_init(rook_carter_wegman *function, uint64_t range, uint64_t prime,
                                    rook_wide a, rook_wide b)
{
    rook_carter_wegman given = {{b, a}, prime, range};
    if (!function || !range || !from_wide(a) || !in_field(prime, given.private_coefficients, 2))
        return ROOK_INVALID;
    *function = given;
    return ROOK_OK;
}

rook_status rook_carter_wegman_draw(rook_carter_wegman *function, uint64_t range, uint64_t seed)
{
    uint64_t stream = stream_for(seed);
    uint128 a = 0;
    while (!a)
        a = draw_89(&stream);
    return rook_carter_wegman_init(function, range, ROOK_DEFAULT_PRIME, to_wide(a),
                                   to_wide(draw_89(&stream)));
}

uint64_t rook_carter_wegman_hash(const rook_carter_wegman *function, uint64_t key)
{
    uint128 value = evaluate(function->private_prime, function->private_coefficients, 2, key);
    return (uint64_t)(value % function->private_range);
}

rook_status rook_polynomial_init(rook_polynomial *function, uint64_t range, uint64_t prime,
                                 const rook_wide *coefficients, size_t k)
{
    if (!function || !range || !coefficients || !k || !in_field(prime, coefficients, k))
        return ROOK_INVALID;
    *function = (rook_polynomial){coefficients, k, prime, range};
    return ROOK_OK;
}

rook_status rook_polynomial_draw(rook_polynomial *function, uint64_t range, uint64_t seed,
                                 rook_wide *coefficients, size_t k)
{
    if (!function || !range || !coefficients)
        return ROOK_INVALID;
    uint64_t stream = stream_for(seed);
    for (size_t i = 0; i < k; i++)
        coefficients[i] = to_wide(draw_89(&stream));
    return rook_polynomial_init(function, range, ROOK_DEFAULT_PRIME, coefficients, k);
}

uint64_t rook_polynomial_hash(const rook_polynomial *function, uint64_t key)
{
    uint128 value = evaluate(function->private_prime, function->private_coefficients,
                             function->private_count, key);
    return (uint64_t)(value % function->private_range);
}
