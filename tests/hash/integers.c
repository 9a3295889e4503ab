/* The functions for 64-bit keys, against their bounds and against plain arithmetic. */
#include "support/test.h"

#include "base/prime.h"
#include "hash/field.h"

static rook_wide wide(uint128 number)
{
    return (rook_wide){.low = (uint64_t)number, .high = (uint64_t)(number >> 64)};
}

/* Doubles and adds bit by bit, so nothing comes near overflow. */
static uint128 plain_multiply_add(uint128 a, uint64_t x, uint128 b, uint128 prime)
{
    uint128 product = 0;
    for (int bit = 63; bit >= 0; bit--)
        product = (2 * product + (x >> bit & 1) * a) % prime;
    return (product + b) % prime;
}

static void division_is_the_remainder(void **state)
{
    (void)state;
    assert_int_equal(rook_division_hash(100, 12), 4);
    assert_int_equal(rook_division_hash(UINT64_MAX, 701), UINT64_MAX % 701);
    assert_int_equal(rook_division_hash(100, 0), 0);
}

static bool is_near_a_power_of_two(uint64_t number)
{
    for (unsigned bits = 0; bits < 64; bits++) {
        uint64_t power = UINT64_C(1) << bits;
        uint64_t distance = number > power ? number - power : power - number;
        if (distance <= 1 || distance <= power / 16)
            return true;
    }
    return false;
}

static void division_prime_is_the_first_away_from_powers_of_two(void **state)
{
    (void)state;
    uint64_t expected = 0;
    for (uint64_t least = 0; least < 5000; least++) {
        while (expected < least || !rook_is_prime(expected) || is_near_a_power_of_two(expected))
            expected++;
        assert_int_equal(rook_division_prime(least), expected);
    }
    assert_int_equal(rook_division_prime(692), 701);

    uint64_t large = rook_division_prime(UINT64_C(1) << 63);
    assert_true(large > UINT64_C(1) << 63 && rook_is_prime(large));
    assert_false(is_near_a_power_of_two(large));
    assert_int_equal(rook_division_prime(UINT64_MAX - UINT64_MAX / 32), 0);
    assert_int_equal(rook_division_prime(UINT64_MAX), 0);
}

static void golden_ratio_spreads_consecutive_keys(void **state)
{
    (void)state;
    assert_int_equal(rook_golden_hash(123456, 16384), 67);
    assert_int_equal(rook_golden_hash(61, 1000), 700);
    assert_int_equal(rook_golden_hash(61, 0), 0);

    enum { RANGE = 1000 };
    unsigned counts[RANGE] = {0};
    for (uint64_t key = 0; key < RANGE; key++)
        assert_in_range(++counts[rook_golden_hash(key, RANGE)], 1, 2);
}

/* Keys whose low 54 bits are zero meet only a multiplier's low 10, so all of those can be tried. */
static void multiply_shift_holds_its_bound_for_every_multiplier(void **state)
{
    (void)state;
    enum { WORD = 10, BITS = 3, KEYS = 1 << WORD, MULTIPLIERS = KEYS / 2 };
    for (uint64_t x = 0; x < KEYS; x += 37) {
        for (uint64_t y = x + 1; y < KEYS; y++) {
            unsigned collisions = 0;
            for (uint64_t multiplier = 1; multiplier < KEYS; multiplier += 2) {
                rook_multiply_shift function;
                require(rook_multiply_shift_init(&function, BITS, multiplier) == ROOK_OK);
                collisions += rook_multiply_shift_hash(&function, x << (64 - WORD)) ==
                              rook_multiply_shift_hash(&function, y << (64 - WORD));
            }
            assert_in_range(collisions, 0, 2 * MULTIPLIERS >> BITS);
        }
    }
}

