/* Times to live, by a clock that the tests set. */
#include "base/random.h"
#include "cache/cache.h"
#include "fixture.h"

static uint64_t ttl_left(const struct cache_fixture *f, uint64_t key)
{
    uint64_t ttl_ns = 0;
    (void)rook_cache_peek(f->cache, KEY(key), NULL, &ttl_ns);
    return ttl_ns;
}

static void each_entry_expires_at_its_own_time(void **state)
{
    (void)state;
    struct cache_fixture f = {.options = {.max_entries = 10, .ttl_ns = 100}};
    fixture_open(&f);
    put_key(f.cache, 1, 8, 0);
    put_key(f.cache, 2, 8, 50);
    put_key(f.cache, 3, 8, ROOK_CACHE_FOREVER);
    f.now = 49;
    assert_true(rook_cache_find(f.cache, KEY(2), NULL));
    assert_true(ttl_left(&f, 1) == 51 && ttl_left(&f, 2) == 1);
    f.now = 50;
    assert_false(rook_cache_find(f.cache, KEY(2), NULL));
    assert_int_equal(rook_cache_touch(f.cache, KEY(2), 0), ROOK_NOT_FOUND);
    assert_int_equal(rook_cache_insert(f.cache, KEY(2), value_of_key(2, 8), 7), ROOK_OK);
    assert_int_equal(ttl_left(&f, 3), ROOK_CACHE_FOREVER);

    rook_bytes value;
    rook_read_begin();
    assert_int_equal(rook_cache_find_and_touch(f.cache, KEY(3), 10, &value), ROOK_OK);
    assert_true(bytes_are(value, value_of_key(3, 8)));
    rook_read_end();
    assert_int_equal(rook_cache_touch(f.cache, KEY(1), ROOK_CACHE_FOREVER), ROOK_OK);
    f.now = 1000;
    assert_int_equal(rook_cache_expire(f.cache), 2);
    assert_true(holds_key(f.cache, 1));
    fixture_close(&f);
}

static void an_idle_cache_is_emptied_by_expire(void **state)
{
    enum { KEYS = 20000, STEPS = 10 };
    struct cache_fixture f = {.options.max_entries = KEYS, .table = options_of(state)};
    fixture_open(&f);
    for (uint64_t key = 0; key < KEYS; key++)
        put_key(f.cache, key, 100, 1 + key * 7919 % KEYS);
    size_t full = f.counting.bytes;
    for (size_t step = 1; step <= STEPS; step++) {
        f.now = step * (KEYS / STEPS);
        for (uint64_t key = step; key < KEYS; key += STEPS)
            assert_int_equal(holds_key(f.cache, key), 1 + key * 7919 % KEYS > f.now);
        assert_int_equal(rook_cache_expire(f.cache), KEYS / STEPS);
        assert_int_equal(payload_bytes(f.cache), (KEYS - f.now) * 108);
    }
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_in_range(f.counting.bytes, 0, full / 8);
    fixture_close(&f);
}

/* The expired entries are few and hot, and so are in no shard's line of victims. */
static void expired_entries_make_room_before_live_ones(void **state)
{
    (void)state;
    enum { KEYS = 10000, MORTAL = 20 };
    for (int by_bytes = 0; by_bytes < 2; by_bytes++) {
        struct cache_fixture f = {.options.max_entries = KEYS};
        fixture_open(&f);
        for (uint64_t key = 0; key < KEYS; key++)
            put_key(f.cache, key, key < MORTAL ? 8000 : 100, key < MORTAL ? 10 : 1000);
        if (by_bytes) {
            size_t bytes = fixture_stats(&f).bytes;
            assert_int_equal(rook_cache_set_limits(f.cache, bytes + bytes / 30, 0), ROOK_OK);
        }
        for (uint64_t key = 0; key < MORTAL; key++)
            assert_true(request_key(f.cache, key));
        f.now = 10;
        for (uint64_t key = KEYS; key < KEYS + MORTAL; key++)
            put_key(f.cache, key, 4000, 0);
        assert_int_equal(fixture_stats(&f).evicted, 0);
        assert_in_range(fixture_stats(&f).expired, by_bytes ? 5 : MORTAL, MORTAL);
        fixture_close(&f);
    }
}

static void the_clock_is_read_only_where_it_matters(void **state)
{
    (void)state;
    struct cache_fixture f = {.options.max_entries = 1000};
    fixture_open(&f);
    for (uint64_t key = 0; key < 3000; key++)
        (void)request_key(f.cache, key % 1500);
    assert_int_equal(f.clock_reads, 0);
    fixture_close(&f);
}

