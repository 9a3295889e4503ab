/* What is particular to a cache in saving and loading. tests/save has what all tables share. */
#include "base/clock.h"
#include "base/compiler.h"
#include "base/little_endian.h"
#include "fixture.h"
#include "save/files.h"
#include "save/forgery.h"

#include <errno.h>
#include <pthread.h>

#define HOUR (UINT64_C(3600) * 1000000000)

static void load_fixture(struct cache_fixture *f, const char *path)
{
    fixture_prepare(f);
    assert_int_equal(rook_cache_load(&f->options, path, &f->cache), ROOK_OK);
}

static void save_and_close(struct cache_fixture *f)
{
    assert_int_equal(rook_cache_save(f->cache, PATH), ROOK_OK);
    fixture_close(f);
}

/* Makes PATH a copy of the file, as if that had been saved at `wall_ns`. */
static void redate(const char *path, uint64_t wall_ns)
{
    struct contents contents = read_contents(path);
    wall_ns = htole64(wall_ns);
    memcpy(contents.bytes + AT_TIME, &wall_ns, sizeof wall_ns);
    reseal(contents.bytes, contents.size);
    write_contents(contents.bytes, contents.size);
    free(contents.bytes);
}

/* Rounded up. */
static uint64_t hours_left(const struct cache_fixture *f, uint64_t key)
{
    uint64_t ttl_ns = 0;
    require(!rook_cache_peek(f->cache, KEY(key), NULL, &ttl_ns) || holds_key(f->cache, key));
    return ttl_ns == ROOK_CACHE_FOREVER ? ttl_ns : (ttl_ns + HOUR - 1) / HOUR;
}

/* Key 0 lasts for ever. Key n was given n + 1 hours, and has n left. */
static void assert_lives_less_downtime(const char *path)
{
    redate(path, wall_clock_nanoseconds() - 3 * HOUR - HOUR / 2);
    struct cache_fixture f = {.options = {.max_entries = 10, .extend_on_hit = true}, .now = 77};
    load_fixture(&f, PATH);
    assert_int_equal(rook_cache_size(f.cache), 3);
    assert_int_equal(hours_left(&f, 0), ROOK_CACHE_FOREVER);
    assert_true(hours_left(&f, 4) == 1 && hours_left(&f, 5) == 2);
    assert_true(request_key(f.cache, 5));
    assert_int_equal(hours_left(&f, 5), 6);
    fixture_close(&f);

    redate(path, wall_clock_nanoseconds() + 9 * HOUR);
    load_fixture(&f, PATH);
    assert_true(rook_cache_size(f.cache) == 6 && hours_left(&f, 1) == 1);
    fixture_close(&f);
}

static void entries_lose_the_time_that_the_cache_was_down(void **state)
{
    (void)state;
    struct cache_fixture f = {.options = {.max_entries = 10, .extend_on_hit = true}};
    fixture_open(&f);
    for (uint64_t key = 0; key < 6; key++)
        put_key(f.cache, key, 3 * key, key ? (key + 1) * HOUR : 0);
    put_key(f.cache, 6, 8, HOUR);
    f.now = HOUR;
    save_and_close(&f);
    assert_lives_less_downtime(PATH);
}

/* If this fails, users' files no longer load. Never renew the file. */
static void the_first_format_still_loads(void **state)
{
    (void)state;
    assert_lives_less_downtime(CORPUS "cache-1.rook");
}

enum { KEYS = 6000 };

/* One key in ten is hit three times, and another once. */
static void save_used_keys(void)
{
    struct cache_fixture f = {.options.max_entries = KEYS};
    fixture_open(&f);
    for (uint64_t key = 0; key < KEYS; key++) {
        put_key(f.cache, key, key == 1 ? 300 * KIB : 100, 0);
        for (uint64_t hits = key % 10 == 0 ? 3 : key % 10 == 5; hits; hits--)
            assert_true(request_key(f.cache, key));
    }
    save_and_close(&f);
}

static void a_smaller_cache_keeps_what_was_used_most(void **state)
{
    save_used_keys();
    static const struct {
        rook_cache_options options;
        uint64_t keeps_every;
    } cases[] = {{{.max_entries = KEYS}, 1},
                 {{.max_entries = KEYS / 10}, 10},
                 {{.max_entries = KEYS / 4}, 5},
                 {{.max_bytes = 160 * KIB}, 10},
                 {{.max_bytes = 290 * KIB}, 5}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct cache_fixture f = {
            .options = cases[i].options, .table = options_of(state), .counts_removals = true};
        load_fixture(&f, PATH);
        for (uint64_t key = 0; key < KEYS; key += cases[i].keeps_every)
            assert_true(holds_key(f.cache, key));
        rook_cache_stats stats = fixture_stats(&f);
        if (stats.max_entries)
            assert_int_equal(stats.entries, stats.max_entries);
        else
            assert_in_range(stats.bytes, stats.max_bytes * 9 / 10, stats.max_bytes);
        fixture_close(&f);
        assert_true(f.removals[ROOK_CACHE_REMOVED] == stats.entries && !f.removals[0]);
    }
}

