#include "base/prime.h"

#include "base/bits.h"

static uint64_t multiply(uint64_t a, uint64_t b, uint64_t modulus)
{
    return (uint64_t)((uint128)a * b % modulus);
}

static uint64_t power(uint64_t base, uint64_t exponent, uint64_t modulus)
{
    uint64_t result = 1;
    for (; exponent; exponent >>= 1) {
        if (exponent & 1)
            result = multiply(result, base, modulus);
        base = multiply(base, base, modulus);
    }
    return result;
}

/* One round of the Miller-Rabin test. */
static bool proves_composite(uint64_t base, uint64_t number)
{
    unsigned twos = lowest_bit(number - 1);
    uint64_t residue = power(base, (number - 1) >> twos, number);
    if (residue == 1)
        return false;
    for (unsigned i = 0; i < twos; i++) {
        if (residue == number - 1)
            return false;
        residue = multiply(residue, residue, number);
    }
    return true;
}

bool rook_is_prime(uint64_t number)
{
    /* No composite below 2^64 passes the test with all of these. */
    static const uint64_t bases[] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37};

    if (number < 2)
        return false;
    for (size_t i = 0; i < sizeof bases / sizeof *bases; i++) {
        if (number % bases[i] == 0)
            return number == bases[i];
        if (proves_composite(bases[i], number))
            return false;
    }
    return true;
}