static void multiply_shift_keeps_the_top_bits(void **state)
{
    (void)state;
    rook_multiply_shift function;
    assert_int_equal(rook_multiply_shift_init(&function, 64, 3), ROOK_OK);
    assert_int_equal(rook_multiply_shift_hash(&function, 5), 15);
    assert_int_equal(rook_multiply_shift_init(&function, 1, UINT64_MAX), ROOK_OK);
    assert_int_equal(rook_multiply_shift_hash(&function, 1), 1);
}

static void carter_wegman_gives_the_textbook_example(void **state)
{
    (void)state;
    rook_carter_wegman function;
    assert_int_equal(rook_carter_wegman_init(&function, 6, 17, wide(3), wide(4)), ROOK_OK);
    assert_int_equal(rook_carter_wegman_hash(&function, 8), 5);
}

static void count_carter_wegman_collisions(uint64_t prime, uint64_t range)
{
    enum { LARGEST_PRIME = 31 };
    unsigned collisions[LARGEST_PRIME][LARGEST_PRIME] = {{0}};
    uint64_t functions = prime * (prime - 1);

    for (uint64_t i = 0; i < functions; i++) {
        rook_carter_wegman function;
        assert_int_equal(
            rook_carter_wegman_init(&function, range, prime, wide(1 + i / prime), wide(i % prime)),
            ROOK_OK);
        uint64_t hashes[LARGEST_PRIME];
        for (uint64_t x = 0; x < prime; x++) {
            hashes[x] = rook_carter_wegman_hash(&function, x);
            for (uint64_t y = 0; y < x; y++)
                collisions[x][y] += hashes[x] == hashes[y];
        }
    }
    for (uint64_t x = 0; x < prime; x++) {
        for (uint64_t y = 0; y < x; y++)
            assert_in_range(collisions[x][y], range < prime, functions / range);
    }
}

static void carter_wegman_holds_its_bound_over_small_primes(void **state)
{
    (void)state;
    static const uint64_t primes[] = {2, 3, 5, 17, 31};
    for (size_t i = 0; i < sizeof primes / sizeof *primes; i++) {
        for (uint64_t range = 1; range <= primes[i]; range++)
            count_carter_wegman_collisions(primes[i], range);
    }
}

/* Independent and uniform: each k-tuple of hashes comes from exactly one of the p^k functions. */
static void check_independence(const uint64_t *keys, size_t k, uint64_t prime)
{
    enum { LARGEST_K = 5 };
    size_t functions = 1;
    for (size_t i = 0; i < k; i++)
        functions *= prime;
    bool *seen = test_calloc(functions, sizeof *seen);

    for (size_t number = 0; number < functions; number++) {
        rook_wide coefficients[LARGEST_K];
        for (size_t i = 0, rest = number; i < k; i++, rest /= prime)
            coefficients[i] = wide(rest % prime);
        rook_polynomial function;
        assert_int_equal(rook_polynomial_init(&function, prime, prime, coefficients, k), ROOK_OK);

        size_t tuple = 0;
        for (size_t i = 0; i < k; i++)
            tuple = tuple * prime + rook_polynomial_hash(&function, keys[i]);
        assert_false(seen[tuple]);
        seen[tuple] = true;
    }
    test_free(seen);
}

static void polynomials_are_k_wise_independent(void **state)
{
    (void)state;
    enum { PRIME = 7 };
    for (unsigned subset = 1; subset < 1U << PRIME; subset++) {
        uint64_t keys[PRIME];
        size_t k = 0;
        for (uint64_t key = 0; key < PRIME; key++) {
            if (subset >> key & 1)
                keys[k++] = key;
        }
        if (k <= 5)
            check_independence(keys, k, PRIME);
    }
}

