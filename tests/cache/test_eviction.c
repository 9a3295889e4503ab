/* The limits, and which entries stay. */
#include "base/random.h"
#include "fixture.h"

static void max_entries_is_exact_and_no_put_is_dropped(void **state)
{
    static const size_t limits[] = {1, 2, 3, 10, 500, 3000};
    for (const size_t *limit = limits; limit < limits + sizeof limits / sizeof *limits; limit++) {
        struct cache_fixture f = {.options.max_entries = *limit, .table = options_of(state)};
        fixture_open(&f);
        uint64_t stream = 1;
        for (uint64_t key = 0; key < 3 * *limit + 10; key++) {
            put_key(f.cache, key, 10, 0);
            assert_true(holds_key(f.cache, key));
            assert_int_equal(rook_cache_size(f.cache), key < *limit ? key + 1 : *limit);
            (void)rook_cache_find(f.cache, KEY(key - random_next(&stream) % *limit), NULL);
        }
        assert_int_equal(payload_bytes(f.cache), *limit * 18);
        fixture_close(&f);
    }
}

static void max_bytes_holds_at_every_size(void **state)
{
    (void)state;
    for (size_t limit = KIB; limit <= 4 * MIB; limit *= 4) {
        struct cache_fixture f = {.options.max_bytes = limit};
        fixture_open(&f);
        uint64_t stream = 1;
        for (int i = 0; i < 3000; i++) {
            uint64_t key = random_next(&stream) % 1000;
            size_t largest = limit / 2 < LARGEST_TEST_VALUE ? limit / 2 : LARGEST_TEST_VALUE;
            put_key(f.cache, key, largest >> random_next(&stream) % 14, i % 2 ? 1 : 0);
            assert_true(holds_key(f.cache, key));
            assert_in_range(fixture_stats(&f).bytes, 1, limit);
        }
        assert_int_equal(rook_barrier(), ROOK_OK);
        assert_in_range(f.counting.bytes, 1, limit + (limit > MIB ? 64 * KIB : 600 * KIB));
        fixture_close(&f);
    }
}

static void large_entries_fill_70_percent_of_the_limit(void **state)
{
    (void)state;
    static const struct {
        size_t limit;
        size_t size;
    } cases[] = {{4 * KIB, 1000}, {16 * KIB, 1000}, {MIB, 1000},      {2 * MIB, 1000},
                 {4 * MIB, 1000}, {4 * MIB, 9000},  {4 * MIB, 16300}, {4 * MIB, 16400},
                 {MIB, 300000},   {4 * MIB, 300000}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct cache_fixture f = {.options = {.max_bytes = cases[i].limit, .ttl_ns = 1}};
        fixture_open(&f);
        uint64_t stream = 1;
        for (size_t filler = 0; filler < cases[i].limit / 100; filler++)
            put_key(f.cache, ~filler, 10, 0);
        size_t keys = 3 * cases[i].limit / cases[i].size;
        for (size_t put = 0; put < 3 * keys; put++)
            put_key(f.cache, random_next(&stream) % keys, cases[i].size, 0);
        assert_in_range(payload_bytes(f.cache), cases[i].limit * 7 / 10, cases[i].limit);
        fixture_close(&f);
    }
}

static void limits_can_change(void **state)
{
    struct cache_fixture f = {.options.max_entries = 1, .table = options_of(state)};
    fixture_open(&f);
    assert_int_equal(rook_cache_set_limits(f.cache, 0, 10000), ROOK_OK);
    for (uint64_t key = 0; key < 10000; key++)
        put_key(f.cache, key, 200, 0);
    assert_int_equal(rook_cache_set_limits(f.cache, 0, 6000), ROOK_OK);
    assert_int_equal(payload_bytes(f.cache), 6000 * 208);
    assert_int_equal(rook_cache_set_limits(f.cache, 64 * KIB, 0), ROOK_OK);
    rook_cache_stats stats = fixture_stats(&f);
    assert_true(stats.max_bytes == 64 * KIB && stats.max_entries == 0);
    assert_in_range(stats.bytes, 48 * KIB, 64 * KIB);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_in_range(f.counting.bytes, 0, 600 * KIB);
    assert_int_equal(rook_cache_set_limits(f.cache, 1, 0), ROOK_OK);
    assert_int_equal(rook_cache_size(f.cache), 0);
    fixture_close(&f);
}

/* In percent, over `rounds` of the keys from `first`. `strangers` keys follow each, once only. */
static size_t hit_ratio(rook_cache *cache, uint64_t first, size_t keys, size_t rounds,
                        size_t strangers)
{
    static uint64_t next_stranger = UINT64_MAX;
    size_t hits = 0;
    for (size_t i = 0; i < keys * rounds; i++) {
        hits += request_key(cache, first + i % keys);
        for (size_t j = 0; j < strangers; j++)
            (void)request_key(cache, next_stranger--);
    }
    return 100 * hits / (keys * rounds);
}

static void the_policy_suits_scans_loops_and_change(void **state)
{
    (void)state;
    for (size_t entries = 100; entries <= 2500; entries *= 5) {
        struct cache_fixture f = {.options.max_entries = entries, .table.seed = 1};
        fixture_open(&f);
        (void)hit_ratio(f.cache, 0, entries / 2, 4, 0);
        assert_in_range(hit_ratio(f.cache, 0, entries / 2, 3, 8), 95, 100);

        (void)hit_ratio(f.cache, 100000, 2 * entries, 6, 0);
        assert_in_range(hit_ratio(f.cache, 100000, 2 * entries, 4, 0), 30, 50);

        (void)hit_ratio(f.cache, 200000, entries * 3 / 4, 4, 0);
        assert_in_range(hit_ratio(f.cache, 200000, entries * 3 / 4, 2, 0), 95, 100);
        fixture_close(&f);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(max_entries_is_exact_and_no_put_is_dropped),
        cmocka_unit_test(max_bytes_holds_at_every_size),
        cmocka_unit_test(large_entries_fill_70_percent_of_the_limit),
        ON_EACH_ENGINE(limits_can_change),
        cmocka_unit_test(the_policy_suits_scans_loops_and_change),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