static void odd_clocks_expire_nothing_early_and_revive_nothing(void **state)
{
    (void)state;
    struct cache_fixture f = {.options.max_entries = 10, .now = 1000};
    fixture_open(&f);
    put_key(f.cache, 1, 8, UINT64_MAX - 1);
    put_key(f.cache, 2, 8, 10);
    put_key(f.cache, 3, 8, 20);
    f.now = 0;
    assert_int_equal(rook_cache_expire(f.cache), 0);
    assert_true(holds_key(f.cache, 1) && holds_key(f.cache, 2));
    f.now = 1010;
    assert_false(rook_cache_find(f.cache, KEY(2), NULL));
    f.now = 1005;
    assert_false(rook_cache_find(f.cache, KEY(2), NULL));
    f.now = UINT64_MAX;
    put_key(f.cache, 4, 8, 1);
    (void)rook_cache_expire(f.cache);
    assert_int_equal(rook_cache_size(f.cache), 2);
    assert_true(holds_key(f.cache, 1) && holds_key(f.cache, 4));
    fixture_close(&f);
}

static void a_hit_extends_an_entry_by_its_own_ttl(void **state)
{
    (void)state;
    struct cache_fixture f = {.options = {.max_entries = 10, .ttl_ns = 100, .extend_on_hit = true}};
    fixture_open(&f);
    put_key(f.cache, 1, 8, 0);
    put_key(f.cache, 2, 8, 150);
    put_key(f.cache, 3, 8, 0);
    for (f.now = 99; f.now < 1000; f.now += 99) {
        assert_true(request_key(f.cache, 1) && request_key(f.cache, 2));
        assert_int_equal(holds_key(f.cache, 3), f.now < 100);
        assert_int_equal(rook_cache_expire(f.cache), f.now == 198);
        assert_true(ttl_left(&f, 1) == 100 && ttl_left(&f, 2) == 150);
    }
    assert_int_equal(rook_cache_touch(f.cache, KEY(2), 5), ROOK_OK);
    f.now += 4;
    assert_true(request_key(f.cache, 2));
    assert_int_equal(ttl_left(&f, 2), 5);
    f.now += 5;
    assert_int_equal(rook_cache_expire(f.cache), 2);
    fixture_close(&f);
}

static void only_a_write_that_needs_room_looks_at_all_extended_entries(void **state)
{
    (void)state;
    enum { KEYS = 300 };
    struct cache_fixture f = {.options = {.max_entries = KEYS + 1, .extend_on_hit = true}};
    fixture_open(&f);
    for (uint64_t key = 0; key < KEYS; key++)
        put_key(f.cache, key, 8, key ? 100 : 105);
    f.now = 90;
    for (uint64_t key = 1; key < KEYS; key++)
        assert_true(request_key(f.cache, key));
    f.now = 110;
    put_key(f.cache, KEYS, 8, 0);
    assert_int_equal(f.cache->shards.first.earliest, 100);
    put_key(f.cache, KEYS + 1, 8, 0);
    assert_true(fixture_stats(&f).expired == 1 && fixture_stats(&f).evicted == 0);
    fixture_close(&f);
}

/* Overwriting most keys makes the cache move the others, and growth splits its shards. */
static void deadlines_survive_compaction_and_resharding(void **state)
{
    (void)state;
    enum { KEYS = 4000 };
    struct cache_fixture f = {.options = {.max_entries = KEYS, .extend_on_hit = true}};
    fixture_open(&f);
    uint64_t stream = 1;
    for (uint64_t key = 0; key < KEYS; key++)
        put_key(f.cache, key, 500, 1000 + key);
    for (int i = 0; i < 5 * KEYS; i++) {
        uint64_t key = random_next(&stream) % KEYS | 1;
        put_key(f.cache, key, 500, 1000 + key);
    }
    for (uint64_t key = 0; key < KEYS; key++) {
        f.now = 1000 + key - 1;
        assert_int_equal(ttl_left(&f, key), 1);
        f.now++;
        assert_int_equal(rook_cache_expire(f.cache), 1);
    }
    fixture_close(&f);
}

static void the_default_clock_runs(void **state)
{
    (void)state;
    rook_cache_options options = {.size = sizeof options, .max_entries = 10};
    for (int extends = 0; extends < 2; extends++) {
        options.extend_on_hit = extends;
        rook_cache *cache = NULL;
        assert_int_equal(rook_cache_create(&options, &cache), ROOK_OK);
        put_key(cache, 1, 8, 1);
        put_key(cache, 2, 8, UINT64_C(1) << 50);
        while (holds_key(cache, 1))
            continue;
        assert_false(rook_cache_find(cache, KEY(1), NULL));
        assert_true(rook_cache_find(cache, KEY(2), NULL));
        rook_cache_destroy(cache);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_entry_expires_at_its_own_time),
        ON_EACH_ENGINE(an_idle_cache_is_emptied_by_expire),
        cmocka_unit_test(expired_entries_make_room_before_live_ones),
        cmocka_unit_test(the_clock_is_read_only_where_it_matters),
        cmocka_unit_test(odd_clocks_expire_nothing_early_and_revive_nothing),
        cmocka_unit_test(a_hit_extends_an_entry_by_its_own_ttl),
        cmocka_unit_test(only_a_write_that_needs_room_looks_at_all_extended_entries),
        cmocka_unit_test(deadlines_survive_compaction_and_resharding),
        cmocka_unit_test(the_default_clock_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
