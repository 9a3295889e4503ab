/* The families for strings, against their bounds and against plain arithmetic. */
#include "support/test.h"

#include "hash/field.h"

#include <string.h>

enum { SMALL_PRIME = 257, LONGEST = 100 };

/* Strings that careless padding or an 8-bit digit would confuse. */
static const rook_bytes awkward[] = {{NULL, 0},  {"\0", 1},   {"\xff", 1}, {"a", 1},
                                     {"a\0", 2}, {"\0\0", 2}, {"\0a", 2},  {"\xff\xff", 2}};
enum { AWKWARD = sizeof awkward / sizeof *awkward, AWKWARD_SINGLE_BYTES = 4 };

static uint64_t dot_product(const rook_dot_product *function, rook_bytes key)
{
    uint64_t hash = 0;
    require(rook_dot_product_hash(function, key, &hash) == ROOK_OK);
    return hash;
}

/*
 * Tries every value of two neighbouring coefficients, from `varied` on, and checks how often each
 * pair among the first `strings` awkward ones collides.
 */
static void count_collisions(size_t varied, size_t strings, uint64_t range, unsigned least,
                             unsigned most)
{
    unsigned collisions[AWKWARD][AWKWARD] = {{0}};
    for (uint64_t i = 0; i < SMALL_PRIME * SMALL_PRIME; i++) {
        uint64_t coefficients[3] = {0};
        coefficients[varied] = i / SMALL_PRIME;
        coefficients[varied + 1] = i % SMALL_PRIME;
        rook_dot_product function;
        require(rook_dot_product_init(&function, range, SMALL_PRIME, coefficients, 2) == ROOK_OK);

        uint64_t hashes[AWKWARD];
        for (size_t x = 0; x < strings; x++) {
            hashes[x] = dot_product(&function, awkward[x]);
            for (size_t y = 0; y < x; y++)
                collisions[x][y] += hashes[x] == hashes[y];
        }
    }
    for (size_t x = 0; x < strings; x++) {
        for (size_t y = 0; y < x; y++)
            assert_in_range(collisions[x][y], least, most);
    }
}

/* Where the range is the prime, the constant term cannot matter. */
static void dot_products_collide_once_in_p(void **state)
{
    (void)state;
    count_collisions(1, AWKWARD, SMALL_PRIME, SMALL_PRIME, SMALL_PRIME);
}

/* Strings of at most one byte meet only the first two coefficients. */
static void dot_products_hold_their_bound_in_a_smaller_range(void **state)
{
    (void)state;
    enum { RANGE = 6, SHARE = SMALL_PRIME * SMALL_PRIME / RANGE };
    count_collisions(0, AWKWARD_SINGLE_BYTES, RANGE, SHARE, SHARE + SMALL_PRIME);
}

static void fill_at_random(unsigned char *bytes, size_t size, uint64_t *stream)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (unsigned char)random_next(stream);
}

static void dot_product_agrees_with_plain_arithmetic(void **state)
{
    (void)state;
    enum { RANGE = 1000003 };
    uint64_t coefficients[LONGEST + 1];
    rook_dot_product function;
    assert_int_equal(rook_dot_product_draw(&function, RANGE, 1, coefficients, LONGEST), ROOK_OK);

    unsigned char bytes[LONGEST];
    fill_at_random(bytes, LONGEST, &(uint64_t){2});
    uint128 sum = coefficients[0];
    for (size_t size = 1; size <= LONGEST; size++) {
        sum = (sum + (uint128)coefficients[size] * (bytes[size - 1] + 1U)) % PRIME_61;
        assert_int_equal(dot_product(&function, (rook_bytes){bytes, size}), (uint64_t)sum % RANGE);
    }
}

static void dot_product_refuses_what_would_void_its_bound(void **state)
{
    (void)state;
    uint64_t terms[] = {1, 2, 3};
    rook_dot_product function;
    assert_int_equal(rook_dot_product_init(&function, 6, 251, terms, 2), ROOK_INVALID);
    assert_int_equal(rook_dot_product_init(&function, 6, 259, terms, 2), ROOK_INVALID);
    assert_int_equal(rook_dot_product_init(&function, 0, 257, terms, 2), ROOK_INVALID);
    assert_int_equal(rook_dot_product_init(&function, 6, 257, NULL, 2), ROOK_INVALID);
    assert_int_equal(rook_dot_product_draw(&function, 6, 1, terms, SIZE_MAX), ROOK_INVALID);

    assert_int_equal(rook_dot_product_init(&function, 6, 257, terms, 2), ROOK_OK);
    assert_int_equal(rook_dot_product_hash(&function, (rook_bytes){"ab", 2}, NULL), ROOK_OK);
    assert_int_equal(rook_dot_product_hash(&function, (rook_bytes){"abc", 3}, NULL),
                     ROOK_TOO_LARGE);
    terms[2] = 257;
    assert_int_equal(rook_dot_product_init(&function, 6, 257, terms, 2), ROOK_INVALID);
}

