/*
 * No table stalls another, and the limit holds meanwhile. Time stands still here, so a writer that
 * waits for the wrong thing waits for ever, and the alarm ends the program.
 */
#include "reclaim/fixture.h"

#include <pthread.h>
#include <signal.h>
#include <unistd.h>

enum { LIMIT = 2 * MIB, HANG_SECONDS = 200 };

static int stop_time(void **state)
{
    start_afresh(state);
    use_test_clock(TIME_STANDS_STILL, NULL);
    rook_reclaimer_set_limit(LIMIT);
    alarm(HANG_SECONDS);
    return 0;
}

/* Retires several times the limit. Returns the most that was pending beyond what is at first. */
static size_t flood(rook_dict *dict)
{
    static char value[2 * KIB];
    size_t before = backlog_now().pending_bytes;
    size_t most = before;
    for (size_t turn = 0; turn < 8 * LIMIT / sizeof value; turn++) {
        rook_bytes small_or_large = {value, sizeof value >> turn % 2 * 2};
        require(rook_dict_put(dict, (rook_bytes){0}, small_or_large) == ROOK_OK);
        size_t pending = backlog_now().pending_bytes;
        most = pending > most ? pending : most;
    }
    return most - before;
}

/* Where a release stops until the test lets it go on. */
static struct {
    atomic_bool is_armed, is_reached;
} stop;

static void stop_here(void)
{
    if (!stop.is_armed)
        return;
    stop.is_reached = true;
    await(!stop.is_armed);
    stop.is_reached = false;
}

static void stop_in_callback(rook_deferred *node)
{
    (void)node;
    stop_here();
}

static void retire_heavy_callback(size_t index, void *node)
{
    (void)index;
    rook_retire_callback(node, stop_in_callback, (size_t)100 * LIMIT);
}

static void a_backlog_of_callbacks_holds_up_no_table_without_a_hook(void **state)
{
    (void)state;
    rook_deferred node;
    stop.is_armed = true;
    run_threads(1, retire_heavy_callback, &node);
    await(stop.is_reached);

    rook_dict *dict = new_dict(NULL, NULL);
    assert_in_range(flood(dict), 1, 2 * LIMIT);
    rook_dict_retire(dict);
    for (size_t tables = 0; tables < 20; tables++) {
        rook_map *map = new_map(NULL);
        for (uint64_t key = 0; key < 10000; key++)
            require(rook_map_put(map, key, key, NULL) == ROOK_OK);
        rook_map_retire(map);
    }
    await(backlog_now().pending_bytes == 100 * LIMIT + ASSUMED_OWNED);
    stop.is_armed = false;
    assert_int_equal(rook_barrier(), ROOK_OK);
}

/* The allocator of a large structure. It can stop, and sees what happens during a teardown. */
static struct {
    atomic_size_t blocks;
    atomic_bool is_watching;
    rook_deferred bystander;
    atomic_size_t blocks_at_its_release;
} large;

static void *allocate_large(void *context, size_t size, size_t alignment)
{
    (void)context;
    large.blocks++;
    return aligned_alloc(alignment, (size + alignment - 1) / alignment * alignment);
}

static void note_blocks(rook_deferred *node)
{
    (void)node;
    large.blocks_at_its_release = large.blocks;
}

static void release_large(void *context, void *block, size_t size, size_t alignment)
{
    (void)context;
    (void)size;
    (void)alignment;
    stop_here();
    if (large.is_watching && atomic_exchange(&large.is_watching, false))
        rook_retire(&large.bystander, note_blocks, 1);
    free(block);
    large.blocks--;
}

/* Each has several segments. */
enum structure_kind { MAP, FLAT, DICT, NODES, PREFIX, PLACEMENT };
enum { CAPACITY = 200000, ENTRIES = 1000 };