static void a_failed_load_leaves_nothing_and_runs_no_hook(void **state)
{
    (void)state;
    struct cache_fixture f = {.options.max_entries = 10, .counts_removals = true};
    fixture_prepare(&f);
    assert_int_equal(rook_cache_load(&f.options, "missing", &f.cache), ROOK_IO);
    assert_int_equal(errno, ENOENT);
    assert_int_equal(rook_cache_load(&f.options, CORPUS "dict-1.rook", &f.cache), ROOK_WRONG_KIND);
    assert_int_equal(rook_cache_load(NULL, PATH, &f.cache), ROOK_INVALID);
    assert_int_equal(rook_cache_save(NULL, PATH), ROOK_INVALID);
    struct contents contents = read_contents(CORPUS "cache-1.rook");
    for (size_t size = 0; size < contents.size; size++) {
        write_contents(contents.bytes, size);
        assert_int_equal(rook_cache_load(&f.options, PATH, &f.cache), ROOK_CORRUPT);
    }
    free(contents.bytes);

    redate(CORPUS "cache-1.rook", wall_clock_nanoseconds());
    rook_status status = ROOK_NO_MEMORY;
    for (size_t served = 0; status == ROOK_NO_MEMORY; served++) {
        assert_true(!f.cache && !f.counting.blocks && !f.removals[ROOK_CACHE_REMOVED]);
        counting_fail_for_good(&f.counting, served);
        status = rook_cache_load(&f.options, PATH, &f.cache);
    }
    assert_true(status == ROOK_OK && rook_cache_size(f.cache) == 6);
    fixture_close(&f);
}

static void an_entry_that_does_not_fit_keeps_no_other_out(void **state)
{
    (void)state;
    struct cache_fixture f = {.options.max_entries = 200};
    fixture_open(&f);
    for (uint64_t key = 0; key < 200; key++) {
        put_key(f.cache, key, key < 2 ? 300 * KIB : 100, 0);
        assert_true(key >= 2 || request_key(f.cache, key));
    }
    save_and_close(&f);
    f.options.max_bytes = 500 * KIB;
    load_fixture(&f, PATH);
    assert_int_equal(rook_cache_size(f.cache), 199);
    fixture_close(&f);
}

static void *load_while_cancelled(void *context)
{
    struct cache_fixture *f = context;
    require(pthread_cancel(pthread_self()) == 0);
    (void)rook_cache_load(&f->options, CORPUS "cache-1.rook", &f->cache);
    return NULL;
}

static void a_cancelled_load_leaves_nothing(void **state)
{
    (void)state;
    if (UNDER_ASAN) /* it leaves the frames that a cancellation unwinds poisoned */
        skip();
    struct cache_fixture f = {.options.max_entries = 10};
    fixture_prepare(&f);
    pthread_t thread;
    void *result = NULL;
    require(pthread_create(&thread, NULL, load_while_cancelled, &f) == 0);
    require(pthread_join(thread, &result) == 0);
    assert_true(result == PTHREAD_CANCELED && !f.cache && f.counting.requests);
    assert_int_equal(f.counting.blocks, 0);
}

static void save_or_overwrite(size_t thread, void *context)
{
    struct cache_fixture *f = context;
    if (thread == 0) {
        eventually(fixture_stats(f).replaced > KEYS);
        require(rook_cache_save(f->cache, PATH) == ROOK_OK);
        f->now = 1;
    }
    for (uint64_t i = 0; !f->now; i++)
        put_key(f->cache, i * 7 % KEYS | 1, 300, 0);
}

static void a_save_beside_writers_has_every_lasting_key(void **state)
{
    (void)state;
    struct cache_fixture f = {.options.max_entries = KEYS};
    fixture_open(&f);
    for (uint64_t key = 0; key < KEYS; key++)
        put_key(f.cache, key, 300, 0);
    run_threads(2, save_or_overwrite, &f);
    fixture_close(&f);
    load_fixture(&f, PATH);
    for (uint64_t key = 0; key < KEYS; key++)
        assert_true(holds_key(f.cache, key));
    assert_int_equal(fixture_stats(&f).replaced, 0);
    fixture_close(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(entries_lose_the_time_that_the_cache_was_down),
        cmocka_unit_test(the_first_format_still_loads),
        ON_EACH_ENGINE(a_smaller_cache_keeps_what_was_used_most),
        cmocka_unit_test(a_failed_load_leaves_nothing_and_runs_no_hook),
        cmocka_unit_test(an_entry_that_does_not_fit_keeps_no_other_out),
        cmocka_unit_test(a_cancelled_load_leaves_nothing),
        cmocka_unit_test(a_save_beside_writers_has_every_lasting_key),
    };
    return cmocka_run_group_tests(tests, enter_new_directory, leave_directory);
}
