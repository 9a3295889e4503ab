/* Keys with a pattern must spread as random ones do, under the hashes of map, flat and dict. */
#include "base/random.h"
#include "dict/key_hash.h"
#include "engine/flat/key.h"
#include "fixture.h"

enum { LOAD_PERCENT = 84, MOST_KEYS = 1 << 17, SEGMENT_KEYS = 1 << 15 };

/* Its secret serves every hash here. */
static rook_dict secrets;
static uint64_t stream = 1;

static void draw_secrets(void)
{
    for (size_t i = 0; i < SECRET_WORDS; i++)
        secrets.secret[i] = random_next(&stream);
}

typedef uint64_t hash_function(uint64_t key);

static uint64_t random_hash(uint64_t key)
{
    (void)key;
    return random_next(&stream);
}

static uint64_t hash_of_map(uint64_t key)
{
    return mix(key, secrets.secret[1] | 1);
}

static uint64_t hash_of_dict(uint64_t key)
{
    return hash_of_map(hash_key(&secrets, (rook_bytes){&key, sizeof key}));
}

static uint64_t hash_of_flat(uint64_t key)
{
    return hash_words(&key, 1, secrets.secret);
}

/* Half of the key's bits go at the top of each factor. */
static uint64_t hash_of_flat_pair(uint64_t key)
{
    return hash_words((uint64_t[]){key << 32, key >> 32 << 32}, 2, secrets.secret);
}

/* Key i holds the low `low_bits` of i, times `stride`, at bit `low`, and the rest at bit `high`. */
struct pattern {
    unsigned bits;
    uint64_t stride;
    unsigned low_bits, low, high;
};

/* Under linear probing and a fresh seed. A sweep over the homes counts the keys that pass each. */
static double mean_probe(hash_function *hash, struct pattern pattern)
{
    static unsigned homes[MOST_KEYS * 100 / LOAD_PERCENT];
    size_t count = (size_t)1 << pattern.bits;
    size_t segments = max_size(count / SEGMENT_KEYS, 1);
    size_t slots = count / segments * 100 / LOAD_PERCENT;
    draw_secrets();
    for (uint64_t i = 0; i < count; i++) {
        uint64_t low = i & ((UINT64_C(1) << pattern.low_bits) - 1);
        uint64_t hashed =
            hash((low * pattern.stride << pattern.low) + (i >> pattern.low_bits << pattern.high));
        homes[scale(hashed, segments) * slots + home_among(slots, hashed)]++;
    }

    size_t passes = 0;
    for (size_t slot = 0, passing = 0; slot < segments * slots; slot++) {
        passing += homes[slot];
        passing -= passing > 0;
        passes += passing;
        homes[slot] = 0;
    }
    return 1 + (double)passes / (double)count;
}

static double over_many_seeds(hash_function *hash, struct pattern pattern)
{
    enum { SEEDS = 32 };
    double sum = 0;
    for (int i = 0; i < SEEDS; i++)
        sum += mean_probe(hash, pattern);
    return sum / SEEDS;
}

/* Random keys have unlucky seeds too, so one bad result only calls for more. */
static void check_pattern(hash_function *hash, struct pattern pattern, double random)
{
    if (mean_probe(hash, pattern) > 1.25 * random && over_many_seeds(hash, pattern) > 1.5 * random)
        fail_msg("2^%u keys crowd: %u bits times %llu at bit %u, the rest at bit %u", pattern.bits,
                 pattern.low_bits, (unsigned long long)pattern.stride, pattern.low, pattern.high);
}

/* Larger sizes take longer, and so try only one in so many positions. */
static void check_size(hash_function *hash, unsigned bits, unsigned step)
{
    const uint64_t strides[] = {1, UINT64_MAX, 3, 5, 125, 255, 257, 65537, 1000003};
    double random = over_many_seeds(random_hash, (struct pattern){.bits = bits});
    for (unsigned low = (64 - bits) % step; low + bits <= 64; low += step) {
        for (size_t i = 0; i < sizeof strides / sizeof *strides; i++)
            check_pattern(hash, (struct pattern){bits, strides[i], bits, low, 0}, random);
        for (unsigned low_bits = 1; low_bits < bits; low_bits += bits / 2 - 1) {
            for (int high = 64 - (int)(bits - low_bits); high >= (int)(low + low_bits);
                 high -= (int)step)
                check_pattern(hash, (struct pattern){bits, 1, low_bits, low, (unsigned)high},
                              random);
        }
    }
}

