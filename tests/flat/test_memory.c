/* What a flat table takes from its allocator, and how it fares when that or max_bytes refuses. */
#include "fixture.h"

#include <dirent.h>
#include <sched.h>
#include <unistd.h>

enum { KIB = 1024, MIB = 1024 * KIB, HANG_SECONDS = 120 };

static const struct test_shape long_strings = {40, 16, true};

static rook_options limited_to(size_t max_bytes)
{
    return (rook_options){.size = sizeof(rook_options), .max_bytes = max_bytes};
}

static size_t settled_bytes(const struct fixture *f)
{
    require(rook_barrier() == ROOK_OK);
    return f->counting.bytes;
}

static size_t pending_bytes(void)
{
    rook_backlog backlog = ROOK_BACKLOG_INIT;
    require(rook_reclaimer_usage(&backlog) == ROOK_OK);
    return backlog.pending_bytes;
}

/* It lasts until the next call. */
static rook_bytes large_key(size_t size, uint64_t number)
{
    static unsigned char bytes[ROOK_DICT_MAX_KEY];
    memcpy(bytes, &number, sizeof number);
    return (rook_bytes){bytes, size};
}

static size_t names_in(const char *path)
{
    size_t count = 0;
    DIR *directory = opendir(path);
    require(directory);
    while (readdir(directory))
        count++;
    closedir(directory);
    return count;
}

/* Runs first, before any test has started the reclaimer. */
static void an_empty_table_of_any_shape_is_small_and_owns_no_thread_or_file(void **state)
{
    (void)state;
    size_t threads = names_in("/proc/self/task");
    size_t files = names_in("/proc/self/fd");
    for (size_t key = 0; key <= ROOK_FLAT_MAX_KEY; key += 8) {
        for (size_t value = 0; value <= ROOK_FLAT_MAX_VALUE; value += 8) {
            struct fixture f;
            fixture_open_counted(&f, (struct test_shape){key, value, key == 0}, DEFAULTS);
            assert_in_range(f.counting.bytes, 1, 4 * KIB);
            assert_int_equal(f.counting.bytes, statistics_of(&f).bytes);
            assert_int_equal(names_in("/proc/self/fd"), files);
            fixture_close(&f);
        }
    }
    assert_int_equal(names_in("/proc/self/task"), threads);
}

static void a_write_allocates_only_to_add_a_long_key(void **state)
{
    enum { KEYS = 1000 };
    struct fixture f;
    fixture_open_counted(&f, shape_in(state),
                         (rook_options){.size = sizeof(rook_options), .capacity = 4 * KEYS});
    size_t requests = f.counting.requests;
    insert_range(&f, 0, KEYS);
    requests += f.shape.strings && f.shape.key_size > 15 ? KEYS : 0;
    assert_int_equal(f.counting.requests, requests);

    /* A parked reader would keep all that these retired. */
    rook_read_begin();
    for (uint64_t key = 0; key < KEYS; key++) {
        require(rook_flat_insert(f.flat, KEY(&f, key), VALUE(1), NULL) == ROOK_EXISTS);
        require(rook_flat_put(f.flat, KEY(&f, key), VALUE(2), NULL, NULL) == ROOK_OK);
        require(update_to(&f, KEY(&f, key), ROOK_FLAT_STORE, 3) == ROOK_OK);
        rook_flat_add(f.flat, KEY(&f, key), VALUE(1), NULL); /* not every shape has it */
        require(rook_flat_remove(f.flat, KEY(&f, key), NULL) == ROOK_OK);
        require(rook_flat_remove(f.flat, KEY(&f, key + KEYS), NULL) == ROOK_NOT_FOUND);
        require(update_to(&f, KEY(&f, key + KEYS), ROOK_FLAT_KEEP, 0) == ROOK_OK);
    }
    rook_read_end();
    assert_int_equal(f.counting.requests, requests);
    fixture_close(&f);
}