static void *build(enum structure_kind kind)
{
    static const rook_allocator allocator = {allocate_large, release_large, NULL};
    rook_options options = ROOK_OPTIONS_INIT;
    options.allocator = &allocator;
    options.capacity = CAPACITY;
    void *made = NULL;
    require((kind == MAP      ? rook_map_create(&options, (rook_map **)&made)
             : kind == FLAT   ? rook_flat_create(&options, ROOK_FLAT_STRING, 0, (rook_flat **)&made)
             : kind == DICT   ? rook_dict_create(&options, NULL, (rook_dict **)&made)
             : kind == NODES  ? rook_nodes_create(&options, (rook_nodes **)&made)
             : kind == PREFIX ? rook_prefix_create(&options, (rook_prefix **)&made)
                              : rook_placement_create(&options, ROOK_PLACE_RING,
                                                      (rook_placement **)&made)) == ROOK_OK);
    for (uint64_t key[3] = {0}; key[0] < ENTRIES; key[0]++) {
        require(kind != FLAT || rook_flat_insert(made, BYTES_OF(key), NULL, NULL) == ROOK_OK);
        require(kind != DICT || rook_dict_put(made, BYTES_OF(key), BYTES_OF(key)) == ROOK_OK);
        require(kind != PREFIX || rook_prefix_put(made, (rook_bits){key, 64}, 0) == ROOK_OK);
    }
    require(rook_barrier() == ROOK_OK);
    return made;
}

static struct {
    enum structure_kind kind;
    void *made;
} doomed;

static void *destroy_doomed(void *unused)
{
    rook_map_destroy(doomed.kind == MAP ? doomed.made : NULL);
    rook_flat_destroy(doomed.kind == FLAT ? doomed.made : NULL);
    rook_dict_destroy(doomed.kind == DICT ? doomed.made : NULL);
    rook_nodes_destroy(doomed.kind == NODES ? doomed.made : NULL);
    rook_prefix_destroy(doomed.kind == PREFIX ? doomed.made : NULL);
    rook_placement_destroy(doomed.kind == PLACEMENT ? doomed.made : NULL);
    return unused;
}

static void the_limit_holds_in_the_middle_of_a_destroy(void **state)
{
    (void)state;
    rook_dict *dicts[] = {new_dict(NULL, NULL), new_dict(NULL, ignore_release)};
    for (doomed.kind = MAP; doomed.kind <= PLACEMENT; doomed.kind++) {
        doomed.made = build(doomed.kind);
        stop.is_armed = true;
        pthread_t destroyer;
        assert_int_equal(pthread_create(&destroyer, NULL, destroy_doomed, NULL), 0);
        await(stop.is_reached);
        assert_in_range(flood(dicts[doomed.kind % 2]), 1, 2 * LIMIT);
        stop.is_armed = false;
        assert_int_equal(pthread_join(destroyer, NULL), 0);
        assert_int_equal(large.blocks, 0);
    }
    rook_dict_destroy(dicts[0]);
    rook_dict_destroy(dicts[1]);
}

static _Thread_local bool is_forker;
static atomic_bool hook_sleeps;

/* NOLINTBEGIN(bugprone-reserved-identifier): the names that the linker's --wrap gives */
bool __real_rook_wait_sleep(const _Atomic uint32_t *word, uint32_t seen, unsigned microseconds);