static void shifts_strides_and_pairs_of_fields_spread_as_random_keys_do(void **state)
{
    hash_function *hash = *(hash_function **)*state;
    check_size(hash, 6, 1);
    check_size(hash, 10, 1);
    check_size(hash, 14, 7);
    check_size(hash, 17, 23);
}

/* Over the seeds, each byte of the two hashes should agree once in 256, and no difference recur. */
static void check_difference(hash_function *hash, uint64_t key, uint64_t other)
{
    enum { SEEDS = 512, MOST_AGREEMENTS = 18 };
    unsigned agreements[sizeof key] = {0};
    uint64_t previous = 0;
    for (int i = 0; i < SEEDS; i++) {
        draw_secrets();
        uint64_t a = hash(key);
        uint64_t b = hash(other);
        bool survives = a - b == previous || b - a == previous;
        for (size_t byte = 0; byte < sizeof key; byte++)
            survives |= (uint8_t)((a ^ b) >> 8 * byte) == 0 && ++agreements[byte] > MOST_AGREEMENTS;
        if (survives)
            fail_msg("%llx and %llx hash alike", (unsigned long long)key,
                     (unsigned long long)other);
        previous = a - b;
    }
}

static void no_difference_between_keys_survives_the_seed(void **state)
{
    hash_function *hash = *(hash_function **)*state;
    uint64_t key = random_next(&stream);
    for (unsigned a = 0; a < 64; a++) {
        for (unsigned b = 0; b <= a; b++)
            check_difference(hash, key, key ^ (UINT64_C(1) << a | UINT64_C(1) << b));
        check_difference(hash, 0, UINT64_C(1) << a);
        check_difference(hash, UINT64_C(1) << a >> 1 | 1, -(UINT64_C(1) << a >> 1 | 1));
    }
    for (uint64_t top = 1; top < 256; top++)
        check_difference(hash, key, key + (top << 56));
    /* What a known first factor would turn into one bit. */
    for (unsigned a = 0; a < 64; a++)
        check_difference(hash, key, key + (inverse_of(MIX_FIRST) << a));
    check_difference(hash, key, ~key);
}

static double mean_probe_in_a_map(rook_options options, unsigned shift, bool random)
{
    enum { KEYS = 1600, SEEDS = 8 };
    double sum = 0;
    for (options.seed = 1; options.seed <= SEEDS; options.seed++) {
        rook_map *map = create_map(options);
        for (uint64_t i = 0; i < KEYS; i++)
            require(rook_map_put(map, random ? random_next(&stream) : i << shift, i, NULL) ==
                    ROOK_OK);
        sum += statistics_of(map).mean_probe;
        rook_map_destroy(map);
    }
    return sum / SEEDS;
}

static void aligned_keys_are_found_as_quickly_as_random_ones(void **state)
{
    double random = mean_probe_in_a_map(options_of(state), 0, true);
    for (unsigned shift = 2; shift <= 53; shift += 3)
        assert_true(mean_probe_in_a_map(options_of(state), shift, false) < 1.5 * random);
}

static void unmix_undoes_mix(void **state)
{
    (void)state;
    for (int i = 0; i < 10000; i++) {
        uint64_t seed = random_next(&stream) | 1;
        uint64_t key = random_next(&stream) >> i % 64;
        require(unmix(mix(key, seed), seed) == key);
    }
}

#define HASH_TEST(test, hash)                                \
    {                                                        \
        .name = #test " (" #hash ")", .test_func = (test),   \
        .initial_state = &(hash_function *){hash_of_##hash}, \
    }
#define ON_EACH_HASH(test) \
    HASH_TEST(test, map), HASH_TEST(test, dict), HASH_TEST(test, flat), HASH_TEST(test, flat_pair)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unmix_undoes_mix),
        ON_EACH_ENGINE_AND_PROBING(aligned_keys_are_found_as_quickly_as_random_ones),
        ON_EACH_HASH(shifts_strides_and_pairs_of_fields_spread_as_random_keys_do),
        ON_EACH_HASH(no_difference_between_keys_survives_the_seed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