static void memory_goes_back_as_entries_go(void **state)
{
    enum { KEYS = MANY / 2 };
    struct fixture f;
    fixture_open_counted(&f, shape_in(state), DEFAULTS);
    insert_range(&f, 0, KEYS);
    size_t full = settled_bytes(&f);
    assert_int_equal(statistics_of(&f).bytes, full);

    remove_range(&f, KEYS / 20, KEYS);
    assert_in_range(settled_bytes(&f), 1, full / 4);
    remove_range(&f, 0, KEYS / 20);
    assert_in_range(settled_bytes(&f), 1, full / 100);
    assert_int_equal(rook_flat_shrink(f.flat), ROOK_OK);
    assert_in_range(settled_bytes(&f), 1, 4 * KIB);
    fixture_close(&f);
}

static size_t resident_bytes(void)
{
    size_t pages = 0;
    FILE *file = fopen("/proc/self/statm", "r");
    require(file && fscanf(file, "%*u %zu", &pages) == 1 && fclose(file) == 0);
    return pages * (size_t)sysconf(_SC_PAGESIZE);
}

static void the_default_allocator_returns_segments_to_the_system(void **state)
{
    if (UNDER_ASAN)
        skip(); /* it holds on to freed memory */
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    size_t before = resident_bytes();
    /* An allocation that met the reclaimer in the arena could turn to malloc, which keeps pages. */
    rook_read_begin();
    insert_range(&f, 0, MANY);
    size_t full = statistics_of(&f).bytes;
    remove_range(&f, 0, MANY);
    rook_read_end();
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_in_range(resident_bytes(), 1, before + full / 4);
    fixture_close(&f);
}

static void churn_of_new_keys_leaves_memory_and_misses_level(void **state)
{
    enum { KEYS = 1000, TURNS = MANY / 2 / KEYS };
    struct fixture f;
    fixture_open_counted(&f, shape_in(state), DEFAULTS);
    insert_range(&f, 0, KEYS);
    size_t fresh = settled_bytes(&f);
    size_t examined = 0;
    for (uint64_t oldest = 0; oldest < TURNS * KEYS; oldest++) {
        examined += slots_examined(&f, KEY(&f, oldest + KEYS));
        insert_range(&f, oldest + KEYS, oldest + KEYS + 1);
        remove_range(&f, oldest, oldest + 1);
        if (oldest % (TURNS * KEYS / 16 + 1) == 0)
            assert_in_range(settled_bytes(&f), 1, 3 * fresh);
    }
    /* Linear probing examines 35 slots for a miss at the load where a segment is replaced. */
    assert_in_range(examined / (TURNS * KEYS), 1, 35);
    fixture_close(&f);
}

/* Far fewer removals than it takes to fill the segment with tombstones. */
static void large_dead_keys_do_not_wait_for_a_full_segment(void **state)
{
    (void)state;
    enum { KEY_SIZE = 64 * KIB };
    struct fixture f;
    fixture_open_counted(&f, long_strings,
                         (rook_options){.size = sizeof(rook_options), .capacity = 2000});
    size_t empty = f.counting.bytes;
    for (uint64_t key = 0; key < 100; key++) {
        require(rook_flat_insert(f.flat, large_key(KEY_SIZE, key), VALUE(0), NULL) == ROOK_OK);
        require(rook_flat_remove(f.flat, large_key(KEY_SIZE, key), NULL) == ROOK_OK);
    }
    assert_in_range(settled_bytes(&f), 1, 2 * empty);
    fixture_close(&f);
}

static void remove_the_large_key(size_t thread, void *fixture)
{
    (void)thread;
    require(rook_flat_remove(((struct fixture *)fixture)->flat, large_key(MIB, 0), NULL) ==
            ROOK_OK);
}

static void a_large_key_is_released_though_its_remover_has_exited(void **state)
{
    (void)state;
    struct fixture f;
    fixture_open_counted(&f, long_strings, DEFAULTS);
    assert_int_equal(rook_flat_insert(f.flat, large_key(MIB, 0), VALUE(0), NULL), ROOK_OK);
    run_threads(1, remove_the_large_key, &f);
    eventually(f.counting.bytes <= MIB);
    fixture_close(&f);
}

