/* Each call's contract, on one thread. */
#include "cache/cache.h"
#include "fixture.h"

static void assert_holds(rook_cache *cache, rook_bytes key, rook_bytes expected)
{
    char buffer[32];
    size_t size = 0;
    assert_int_equal(rook_cache_get(cache, key, buffer, sizeof buffer, &size), ROOK_OK);
    assert_true(bytes_are((rook_bytes){buffer, size}, expected));
}

static void bad_options_are_refused(void **state)
{
    (void)state;
    rook_cache_options options = ROOK_CACHE_OPTIONS_INIT;
    rook_cache *cache = (rook_cache *)(void *)state;
    assert_int_equal(rook_cache_create(&options, &cache), ROOK_INVALID);
    assert_null(cache);
    assert_int_equal(rook_cache_create(NULL, &cache), ROOK_INVALID);
    options.max_entries = 1;
    assert_int_equal(rook_cache_create(&options, NULL), ROOK_INVALID);
    options.table = &(rook_options){.size = sizeof(rook_options), .engine = (rook_engine)99};
    assert_int_equal(rook_cache_create(&options, &cache), ROOK_INVALID);
    options = (rook_cache_options){.max_entries = 1};
    assert_int_equal(rook_cache_create(&options, &cache), ROOK_INVALID);
    rook_cache_destroy(NULL);
    rook_cache_retire(NULL);
}

static void an_empty_cache_is_small(void **state)
{
    struct cache_fixture f = {.options.max_bytes = SIZE_MAX / 2, .table = options_of(state)};
    fixture_open(&f);
    assert_in_range(f.counting.bytes, 1, 8 * KIB);
    put_key(f.cache, 1, 100, 1);
    assert_in_range(f.counting.bytes, 1, 9 * KIB);
    fixture_close(&f);
}

static void writes_are_seen_by_reads(void **state)
{
    struct cache_fixture f = {.options.max_entries = 10, .table = options_of(state)};
    fixture_open(&f);
    const rook_bytes keys[] = {{NULL, 0}, TEXT("\0"), TEXT("key"), TEXT("a key that is not short")};
    for (const rook_bytes *key = keys; key < keys + 4; key++) {
        assert_false(rook_cache_find(f.cache, *key, NULL));
        assert_int_equal(rook_cache_remove(f.cache, *key), ROOK_NOT_FOUND);
        assert_int_equal(rook_cache_touch(f.cache, *key, 1), ROOK_NOT_FOUND);
        assert_int_equal(rook_cache_insert(f.cache, *key, TEXT("first"), 0), ROOK_OK);
        assert_int_equal(rook_cache_insert(f.cache, *key, TEXT("second"), 0), ROOK_EXISTS);
        assert_holds(f.cache, *key, TEXT("first"));
        assert_int_equal(rook_cache_put(f.cache, *key, *key, 0), ROOK_OK);
    }
    assert_int_equal(rook_cache_size(f.cache), 4);
    for (const rook_bytes *key = keys; key < keys + 4; key++) {
        assert_holds(f.cache, *key, *key);
        assert_int_equal(rook_cache_remove(f.cache, *key), ROOK_OK);
        assert_false(rook_cache_peek(f.cache, *key, NULL, NULL));
    }
    rook_cache_stats stats = fixture_stats(&f);
    assert_true(stats.hits == 8 && stats.misses == 4 && stats.replaced == 4 && stats.removed == 4);
    assert_true(stats.entries == 0 && stats.bytes == 0 && stats.max_entries == 10);
    fixture_close(&f);
}

static void bad_arguments_change_nothing(void **state)
{
    (void)state;
    struct cache_fixture f = {.options.max_entries = 10};
    fixture_open(&f);
    put_key(f.cache, 1, 9, 0);
    rook_bytes no_data = {NULL, 1};
    rook_bytes huge_key = {"", ROOK_DICT_MAX_KEY + 1};
    assert_int_equal(rook_cache_put(f.cache, no_data, TEXT(""), 0), ROOK_INVALID);
    assert_int_equal(rook_cache_put(f.cache, KEY(1), no_data, 0), ROOK_INVALID);
    assert_int_equal(rook_cache_put(f.cache, huge_key, TEXT(""), 0), ROOK_TOO_LARGE);
    assert_int_equal(rook_cache_remove(f.cache, huge_key), ROOK_TOO_LARGE);
    assert_false(rook_cache_find(f.cache, huge_key, NULL));
    assert_int_equal(rook_cache_update(f.cache, KEY(1), NULL, NULL), ROOK_INVALID);
    assert_int_equal(rook_cache_get_or_load(f.cache, KEY(1), NULL, NULL, NULL, 0, NULL),
                     ROOK_INVALID);
    assert_int_equal(rook_cache_scan(f.cache, &(rook_cursor){{0}}, NULL, NULL), ROOK_INVALID);
    assert_int_equal(rook_cache_set_limits(f.cache, 0, 0), ROOK_INVALID);
    assert_int_equal(rook_cache_statistics(f.cache, &(rook_cache_stats){0}), ROOK_INVALID);

    char buffer[8] = "intact";
    size_t size = 0;
    assert_int_equal(rook_cache_get(f.cache, KEY(1), buffer, sizeof buffer, &size), ROOK_TOO_LARGE);
    assert_int_equal(size, 9);
    assert_string_equal(buffer, "intact");
    assert_int_equal(rook_cache_get(f.cache, KEY(2), buffer, sizeof buffer, &size), ROOK_NOT_FOUND);
    assert_int_equal(size, 0);
    fixture_close(&f);
}