bool __wrap_rook_wait_sleep(const _Atomic uint32_t *word, uint32_t seen, unsigned microseconds)
{
    if (is_forker)
        hook_sleeps = true;
    return __real_rook_wait_sleep(word, seen, microseconds);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void *pass_through_hooks(void *unused)
{
    is_forker = true;
    rook_before_fork();
    require(!stop.is_reached);
    rook_after_fork_parent();
    return unused;
}

static void the_fork_hooks_wait_for_a_release_in_a_destroy(void **state)
{
    (void)state;
    doomed.made = build(doomed.kind = MAP);
    stop.is_armed = true;
    pthread_t threads[2];
    assert_int_equal(pthread_create(&threads[0], NULL, destroy_doomed, NULL), 0);
    await(stop.is_reached);
    assert_int_equal(pthread_create(&threads[1], NULL, pass_through_hooks, NULL), 0);
    await(hook_sleeps);
    stop.is_armed = false;
    for (size_t i = 0; i < 2; i++)
        assert_int_equal(pthread_join(threads[i], NULL), 0);
}

static void other_memory_is_released_between_the_steps_of_a_retired_table(void **state)
{
    (void)state;
    for (doomed.kind = MAP; doomed.kind <= PREFIX; doomed.kind++) {
        doomed.made = build(doomed.kind);
        large.is_watching = true;
        rook_read_begin(); /* which leaves it to the reclaimer */
        destroy_doomed(NULL);
        rook_read_end();
        assert_int_equal(rook_barrier(), ROOK_OK);
        assert_int_equal(large.blocks, 0);
        assert_true(large.blocks_at_its_release > 0);
    }
}

static atomic_size_t hooks_run;
static atomic_size_t hooks_before_bystander;

static void note_hooks(rook_deferred *node)
{
    (void)node;
    hooks_before_bystander = hooks_run;
}

static void count_hook(rook_bytes key, rook_bytes value, void *context)
{
    ignore_release(key, value, context);
    if (hooks_run++ == 0)
        rook_defer(&large.bystander, note_hooks);
}

static void other_callbacks_run_between_the_steps_of_a_dict_with_a_hook(void **state)
{
    (void)state;
    enum { KEYS = 150000 };
    rook_dict *dict = new_dict(NULL, count_hook);
    for (uint64_t key = 0; key < KEYS; key++)
        require(rook_dict_put(dict, BYTES_OF(key), (rook_bytes){0}) == ROOK_OK);
    rook_dict_retire(dict);
    await(hooks_run == KEYS && hooks_before_bystander);
    assert_in_range(hooks_before_bystander, 1, KEYS - 1);
}

/* One table at a time goes from the thread that builds it to the one that drops it. */
static struct handoff {
    void (*release)(rook_bytes, rook_bytes, void *);
    _Atomic(rook_dict *) table;
    atomic_size_t built;
} handoff;

enum { HANDOFFS = 4 * LIMIT / (32 * KIB) };

static void *build_tables(void *unused)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.capacity = 32 * KIB / 16;
    for (; handoff.built < HANDOFFS; handoff.built++) {
        handoff.table = new_dict(&options, handoff.release);
        await(!handoff.table);
    }
    return unused;
}

static void a_thread_whose_tables_another_drops_is_held_back(void **state)
{
    (void)state;
    for (int hooked = 0; hooked < 2; hooked++) {
        handoff = (struct handoff){.release = hooked ? ignore_release : NULL};
        const struct account *account = &rook_backlog_accounts[hooked];
        park_reader();
        pthread_t builder;
        assert_int_equal(pthread_create(&builder, NULL, build_tables, NULL), 0);
        for (bool is_parked = true; handoff.built < HANDOFFS || is_parked; pause_briefly()) {
            rook_dict_retire(atomic_exchange(&handoff.table, NULL));
            require(backlog_now().pending_bytes <= LIMIT);
            if (is_parked && account->waiters > 0) {
                dismiss_reader();
                is_parked = false;
            }
        }
        assert_int_equal(pthread_join(builder, NULL), 0);
        assert_int_equal(throttled_sleeps, 0);
        assert_int_equal(rook_barrier(), ROOK_OK);
    }
}

#define TEST(name) cmocka_unit_test_setup(name, stop_time)

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        TEST(a_backlog_of_callbacks_holds_up_no_table_without_a_hook),
        TEST(the_limit_holds_in_the_middle_of_a_destroy),
        TEST(the_fork_hooks_wait_for_a_release_in_a_destroy),
        TEST(other_memory_is_released_between_the_steps_of_a_retired_table),
        TEST(other_callbacks_run_between_the_steps_of_a_dict_with_a_hook),
        TEST(a_thread_whose_tables_another_drops_is_held_back),
    };
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