struct retirement {
    struct fixture fixture;
    atomic_int stage;
};

static void read_or_retire(size_t thread, void *context)
{
    struct retirement *retirement = context;
    if (thread == 0)
        rook_read_begin();
    while (retirement->stage != (int)thread)
        sched_yield();
    if (thread == 1) {
        rook_flat_retire(retirement->fixture.flat);
        rook_flat_retire(NULL);
    }
    retirement->stage++;
    while (retirement->stage != 2)
        sched_yield();
    if (thread == 0)
        rook_read_end();
}

/* The reader leaves only once the call has returned. The table has live keys and dead ones. */
static void retire_waits_for_no_reader_and_releases_all(void **state)
{
    struct retirement retirement = {0};
    fixture_open_counted(&retirement.fixture, shape_in(state), DEFAULTS);
    insert_range(&retirement.fixture, 0, 1000);
    remove_range(&retirement.fixture, 0, 100);
    alarm(HANG_SECONDS);
    run_threads(2, read_or_retire, &retirement);
    alarm(0);
    assert_int_equal(settled_bytes(&retirement.fixture), 0);
}

/* Returns the first key that was refused. */
static uint64_t insert_until(const struct fixture *f, uint64_t key, rook_status refusal)
{
    rook_status status = ROOK_OK;
    while ((status = rook_flat_insert(f->flat, KEY(f, key), VALUE(key), NULL)) == ROOK_OK)
        key++;
    assert_int_equal(status, refusal);
    assert_true(is_absent(f, key));
    return key;
}

static void require_only_new_keys_are_refused(const struct fixture *f, uint64_t end,
                                              rook_status refusal)
{
    bool existed = true;
    assert_int_equal(rook_flat_put(f->flat, KEY(f, end), VALUE(0), NULL, &existed), refusal);
    assert_int_equal(update_to(f, KEY(f, end), ROOK_FLAT_STORE, 0), refusal);
    assert_true(!existed && is_absent(f, end) && rook_flat_size(f->flat) == end);
    for (uint64_t key = 0; key < end; key++) {
        require(rook_flat_put(f->flat, KEY(f, key), VALUE(0), NULL, NULL) == ROOK_OK);
        require(update_to(f, KEY(f, key), ROOK_FLAT_STORE, key) == ROOK_OK);
    }
    require_range(f, 0, end);
}

static void max_bytes_is_never_passed_and_a_refusal_is_quick(void **state)
{
    const size_t limits[] = {8 * KIB, 50000, 1200000};
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
        struct fixture f;
        fixture_open_counted(&f, shape_in(state), limited_to(limits[i]));
        uint64_t end = insert_until(&f, 0, ROOK_FULL);
        assert_in_range(settled_bytes(&f), limits[i] / 3, limits[i]);

        uint64_t copies = statistics_of(&f).copies;
        for (int again = 0; again < 1000; again++)
            assert_int_equal(insert_until(&f, end, ROOK_FULL), end);
        assert_int_equal(statistics_of(&f).copies, copies);
        assert_int_equal(rook_flat_reserve(f.flat, 100 * end), ROOK_FULL);
        require_only_new_keys_are_refused(&f, end, ROOK_FULL);
        fixture_close(&f);
    }
}

static void churn_goes_on_for_ever_at_max_bytes(void **state)
{
    enum { LIMIT = 100000, STEPS = 20000 };
    struct fixture f;
    fixture_open_counted(&f, shape_in(state), limited_to(LIMIT));
    uint64_t end = insert_until(&f, 0, ROOK_FULL);
    uint64_t first = end / 10;
    remove_range(&f, 0, first);
    for (int step = 0; step < STEPS; step++, first++, end++) {
        insert_range(&f, end, end + 1);
        remove_range(&f, first, first + 1);
        if (step % (STEPS / 16) == 0)
            assert_in_range(settled_bytes(&f), 1, LIMIT);
    }
    require_range(&f, first, end);
    fixture_close(&f);
}

