/* The hash on keys with structure, and the table on keys that share all of their hash. */
#include "base/random.h"
#include "fixture.h"

enum { KEYS = 1600, SEEDS = UNDER_ASAN ? 2 : 4, LONGEST = KEYS };

/* A family of keys. Each is `filler` with the two fields added, or repeated if there are none. */
struct family {
    size_t size;
    unsigned char filler;
    uint64_t stride; /* multiplies the key's index */
    size_t bit;      /* where that product begins */
    size_t low_bits; /* of the index, which go to `low_bit` instead */
    size_t low_bit;
    bool by_length; /* the index is the key's size instead */
    bool random;
};

static void add_field(unsigned char *bytes, size_t bit, uint64_t field)
{
    bytes[bit / 8] ^= (unsigned char)(field << bit % 8);
    field >>= 8 - bit % 8;
    for (size_t at = bit / 8 + 1; field; field >>= 8)
        bytes[at++] ^= (unsigned char)field;
}

static rook_bytes member(const struct family *family, uint64_t index, unsigned char *bytes)
{
    size_t size = family->by_length ? index : family->size;
    memset(bytes, family->filler, size);
    if (family->random) {
        for (uint64_t at = 0, stream = index << 32; at < size; at++)
            bytes[at] = (unsigned char)random_next(&stream);
    } else if (!family->by_length) {
        add_field(bytes, family->low_bit, index % (UINT64_C(1) << family->low_bits));
        add_field(bytes, family->bit, (index >> family->low_bits) * family->stride);
    }
    return (rook_bytes){bytes, size};
}

/* The bytes of a hash that choose the tag, whether the key is counted, and the segment. */
static const unsigned hash_fields[] = {0, 32, 56};
enum { FIELDS = sizeof hash_fields / sizeof *hash_fields };

/* Means over the seeds. */
struct spread {
    double probe;
    double pairs[FIELDS]; /* of keys that agree in that byte */
};

static struct spread spread_of(bool strings, const struct family *family)
{
    struct spread spread = {0};
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct fixture f;
        fixture_open(&f, (struct test_shape){family->size, 0, strings},
                     (rook_options){.size = sizeof(rook_options), .capacity = KEYS, .seed = seed});
        unsigned counts[FIELDS][256] = {{0}};
        for (uint64_t index = 0; index < KEYS; index++) {
            unsigned char bytes[LONGEST];
            rook_bytes key = member(family, index, bytes);
            require(rook_flat_insert(f.flat, key, NULL, NULL) == ROOK_OK);
            uint64_t hash = hash_of(&f, key);
            for (size_t i = 0; i < FIELDS; i++)
                spread.pairs[i] += counts[i][(uint8_t)(hash >> hash_fields[i])]++ / (double)SEEDS;
        }
        spread.probe += statistics_of(&f).mean_probe / SEEDS;
        rook_flat_destroy(f.flat);
    }
    return spread;
}

static void require_like_random(bool strings, struct spread random, struct family family)
{
    struct spread spread = spread_of(strings, &family);
    bool even = spread.probe <= 1.5 * random.probe;
    for (size_t i = 0; i < FIELDS; i++)
        even &= spread.pairs[i] <= 1.1 * random.pairs[i];
    if (!even)
        fail_msg("%zu bytes, stride %#llx at bit %zu, %zu bits at %zu: probe %.2f for %.2f, pairs "
                 "%.0f, %.0f and %.0f for %.0f",
                 family.size, (unsigned long long)family.stride, family.bit, family.low_bits,
                 family.low_bit, spread.probe, random.probe, spread.pairs[0], spread.pairs[1],
                 spread.pairs[2], random.pairs[0]);
}

static struct spread random_spread(struct test_shape shape)
{
    return spread_of(shape.strings, &(struct family){.size = shape.key_size, .random = true});
}

enum { INDEX_BITS = 11 };