static void arithmetic_is_exact_at_the_edges(void **state)
{
    (void)state;
    const uint128 numbers[] = {
        0, 1, 2, UINT64_MAX, (uint128)1 << 64, (uint128)1 << 88, PRIME_89 - 2, PRIME_89 - 1};
    const uint64_t keys[] = {0, 1, 2, 1 << 25, PRIME_61, UINT64_C(1) << 63, UINT64_MAX};
    enum { NUMBERS = sizeof numbers / sizeof *numbers };

    for (size_t pair = 0; pair < NUMBERS * NUMBERS; pair++) {
        uint128 a = numbers[pair / NUMBERS];
        uint128 b = numbers[pair % NUMBERS];
        for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
            assert_true(multiply_add_89(a, keys[i], b) ==
                        plain_multiply_add(a, keys[i], b, PRIME_89));
    }
    assert_int_equal(reduce_61(PRIME_61), 0);
    assert_int_equal(reduce_61((uint128)PRIME_61 * PRIME_61 - 1), PRIME_61 - 1);
    assert_int_equal(reduce_61((uint128)(PRIME_61 - 1) * (PRIME_61 - 1)), 1);
}

static void compare_with_plain_arithmetic(uint64_t prime)
{
    enum { K = 5 };
    uint128 modulus = prime == ROOK_DEFAULT_PRIME ? PRIME_89 : prime;
    uint64_t stream = 1;

    for (int round = 0; round < 1000; round++) {
        uint64_t key = random_next(&stream);
        uint64_t range = random_next(&stream) >> (round % 64) | 1;
        rook_wide terms[K];
        uint128 expected = 0;
        for (size_t i = K; i-- > 0;) {
            uint128 term = draw_89(&stream) % modulus;
            terms[i] = wide(term);
            expected = plain_multiply_add(expected, key, term, modulus);
        }
        rook_polynomial polynomial;
        assert_int_equal(rook_polynomial_init(&polynomial, range, prime, terms, K), ROOK_OK);
        assert_int_equal(rook_polynomial_hash(&polynomial, key), (uint64_t)(expected % range));

        uint128 a = 1 + draw_89(&stream) % (modulus - 1);
        uint128 b = draw_89(&stream) % modulus;
        rook_carter_wegman line;
        assert_int_equal(rook_carter_wegman_init(&line, range, prime, wide(a), wide(b)), ROOK_OK);
        assert_int_equal(rook_carter_wegman_hash(&line, key),
                         (uint64_t)(plain_multiply_add(a, key, b, modulus) % range));
    }
}

static void hashes_agree_with_plain_arithmetic(void **state)
{
    (void)state;
    compare_with_plain_arithmetic(ROOK_DEFAULT_PRIME);
    compare_with_plain_arithmetic(17);
    compare_with_plain_arithmetic(UINT64_MAX - 58); /* the largest 64-bit prime */
}

/* Each pair would always collide under some prime or word that is too small for 64-bit keys. */
static void drawn_functions_hold_their_bounds_for_large_keys(void **state)
{
    (void)state;
    enum { BITS = 4, RANGE = 1 << BITS, SEEDS = 16000, MEAN = SEEDS / RANGE, SLACK = 150, K = 3 };
    const uint64_t gaps[] = {PRIME_61, UINT64_MAX - 58, UINT64_C(1) << 32, UINT64_C(1) << 63};

    for (size_t i = 0; i < sizeof gaps / sizeof *gaps; i++) {
        uint64_t x = 5;
        uint64_t y = x + gaps[i];
        unsigned shifts = 0;
        unsigned lines = 0;
        unsigned curves = 0;
        for (uint64_t seed = 1; seed <= SEEDS; seed++) {
            rook_multiply_shift shift;
            rook_carter_wegman line;
            rook_polynomial curve;
            rook_wide coefficients[K];
            require(rook_multiply_shift_draw(&shift, BITS, seed) == ROOK_OK);
            require(rook_carter_wegman_draw(&line, RANGE, seed) == ROOK_OK);
            require(rook_polynomial_draw(&curve, RANGE, seed, coefficients, K) == ROOK_OK);
            shifts += rook_multiply_shift_hash(&shift, x) == rook_multiply_shift_hash(&shift, y);
            lines += rook_carter_wegman_hash(&line, x) == rook_carter_wegman_hash(&line, y);
            curves += rook_polynomial_hash(&curve, x) == rook_polynomial_hash(&curve, y);
        }
        assert_in_range(shifts, 0, 2 * MEAN + SLACK);
        assert_in_range(lines, MEAN - SLACK, MEAN + SLACK);
        assert_in_range(curves, MEAN - SLACK, MEAN + SLACK);
    }
}