/* The reader keeps every dead key allocated: they count as backlog, and not as the table's. */
static void a_removed_key_makes_room_for_another_at_once(void **state)
{
    (void)state;
    for (size_t size = KIB; size <= 512 * KIB; size *= 8) {
        struct fixture f;
        fixture_open_counted(
            &f, long_strings,
            (rook_options){.size = sizeof(rook_options), .max_bytes = MIB, .seed = 1});
        uint64_t end = 0;
        while (rook_flat_insert(f.flat, large_key(size, end), VALUE(0), NULL) == ROOK_OK)
            end++;
        assert_in_range(end * size, MIB / 2, MIB);

        rook_read_begin();
        for (uint64_t key = 0; key < 3 * end; key++) {
            require(rook_flat_remove(f.flat, large_key(size, key), NULL) == ROOK_OK);
            require(rook_flat_insert(f.flat, large_key(size, key + end), VALUE(0), NULL) ==
                    ROOK_OK);
        }
        size_t published = statistics_of(&f).bytes;
        size_t pending = pending_bytes();
        size_t allocated = f.counting.bytes;
        rook_read_end();
        assert_in_range(published, MIB / 2, MIB);
        assert_in_range(published + pending, allocated - allocated / 20,
                        allocated + allocated / 20);
        assert_in_range(settled_bytes(&f), 1, MIB);
        fixture_close(&f);
    }
}

static void a_key_that_comes_back_is_charged_once(void **state)
{
    (void)state;
    struct fixture f;
    fixture_open_counted(&f, long_strings, limited_to(50000));
    uint64_t end = insert_until(&f, 0, ROOK_FULL);
    size_t bytes = statistics_of(&f).bytes;
    for (uint64_t key = 0; key < end; key++) {
        remove_range(&f, key, key + 1);
        insert_range(&f, key, key + 1);
    }
    assert_int_equal(statistics_of(&f).bytes, bytes);
    assert_int_equal(settled_bytes(&f), bytes);
    fixture_close(&f);
}

static void without_memory_keys_still_change_and_go(void **state)
{
    struct fixture f;
    fixture_open_counted(&f, shape_in(state), DEFAULTS);
    insert_range(&f, 0, 2000);
    counting_fail_for_good(&f.counting, 0);
    uint64_t end = insert_until(&f, 2000, ROOK_NO_MEMORY);
    require_only_new_keys_are_refused(&f, end, ROOK_NO_MEMORY);

    remove_range(&f, 0, end - 10);
    assert_int_equal(rook_flat_shrink(f.flat), ROOK_NO_MEMORY);
    assert_int_equal(rook_flat_clear(f.flat), ROOK_OK);
    assert_int_equal(rook_flat_size(f.flat), 0);

    counting_recover(&f.counting);
    insert_range(&f, 0, 2 * end);
    fixture_close(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_empty_table_of_any_shape_is_small_and_owns_no_thread_or_file),
        SHAPE_TEST(the_default_allocator_returns_segments_to_the_system, "largest", 64, 128, false),
        ON_EACH_SHAPE(a_write_allocates_only_to_add_a_long_key),
        ON_EACH_PROTOCOL(memory_goes_back_as_entries_go),
        ON_EACH_PROTOCOL(churn_of_new_keys_leaves_memory_and_misses_level),
        cmocka_unit_test(large_dead_keys_do_not_wait_for_a_full_segment),
        cmocka_unit_test(a_large_key_is_released_though_its_remover_has_exited),
        ON_EACH_PROTOCOL(retire_waits_for_no_reader_and_releases_all),
        ON_EACH_PROTOCOL(max_bytes_is_never_passed_and_a_refusal_is_quick),
        ON_EACH_SHAPE(churn_goes_on_for_ever_at_max_bytes),
        cmocka_unit_test(a_removed_key_makes_room_for_another_at_once),
        cmocka_unit_test(a_key_that_comes_back_is_charged_once),
        ON_EACH_SHAPE(without_memory_keys_still_change_and_go),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