/* Every shift in a key's last word. Before that, steps that meet each place in a byte. */
static void shifted_keys_spread_like_random_ones(void **state)
{
    struct test_shape shape = shape_in(state);
    struct spread random = random_spread(shape);
    size_t bits = 8 * shape.key_size;
    for (size_t bit = 0; bit + INDEX_BITS <= bits; bit += bit + 64 < bits ? 13 : 1)
        require_like_random(shape.strings, random,
                            (struct family){shape.key_size, bit % 2 ? 0xff : 0, 1, .bit = bit});
}

static void strided_keys_spread_like_random_ones(void **state)
{
    const uint64_t strides[] = {3,       24,      1000,       4097,       65535,
                                1000000, 0x10001, 0x01010101, 0xffffffff, 0x10000000001};
    struct test_shape shape = shape_in(state);
    struct spread random = random_spread(shape);
    for (size_t i = 0; i < sizeof strides / sizeof *strides; i++) {
        struct family family = {shape.key_size, .stride = strides[i]};
        require_like_random(shape.strings, random, family);
        family.bit = 8 * shape.key_size - 64;
        require_like_random(shape.strings, random, family);
    }
}

/* Such as an address and a port. The second field is the last byte, and so the hardest to reach. */
static void keys_that_vary_in_two_fields_spread_like_random_ones(void **state)
{
    struct test_shape shape = shape_in(state);
    struct spread random = random_spread(shape);
    size_t last_byte = 8 * (shape.key_size - 1);
    for (size_t bit = 0; bit<last_byte; bit += shape.key_size> 16 ? 56 : 8) {
        for (size_t low_bits = 5; low_bits <= 8; low_bits += 3)
            require_like_random(shape.strings, random,
                                (struct family){shape.key_size, 'x', 1, bit, low_bits,
                                                .low_bit = last_byte + 8 - low_bits});
    }
}

static void strings_that_differ_only_in_length_spread_like_random_ones(void **state)
{
    (void)state;
    struct spread random = random_spread((struct test_shape){40, 0, true});
    require_like_random(true, random, (struct family){.filler = 0, .by_length = true});
    require_like_random(true, random, (struct family){.filler = 'a', .by_length = true});
}

/* Over many keys, each bit of the hash must follow each bit of the last byte about half the time.
 */
static void require_avalanche(size_t size, bool strings)
{
    enum { TRIALS = 128 };
    struct fixture f;
    fixture_open(&f, (struct test_shape){size, 0, strings},
                 (rook_options){.size = sizeof(rook_options), .seed = size});
    unsigned flips[64] = {0};
    for (uint64_t trial = 0; trial < 8 * TRIALS; trial++) {
        unsigned char bytes[LONGEST];
        rook_bytes key = member(&(struct family){.size = size, .random = true}, trial, bytes);
        uint64_t hash = hash_of(&f, key);
        bytes[size - 1] ^= (unsigned char)(1 << trial % 8);
        hash ^= hash_of(&f, key);
        require(hash != 0);
        for (size_t bit = 0; bit < 64; bit++)
            flips[bit] += hash >> bit & 1;
    }
    for (size_t bit = 0; bit < 64; bit++)
        assert_in_range(flips[bit], 3 * TRIALS, 5 * TRIALS);
    fixture_close(&f);
}

static void the_last_byte_of_a_key_of_any_size_reaches_all_of_its_hash(void **state)
{
    (void)state;
    for (size_t size = 1; size <= ROOK_FLAT_MAX_KEY; size++)
        require_avalanche(size, false);
    for (size_t size = 1; size <= 300; size += size < ROOK_FLAT_MAX_KEY ? 1 : 16)
        require_avalanche(size, true);
}

static uint64_t hash_with_seed(struct test_shape shape, uint64_t seed)
{
    struct fixture f;
    fixture_open(&f, shape, (rook_options){.size = sizeof(rook_options), .seed = seed});
    uint64_t hash = hash_of(&f, KEY(&f, 0));
    fixture_close(&f);
    return hash;
}

static void each_table_draws_its_own_hash_unless_given_a_seed(void **state)
{
    struct test_shape shape = shape_in(state);
    assert_int_not_equal(hash_with_seed(shape, 0), hash_with_seed(shape, 0));
    assert_int_not_equal(hash_with_seed(shape, 1), hash_with_seed(shape, 2));
    assert_int_equal(hash_with_seed(shape, 1), hash_with_seed(shape, 1));
}