static uint64_t hash_by_seed(uint64_t seed)
{
    rook_carter_wegman function;
    assert_int_equal(rook_carter_wegman_draw(&function, UINT64_MAX, seed), ROOK_OK);
    return rook_carter_wegman_hash(&function, 1);
}

static void a_seed_repeats_its_function_and_zero_does_not(void **state)
{
    (void)state;
    assert_int_equal(hash_by_seed(7), hash_by_seed(7));
    assert_int_not_equal(hash_by_seed(7), hash_by_seed(8));
    assert_int_not_equal(hash_by_seed(0), hash_by_seed(0));
}

static void arguments_that_would_void_a_bound_are_refused(void **state)
{
    (void)state;
    rook_multiply_shift shift;
    assert_int_equal(rook_multiply_shift_init(&shift, 8, 2), ROOK_INVALID);
    assert_int_equal(rook_multiply_shift_draw(&shift, 0, 1), ROOK_INVALID);
    assert_int_equal(rook_multiply_shift_draw(&shift, 65, 1), ROOK_INVALID);
    assert_int_equal(rook_multiply_shift_draw(NULL, 8, 1), ROOK_INVALID);

    rook_carter_wegman line;
    assert_int_equal(rook_carter_wegman_init(&line, 6, 15, wide(3), wide(4)), ROOK_INVALID);
    assert_int_equal(rook_carter_wegman_init(&line, 6, 17, wide(0), wide(4)), ROOK_INVALID);
    assert_int_equal(rook_carter_wegman_init(&line, 6, 17, wide(17), wide(4)), ROOK_INVALID);
    assert_int_equal(rook_carter_wegman_init(&line, 6, ROOK_DEFAULT_PRIME, wide(3), wide(PRIME_89)),
                     ROOK_INVALID);
    assert_int_equal(rook_carter_wegman_draw(&line, 0, 1), ROOK_INVALID);
    assert_int_equal(rook_carter_wegman_draw(NULL, 6, 1), ROOK_INVALID);

    rook_polynomial curve;
    rook_wide coefficients[] = {wide(1), wide(17)};
    assert_int_equal(rook_polynomial_init(&curve, 6, 17, coefficients, 2), ROOK_INVALID);
    assert_int_equal(rook_polynomial_draw(&curve, 6, 1, coefficients, 0), ROOK_INVALID);
    assert_int_equal(rook_polynomial_draw(&curve, 0, 1, coefficients, 2), ROOK_INVALID);
    assert_int_equal(rook_polynomial_draw(&curve, 6, 1, NULL, 2), ROOK_INVALID);
    assert_int_equal(coefficients[1].low, 17);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(division_is_the_remainder),
        cmocka_unit_test(division_prime_is_the_first_away_from_powers_of_two),
        cmocka_unit_test(golden_ratio_spreads_consecutive_keys),
        cmocka_unit_test(multiply_shift_holds_its_bound_for_every_multiplier),
        cmocka_unit_test(multiply_shift_keeps_the_top_bits),
        cmocka_unit_test(carter_wegman_gives_the_textbook_example),
        cmocka_unit_test(carter_wegman_holds_its_bound_over_small_primes),
        cmocka_unit_test(polynomials_are_k_wise_independent),
        cmocka_unit_test(arithmetic_is_exact_at_the_edges),
        cmocka_unit_test(hashes_agree_with_plain_arithmetic),
        cmocka_unit_test(drawn_functions_hold_their_bounds_for_large_keys),
        cmocka_unit_test(a_seed_repeats_its_function_and_zero_does_not),
        cmocka_unit_test(arguments_that_would_void_a_bound_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