static void a_put_that_is_too_large_removes_the_old_value(void **state)
{
    (void)state;
    struct cache_fixture f = {.options.max_bytes = 64 * KIB};
    fixture_open(&f);
    const rook_bytes too_large[] = {value_of_key(1, 64 * KIB), {"", SIZE_MAX}};
    put_key(f.cache, 2, 10, 0);
    for (size_t i = 0; i < 2; i++) {
        put_key(f.cache, 1, 10, 0);
        assert_int_equal(rook_cache_insert(f.cache, KEY(1), too_large[i], 0), ROOK_EXISTS);
        assert_int_equal(rook_cache_put(f.cache, KEY(1), too_large[i], 0), ROOK_TOO_LARGE);
        assert_int_equal(rook_cache_insert(f.cache, KEY(1), too_large[i], 0), ROOK_TOO_LARGE);
        assert_false(holds_key(f.cache, 1));
    }
    assert_true(holds_key(f.cache, 2));
    fixture_close(&f);
}

struct appending {
    rook_cache_action action;
    size_t added; /* letters; SIZE_MAX for no draft */
    uint64_t ttl_ns;
};

static rook_cache_action append_letters(const rook_bytes *current, rook_cache_draft *draft,
                                        void *context)
{
    const struct appending *appending = context;
    size_t size = current ? current->size : 0;
    char *room = appending->added == SIZE_MAX
                     ? NULL
                     : rook_cache_draft_value(draft, size + appending->added, appending->ttl_ns);
    if (room && size)
        memcpy(room, current->data, size);
    if (room)
        memset(room + size, 'x', appending->added);
    return appending->action;
}

static rook_status append_to(struct cache_fixture *f, struct appending appending)
{
    return rook_cache_update(f->cache, TEXT("key"), append_letters, &appending);
}

static uint64_t ttl_of_key(const struct cache_fixture *f)
{
    uint64_t ttl_ns = 0;
    (void)rook_cache_peek(f->cache, TEXT("key"), NULL, &ttl_ns);
    return ttl_ns;
}

static void an_update_does_each_action(void **state)
{
    struct cache_fixture f = {.options.max_bytes = 64 * KIB, .table = options_of(state)};
    fixture_open(&f);
    assert_int_equal(append_to(&f, (struct appending){ROOK_CACHE_KEEP, 1, 0}), ROOK_OK);
    assert_int_equal(append_to(&f, (struct appending){ROOK_CACHE_REMOVE, 1, 0}), ROOK_OK);
    assert_int_equal(rook_cache_size(f.cache), 0);
    assert_int_equal(append_to(&f, (struct appending){ROOK_CACHE_AMEND, 1, 100}), ROOK_OK);
    f.now = 30;
    assert_int_equal(append_to(&f, (struct appending){ROOK_CACHE_AMEND, 1, 5}), ROOK_OK);
    assert_int_equal(ttl_of_key(&f), 70);
    assert_int_equal(append_to(&f, (struct appending){ROOK_CACHE_STORE, 1, 5}), ROOK_OK);
    assert_int_equal(ttl_of_key(&f), 5);

    assert_int_equal(append_to(&f, (struct appending){ROOK_CACHE_STORE, SIZE_MAX, 0}),
                     ROOK_INVALID);
    assert_int_equal(append_to(&f, (struct appending){(rook_cache_action)9, 1, 0}), ROOK_INVALID);
    assert_int_equal(append_to(&f, (struct appending){ROOK_CACHE_STORE, MIB, 0}), ROOK_TOO_LARGE);
    assert_int_equal(append_to(&f, (struct appending){ROOK_CACHE_REMOVE, SIZE_MAX / 2, 0}),
                     ROOK_TOO_LARGE);
    assert_holds(f.cache, TEXT("key"), TEXT("xxx"));

    f.now = 35;
    assert_int_equal(append_to(&f, (struct appending){ROOK_CACHE_AMEND, 1, 0}), ROOK_OK);
    assert_holds(f.cache, TEXT("key"), TEXT("x"));
    assert_int_equal(ttl_of_key(&f), ROOK_CACHE_FOREVER);
    assert_int_equal(append_to(&f, (struct appending){ROOK_CACHE_REMOVE, 0, 0}), ROOK_OK);
    assert_int_equal(rook_cache_size(f.cache), 0);
    fixture_close(&f);
}

