/* Which calls wait for what, and what the backlog shows meanwhile. A wrong wait is a hang. */
#include "reclaim/fixture.h"
#include "support/counting_allocator.h"
#include "sync/wait.h"

#include <pthread.h>
#include <string.h>

static _Thread_local bool is_tested_thread;
static atomic_size_t callbacks;
static atomic_size_t callbacks_on_tested_thread;
static atomic_bool other_naps_last; /* which keeps the callbacks' thread from its next drain */

/* NOLINTBEGIN(bugprone-reserved-identifier): the names that the linker's --wrap gives */
void __real_rook_wait_nap(unsigned microseconds);

void __wrap_rook_wait_nap(unsigned microseconds)
{
    do
        __real_rook_wait_nap(microseconds);
    while (other_naps_last && !is_tested_thread);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static int reset_counts(void **state)
{
    start_afresh(state);
    callbacks = callbacks_on_tested_thread = 0;
    return 0;
}

static void count_callback(rook_deferred *node)
{
    (void)node;
    callbacks_on_tested_thread += is_tested_thread;
    callbacks++;
}

static void count_release(rook_bytes key, rook_bytes value, void *context)
{
    (void)key;
    (void)value;
    count_callback(context);
}

static rook_options counted_by(struct counting_allocator *counting)
{
    counting_init(counting);
    rook_options options = ROOK_OPTIONS_INIT;
    options.allocator = &counting->allocator;
    return options;
}

/* Where create_kind() leaves what it could create. */
static struct {
    rook_map *map;
    rook_dict *dict;
    rook_prefix *prefix;
    rook_placement *placement;
    rook_perfect *perfect;
} made;

static bool create_kind(const rook_options *options, unsigned kind)
{
    rook_bytes key = {"key", 3};
    switch (kind) {
    case 0:
        return rook_map_create(options, &made.map) == ROOK_OK;
    case 1:
        return rook_dict_create(options, NULL, &made.dict) == ROOK_OK;
    case 2:
        return rook_prefix_create(options, &made.prefix) == ROOK_OK;
    case 3:
        return rook_placement_create(options, ROOK_PLACE_RING, &made.placement) == ROOK_OK;
    default:
        return rook_perfect_build(options, &key, &key, 1, NULL, &made.perfect) == ROOK_OK;
    }
}

/* Makes each kind fail in every way, by `max_bytes` or by the allocator, until it succeeds. */
static void fail_every_creation(bool by_limit)
{
    enum { KINDS = 5 };
    struct counting_allocator counting;
    rook_options options = counted_by(&counting);
    rook_deferred bystander;
    park_reader();
    rook_defer(&bystander, count_callback);
    for (unsigned kind = 0; kind < KINDS; kind++) {
        size_t blocks = counting.blocks;
        for (size_t step = 0;; step++) {
            options.max_bytes = by_limit ? 1 + 8 * step : 0;
            if (!by_limit)
                counting_fail_for_good(&counting, step);
            if (create_kind(&options, kind))
                break;
            assert_int_equal(counting.blocks, blocks);
        }
    }
    assert_int_equal(callbacks, 0);
    dismiss_reader();

    rook_map_destroy(made.map);
    rook_dict_destroy(made.dict);
    rook_prefix_destroy(made.prefix);
    rook_placement_destroy(made.placement);
    rook_perfect_destroy(made.perfect);
    assert_int_equal(counting.blocks, 0);
}

static void a_create_that_exceeds_max_bytes_does_not_wait(void **state)
{
    (void)state;
    fail_every_creation(true);
}

static void a_create_that_lacks_memory_does_not_wait(void **state)
{
    (void)state;
    fail_every_creation(false);
}

static void retire_neither_waits_nor_runs_callbacks(void **state)
{
    (void)state;
    enum { PAIRS = 32, CAPACITY = 5000, LIMIT = MIB };
    rook_reclaimer_set_limit(LIMIT);
    struct counting_allocator counting;
    rook_options options = counted_by(&counting);
    options.capacity = CAPACITY;
    rook_map *maps[PAIRS] = {0};
    rook_dict *dicts[PAIRS] = {0};
    for (size_t i = 0; i < PAIRS; i++) {
        maps[i] = new_map(&options);
        dicts[i] = new_dict(&options, count_release);
        assert_int_equal(rook_dict_put(dicts[i], BYTES_OF(i), BYTES_OF(i)), ROOK_OK);
    }
    size_t bytes = counting.bytes;
    assert_true(bytes > 2 * LIMIT);

    park_reader();
    for (size_t i = 0; i < PAIRS; i++) {
        rook_map_retire(maps[i]);
        rook_dict_retire(dicts[i]);
    }
    rook_map_retire(NULL);
    rook_dict_retire(NULL);
    assert_int_equal(throttled_sleeps, 0);
    assert_int_equal(counting.bytes, bytes);
    assert_int_equal(backlog_now().pending_bytes, bytes);
    dismiss_reader();

    while (counting.blocks)
        pause_briefly();
    assert_int_equal(callbacks, PAIRS);
    assert_int_equal(callbacks_on_tested_thread, 0);
}

static void an_open_read_section_may_go_on_using_a_retired_table(void **state)
{
    (void)state;
    enum { KEYS = 2000 };
    struct counting_allocator counting;
    rook_options options = counted_by(&counting);
    rook_map *map = new_map(&options);
    rook_dict *dict = new_dict(&options, count_release);

    rook_read_begin();
    rook_map_retire(map);
    rook_dict_retire(dict);
    await_grace_period_start();
    for (uint64_t i = 0; i < 2 * KEYS; i++) {
        uint64_t key = i % KEYS;
        require(rook_map_put(map, key, i, NULL) == ROOK_OK);
        require(rook_dict_put(dict, BYTES_OF(key), BYTES_OF(i)) == ROOK_OK);
    }
    rook_read_end();

    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(counting.blocks, 0);
    assert_int_equal(callbacks, 2 * KEYS);
}

static void overwrite_behind_a_parked_reader(rook_dict *dict, size_t value_size)
{
    enum { ENTRY_OVERHEAD = 64 };
    static char value[4000];
    size_t writes = (size_t)8 * MIB / value_size;
    rook_reclaimer_set_limit(2 * MIB);
    assert_int_equal(rook_dict_put(dict, BYTES_OF(writes), (rook_bytes){value, value_size}),
                     ROOK_OK);
    assert_int_equal(rook_barrier(), ROOK_OK);
    rook_backlog before = backlog_now();
    assert_int_equal(before.pending_bytes, 0);

    park_reader();
    for (size_t i = 0; i < writes; i++)
        require(rook_dict_put(dict, BYTES_OF(writes), (rook_bytes){value, value_size}) == ROOK_OK);
    await_grace_period_start();
    rook_backlog stalled = backlog_now();
    test_time++;
    assert_true(backlog_now().waiting_ns > stalled.waiting_ns);
    assert_int_equal(stalled.grace_periods, before.grace_periods);
    assert_in_range(stalled.pending_bytes, writes * value_size,
                    writes * (value_size + ENTRY_OVERHEAD));
    dismiss_reader();

    assert_int_equal(rook_barrier(), ROOK_OK);
    rook_backlog after = backlog_now();
    assert_int_equal(after.pending_bytes, 0);
    assert_int_equal(after.waiting_ns, 0);
    assert_true(after.grace_periods > before.grace_periods);
}

static void writers_pass_a_parked_reader_and_the_backlog_shows_it(void **state)
{
    (void)state;
    rook_dict *dict = new_dict(NULL, NULL);
    overwrite_behind_a_parked_reader(dict, 900);  /* for the free lists */
    overwrite_behind_a_parked_reader(dict, 4000); /* for nodes */
    rook_dict_destroy(dict);
}

static void expect_to_be_pending(rook_deferred *node)
{
    require(backlog_now().pending_bytes > 0);
    count_callback(node);
}

static void what_a_drain_has_taken_is_still_pending(void **state)
{
    (void)state;
    rook_deferred node;
    rook_defer(&node, expect_to_be_pending);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(callbacks, 1);
}

static void usage_checks_the_size_of_its_structure(void **state)
{
    (void)state;
    rook_backlog backlog = ROOK_BACKLOG_INIT;
    assert_int_equal(rook_reclaimer_usage(&backlog), ROOK_OK);
    assert_int_equal(backlog.size, sizeof backlog);
    backlog.size += sizeof(uint64_t);
    assert_int_equal(rook_reclaimer_usage(&backlog), ROOK_INVALID);
    assert_int_equal(rook_reclaimer_usage(&(rook_backlog){0}), ROOK_INVALID);
    assert_int_equal(rook_reclaimer_usage(NULL), ROOK_INVALID);
}

/* A dict of tables. Its hook lets a writer replace the value once more before it returns. */
static struct nest {
    rook_dict *outer;
    void (*dispose)(rook_dict *);
    struct counting_allocator first_table;
    atomic_size_t replacements;
    atomic_bool over;
} nest;

static void dispose_of_table(rook_bytes key, rook_bytes value, void *context)
{
    rook_dict *inner = NULL;
    memcpy(&inner, value.data, sizeof inner);
    nest.dispose(inner);
    count_release(key, value, context);
    require(nest.over || callbacks_on_tested_thread < 20);
    while (!nest.over && nest.replacements <= callbacks)
        pause_briefly();
}

static void store_table(const rook_options *options)
{
    rook_dict *inner = new_dict(options, ignore_release);
    require(rook_dict_put(nest.outer, (rook_bytes){0}, BYTES_OF(inner)) == ROOK_OK);
}

static void replace_or_wait(size_t thread, void *unused)
{
    (void)unused;
    if (thread == 0) {
        is_tested_thread = true;
        require(rook_barrier() == ROOK_OK);
        require(nest.first_table.blocks == 0);
        rook_map_destroy(new_map(NULL));
        nest.over = true;
    }
    for (; !nest.over; pause_briefly()) {
        if (nest.replacements <= callbacks) {
            store_table(NULL);
            nest.replacements++;
        }
    }
}

static void wait_beside_a_writer_of_tables(void (*dispose)(rook_dict *))
{
    nest = (struct nest){new_dict(NULL, dispose_of_table), dispose, .replacements = 1};
    rook_options options = counted_by(&nest.first_table);
    store_table(&options);
    store_table(NULL);
    run_threads(2, replace_or_wait, NULL);
    rook_dict_destroy(nest.outer);
}

static void a_writer_whose_hook_destroys_tables_does_not_prolong_a_barrier(void **state)
{
    (void)state;
    wait_beside_a_writer_of_tables(rook_dict_destroy);
}

static void a_writer_whose_hook_retires_tables_does_not_prolong_a_barrier(void **state)
{
    (void)state;
    wait_beside_a_writer_of_tables(rook_dict_retire);
}

static void destroy_inner_dict(rook_bytes key, rook_bytes value, void *context)
{
    rook_dict *inner = NULL;
    memcpy(&inner, value.data, sizeof inner);
    (callbacks % 2 ? rook_dict_retire : rook_dict_destroy)(inner);
    count_release(key, value, context);
}

static void destroy_waits_for_tables_nested_to_any_depth(void **state)
{
    (void)state;
    enum { DEPTH = 50 };
    struct counting_allocator counting;
    rook_options options = counted_by(&counting);
    rook_dict *inner = NULL;
    for (size_t i = 0; i < DEPTH; i++) {
        rook_dict *outer = new_dict(&options, destroy_inner_dict);
        assert_int_equal(rook_dict_put(outer, BYTES_OF(i), BYTES_OF(inner)), ROOK_OK);
        inner = outer;
    }
    rook_dict_destroy(inner);
    assert_int_equal(callbacks, DEPTH);
    assert_int_equal(counting.blocks, 0);
}

static atomic_bool defers_again;

static void defer_again(rook_deferred *node)
{
    count_callback(node);
    if (defers_again)
        rook_defer(node, defer_again);
}

static void a_barrier_follows_a_chain_of_callbacks_but_not_for_ever(void **state)
{
    (void)state;
    static rook_deferred node;
    defers_again = true;
    rook_defer(&node, defer_again);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(callbacks_on_tested_thread, 1 + 16);
    defers_again = false;
}

static void use_a_table_and_defer_again(rook_deferred *node)
{
    require(callbacks_on_tested_thread < 100);
    count_callback(node);
    rook_dict_retire(new_dict(NULL, ignore_release));
    if (defers_again)
        rook_defer(node, use_a_table_and_defer_again);
}

static void the_tables_that_a_chain_of_callbacks_retires_do_not_prolong_it(void **state)
{
    (void)state;
    static rook_deferred node;
    defers_again = true;
    rook_defer(&node, use_a_table_and_defer_again);
    assert_int_equal(rook_barrier(), ROOK_OK);
    /* It runs once more in each of the two drains that the last table takes. */
    assert_in_range(callbacks_on_tested_thread, 1 + 16, 1 + 16 + 2);
    defers_again = false;
}

static pthread_barrier_t parking;

static void *remove_in_a_grace_period(void *dict)
{
    rook_read_begin();
    pthread_barrier_wait(&parking);
    await_grace_period_start();
    require(rook_dict_remove(dict, (rook_bytes){0}) == ROOK_OK);
    rook_read_end();
    return NULL;
}

static void a_barrier_waits_for_a_table_that_a_last_reader_took_out_of_a_retired_one(void **state)
{
    (void)state;
    struct counting_allocator counting;
    rook_options options = counted_by(&counting);
    rook_dict *inner = new_dict(&options, count_release);
    rook_dict *outer = new_dict(&options, destroy_inner_dict);
    assert_int_equal(rook_dict_put(outer, (rook_bytes){0}, BYTES_OF(inner)), ROOK_OK);
    require(pthread_barrier_init(&parking, NULL, 2) == 0);
    pthread_t parked_reader;
    require(pthread_create(&parked_reader, NULL, remove_in_a_grace_period, outer) == 0);
    pthread_barrier_wait(&parking);

    other_naps_last = true;
    rook_dict_retire(outer);
    require(rook_barrier() == ROOK_OK);
    require(counting.blocks == 0);
    other_naps_last = false;
    pthread_join(parked_reader, NULL);
    pthread_barrier_destroy(&parking);
}

#define TEST(name) cmocka_unit_test_setup(name, reset_counts)

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        TEST(a_create_that_exceeds_max_bytes_does_not_wait),
        TEST(a_create_that_lacks_memory_does_not_wait),
        TEST(retire_neither_waits_nor_runs_callbacks),
        TEST(an_open_read_section_may_go_on_using_a_retired_table),
        TEST(writers_pass_a_parked_reader_and_the_backlog_shows_it),
        TEST(what_a_drain_has_taken_is_still_pending),
        TEST(usage_checks_the_size_of_its_structure),
        TEST(a_writer_whose_hook_destroys_tables_does_not_prolong_a_barrier),
        TEST(a_writer_whose_hook_retires_tables_does_not_prolong_a_barrier),
        TEST(destroy_waits_for_tables_nested_to_any_depth),
        TEST(a_barrier_waits_for_a_table_that_a_last_reader_took_out_of_a_retired_one),
        TEST(a_barrier_follows_a_chain_of_callbacks_but_not_for_ever),
        TEST(the_tables_that_a_chain_of_callbacks_retires_do_not_prolong_it),
    };
    is_tested_thread = true;
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