/*
 * As someone who knew the seed could: a word that equals its secret zeroes the product with its
 * partner, which holds the number. A short string's second word begins at its byte 7.
 */
static rook_bytes colliding_key(const struct fixture *f, uint32_t number, struct key_room *room)
{
    bool is_short = f->shape.strings && f->shape.key_size < 16;
    uint64_t secret = secret_word(f, 1);
    *room = (struct key_room){{0}};
    memcpy(room->bytes, &number, sizeof number);
    memcpy(room->bytes + (is_short ? 7 : 8), &secret, sizeof secret);
    return (rook_bytes){room->bytes, f->shape.key_size};
}

enum { COLLIDING = UNDER_ASAN ? 600 : 1500, OTHERS = 8000 };

static void note_colliding_key(rook_bytes key, const void *value, void *visits)
{
    uint32_t number = 0;
    memcpy(&number, key.data, sizeof number);
    if (number < COLLIDING)
        require(memcmp(value, &number, sizeof number) == 0 && ((char *)visits)[number]++ == 0);
}

/* With such values the keys are more than one step of a scan expects, and the others force splits.
 */
static void keys_with_one_hash_get_right_answers_in_bounded_memory(void **state)
{
    struct fixture f;
    struct key_room room;
    struct value value;
    fixture_open_counted(&f, shape_in(state), DEFAULTS);
    uint64_t hash = hash_of(&f, colliding_key(&f, 0, &room));
    for (uint32_t i = 0; i < COLLIDING; i++) {
        require(hash_of(&f, colliding_key(&f, i, &room)) == hash);
        require(rook_flat_insert(f.flat, colliding_key(&f, i, &room), VALUE(i), NULL) == ROOK_OK);
    }
    insert_range(&f, 0, OTHERS);
    assert_true(statistics_of(&f).splits > 0);
    assert_in_range(statistics_of(&f).slots, 1, 3 * (COLLIDING + OTHERS));

    char visits[COLLIDING] = {0};
    scan_all(&f, note_colliding_key, visits);
    assert_null(memchr(visits, 0, COLLIDING));

    for (uint32_t i = 0; i < COLLIDING; i += 2)
        require(rook_flat_remove(f.flat, colliding_key(&f, i, &room), NULL) == ROOK_OK);
    remove_range(&f, 0, OTHERS);
    for (uint32_t i = 0; i <= COLLIDING; i++) {
        bool present = rook_flat_get(f.flat, colliding_key(&f, i, &room), &value);
        require(i % 2 ? present && is_value(&f, &value, i) : !present);
    }
    fixture_close(&f);
}

#define ON_EACH_HASH(test)                                                                  \
    SHAPE_TEST(test, "8 bytes", 8, 0, false), SHAPE_TEST(test, "16 bytes", 16, 0, false),   \
        SHAPE_TEST(test, "37 bytes", 37, 0, false), SHAPE_TEST(test, "short", 15, 0, true), \
        SHAPE_TEST(test, "long", 60, 0, true)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_HASH(shifted_keys_spread_like_random_ones),
        ON_EACH_HASH(strided_keys_spread_like_random_ones),
        ON_EACH_HASH(keys_that_vary_in_two_fields_spread_like_random_ones),
        cmocka_unit_test(strings_that_differ_only_in_length_spread_like_random_ones),
        cmocka_unit_test(the_last_byte_of_a_key_of_any_size_reaches_all_of_its_hash),
        ON_EACH_HASH(each_table_draws_its_own_hash_unless_given_a_seed),
        SHAPE_TEST(keys_with_one_hash_get_right_answers_in_bounded_memory, "fixed", 16, 128, false),
        SHAPE_TEST(keys_with_one_hash_get_right_answers_in_bounded_memory, "short", 15, 128, true),
        SHAPE_TEST(keys_with_one_hash_get_right_answers_in_bounded_memory, "long", 32, 128, true),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