static void removed_runs_once_with_each_cause(void **state)
{
    struct cache_fixture f = {
        .options.max_entries = 100, .table = options_of(state), .counts_removals = true};
    fixture_open(&f);
    for (uint64_t key = 0; key < 10; key++)
        put_key(f.cache, key, 20, 5);
    f.now = 5;
    put_key(f.cache, 0, 20, 0);
    assert_int_equal(rook_cache_remove(f.cache, KEY(1)), ROOK_NOT_FOUND);
    for (uint64_t key = 100; key < 400; key++)
        put_key(f.cache, key, 20, 0);
    put_key(f.cache, 399, 20 * KIB, 0);
    assert_int_equal(rook_cache_insert(f.cache, KEY(399), TEXT("declined"), 0), ROOK_EXISTS);
    assert_int_equal(rook_cache_remove(f.cache, KEY(399)), ROOK_OK);
    assert_int_equal(rook_cache_clear(f.cache), ROOK_OK);
    put_key(f.cache, 1, 20, 0);

    rook_cache_stats stats = fixture_stats(&f);
    assert_true(stats.expired == 10 && stats.evicted == 201);
    assert_true(stats.replaced == 1 && stats.removed == 100);
    fixture_close(&f);
    assert_int_equal(f.removals[ROOK_CACHE_EXPIRED], 10);
    assert_int_equal(f.removals[ROOK_CACHE_EVICTED], 201);
    assert_int_equal(f.removals[ROOK_CACHE_REPLACED], 1);
    assert_int_equal(f.removals[ROOK_CACHE_REMOVED], 101);
}

static void a_borrowed_value_outlasts_its_entry(void **state)
{
    struct cache_fixture f = {
        .options.max_entries = 1000, .table = options_of(state), .counts_removals = true};
    fixture_open(&f);
    put_key(f.cache, 0, 100, 0);
    rook_bytes value;
    rook_read_begin();
    assert_true(rook_cache_find(f.cache, KEY(0), &value));
    assert_int_equal((uintptr_t)value.data % 8, 0);
    assert_int_equal(rook_cache_remove(f.cache, KEY(0)), ROOK_OK);
    for (uint64_t key = 1; key < 5000; key++)
        put_key(f.cache, key, 100, 0);
    assert_true(bytes_are(value, value_of_key(0, 100)));
    assert_int_equal(f.removals[ROOK_CACHE_REMOVED], 0);
    rook_read_end();
    eventually(f.removals[ROOK_CACHE_REMOVED] == 1);
    fixture_close(&f);
}

static void a_hot_entry_is_not_written(void **state)
{
    (void)state;
    struct cache_fixture f = {.options = {.max_entries = 10, .ttl_ns = 9, .extend_on_hit = true}};
    fixture_open(&f);
    put_key(f.cache, 1, 8, 0);
    rook_bytes value;
    rook_read_begin();
    for (int i = 0; i < 3; i++)
        assert_true(rook_cache_find(f.cache, KEY(1), &value));
    unsigned char before[64]; /* its header and its key */
    memcpy(before, (const char *)value.data - sizeof before, sizeof before);
    for (int i = 0; i < 10; i++) {
        assert_true(request_key(f.cache, 1));
        assert_memory_equal(before, (const char *)value.data - sizeof before, sizeof before);
    }
    rook_read_end();
    fixture_close(&f);
}

/* Or writers would take a slow hook for a blocked one, and stop waiting for it. */
static void each_run_of_the_hook_counts_as_progress(void **state)
{
    (void)state;
    struct cache_fixture f = {.options.max_entries = 10, .counts_removals = true};
    fixture_open(&f);
    put_key(f.cache, 1, 8, 0);
    size_t progress = f.cache->pool.backlog.progress;
    assert_int_equal(rook_cache_remove(f.cache, KEY(1)), ROOK_OK);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(f.cache->pool.backlog.progress, progress + 1);
    fixture_close(&f);
}

static void put_successor(rook_bytes key, rook_bytes value, rook_cache_cause cause, void *context)
{
    (void)value;
    struct cache_fixture *f = context;
    uint64_t number = *(const uint64_t *)key.data;
    f->removals[cause]++;
    if (number)
        put_key(f->cache, number - 1, 10, 0);
}

static void removed_may_write_to_a_cache_that_is_ending(void **state)
{
    (void)state;
    struct cache_fixture f = {.options = {.max_entries = 10, .removed = put_successor}};
    fixture_open(&f);
    put_key(f.cache, 5, 10, 0);
    rook_read_begin();
    rook_cache_retire(f.cache);
    assert_true(holds_key(f.cache, 5));
    rook_read_end();
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(f.removals[ROOK_CACHE_REMOVED], 6);
    assert_int_equal(f.counting.blocks, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_options_are_refused),
        ON_EACH_ENGINE(an_empty_cache_is_small),
        ON_EACH_ENGINE(writes_are_seen_by_reads),
        cmocka_unit_test(bad_arguments_change_nothing),
        cmocka_unit_test(a_put_that_is_too_large_removes_the_old_value),
        ON_EACH_ENGINE(an_update_does_each_action),
        ON_EACH_ENGINE(removed_runs_once_with_each_cause),
        ON_EACH_ENGINE(a_borrowed_value_outlasts_its_entry),
        cmocka_unit_test(a_hot_entry_is_not_written),
        cmocka_unit_test(each_run_of_the_hook_counts_as_progress),
        cmocka_unit_test(removed_may_write_to_a_cache_that_is_ending),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