/* Where each 32-bit word of a string starts, as docs/perfect.md has it. Returns how many. */
static size_t find_words(size_t size, size_t *starts)
{
    size_t count = 0;
    if (size < 4) {
        starts[count++] = 0;
        return count;
    }
    for (size_t block = 0; block + 16 < size; block += 16) {
        for (size_t word = 0; word < 4; word++)
            starts[count++] = block + 4 * word;
    }
    size_t last_block = size > 16 ? size - 16 : 0;
    size_t step = size > 8 ? 4 : 0;
    starts[count++] = last_block;
    starts[count++] = last_block + step;
    starts[count++] = size - 4 - step;
    starts[count++] = size - 4;
    return count;
}

static uint64_t plain_polynomial(const unsigned char *bytes, size_t size, uint64_t point)
{
    size_t starts[LONGEST];
    size_t degree = find_words(size, starts);
    assert_true(degree <= size / 4 + 4);

    uint128 sum = 0;
    for (size_t word = 0; word < degree; word++) {
        for (size_t i = 0; i < 4 && i < size; i++)
            sum += (uint128)bytes[starts[word] + i] << (8 * i);
        sum = sum * point % PRIME_61;
    }
    return (uint64_t)((sum + size) % PRIME_61);
}

static void string_polynomial_agrees_with_plain_arithmetic(void **state)
{
    (void)state;
    uint64_t stream = 3;
    const uint64_t points[] = {0, 1, PRIME_61 - 1, draw_61(&stream), draw_61(&stream)};

    for (size_t i = 0; i < sizeof points / sizeof *points; i++) {
        rook_string_polynomial function;
        assert_int_equal(rook_string_polynomial_init(&function, points[i]), ROOK_OK);
        for (size_t size = 1; size <= LONGEST; size++) {
            unsigned char *bytes = malloc(size); /* exact, so that a sanitizer sees any overrun */
            rook_bytes key = {bytes, size};
            fill_at_random(bytes, size, &stream);
            assert_int_equal(rook_string_polynomial_hash(key, &function),
                             plain_polynomial(bytes, size, points[i]));
            memset(bytes, 0xff, size);
            assert_int_equal(rook_string_polynomial_hash(key, &function),
                             plain_polynomial(bytes, size, points[i]));
            free(bytes);
        }
    }
    assert_int_equal(rook_string_polynomial_init(&(rook_string_polynomial){{0}}, PRIME_61),
                     ROOK_INVALID);
    assert_int_equal(rook_string_polynomial_draw(NULL, 1), ROOK_INVALID);
}

static void every_byte_and_every_trailing_zero_counts(void **state)
{
    (void)state;
    rook_string_polynomial function;
    assert_int_equal(rook_string_polynomial_draw(&function, 4), ROOK_OK);
    rook_map *seen = NULL;
    assert_int_equal(rook_map_create(NULL, &seen), ROOK_OK);

    for (size_t size = 0; size <= LONGEST; size++) {
        /* The last round marks a byte past the end, which leaves the string all zeros. */
        for (size_t marked = 0; marked <= size; marked++) {
            unsigned char bytes[LONGEST + 1] = {0};
            bytes[marked] = 0x80;
            uint64_t hash = rook_string_polynomial_hash((rook_bytes){bytes, size}, &function);
            assert_int_equal(rook_map_insert(seen, hash, 0, NULL), ROOK_OK);
        }
    }
    rook_map_destroy(seen);
}

static void string_polynomial_serves_as_a_dict_hook(void **state)
{
    (void)state;
    rook_string_polynomial function;
    assert_int_equal(rook_string_polynomial_draw(&function, 0), ROOK_OK);
    rook_dict_hooks hooks = ROOK_DICT_HOOKS_INIT;
    hooks.hash = rook_string_polynomial_hash;
    hooks.context = &function;
    rook_dict *dict = NULL;
    assert_int_equal(rook_dict_create(NULL, &hooks, &dict), ROOK_OK);

    for (size_t i = 0; i < AWKWARD; i++)
        assert_int_equal(rook_dict_insert(dict, awkward[i], (rook_bytes){&i, sizeof i}), ROOK_OK);
    for (size_t i = 0; i < AWKWARD; i++) {
        size_t value = SIZE_MAX;
        assert_int_equal(rook_dict_get(dict, awkward[i], &value, sizeof value, NULL), ROOK_OK);
        assert_int_equal(value, i);
    }
    rook_dict_destroy(dict);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dot_products_collide_once_in_p),
        cmocka_unit_test(dot_products_hold_their_bound_in_a_smaller_range),
        cmocka_unit_test(dot_product_agrees_with_plain_arithmetic),
        cmocka_unit_test(dot_product_refuses_what_would_void_its_bound),
        cmocka_unit_test(string_polynomial_agrees_with_plain_arithmetic),
        cmocka_unit_test(every_byte_and_every_trailing_zero_counts),
        cmocka_unit_test(string_polynomial_serves_as_a_dict_hook),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
