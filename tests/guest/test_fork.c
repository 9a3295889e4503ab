/*
 * fork() while other threads read, write, resize and wait for grace periods. The argument says
 * which hooks the host installs.
 */
#include "guest/host.h"

#include <urcu/urcu-bp.h>

#include <pthread.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { FORKS = 5, LASTING_KEYS = 1000, LARGE_TABLE = 100000, CHILD_SECONDS = 60 };
enum role { FORKER, READER, WRITER, WAITER, ROLES };

struct scene {
    rook_map *busy;  /* written at the fork */
    rook_map *quiet; /* only read at the fork */
    atomic_bool over;
    int good_children;
};

static bool succeeds_in_child(void (*body)(struct scene *), struct scene *scene)
{
    pid_t child = fork();
    require(child >= 0);
    if (child == 0) {
        alarm(CHILD_SECONDS);
        body(scene);
        _exit(EXIT_SUCCESS);
    }
    int status = 0;
    return waitpid(child, &status, 0) == child && status == 0;
}

static void count_visit(uint64_t key, uint64_t value, void *context)
{
    require(value == ~key);
    *(size_t *)context += key < LASTING_KEYS;
}

/* A thread that the child lacks may have counted an object and not yet queued it. */
enum { LOST_AT_MOST = 4 << 20 };

static size_t pending_bytes(void)
{
    rook_backlog backlog = ROOK_BACKLOG_INIT;
    require(rook_reclaimer_usage(&backlog) == ROOK_OK);
    return backlog.pending_bytes;
}

static void read_both_and_write_the_quiet_one(struct scene *scene)
{
    require(holds(scene->busy, 0, LASTING_KEYS));
    size_t visits = 0;
    rook_cursor cursor = {0};
    while (rook_map_scan(scene->busy, &cursor, count_visit, &visits) == ROOK_OK)
        continue;
    require(visits == LASTING_KEYS);

    fill(scene->quiet, LASTING_KEYS, LARGE_TABLE);
    require(holds(scene->quiet, 0, LASTING_KEYS + LARGE_TABLE));
    await_reclaimer();
    require(rook_barrier() == ROOK_OK);
    rook_map_destroy(scene->quiet);
    require(pending_bytes() < LOST_AT_MOST);
}

static void play(size_t role, void *context)
{
    struct scene *scene = context;
    if (role == FORKER) {
        for (int i = 0; i < FORKS; i++)
            scene->good_children += succeeds_in_child(read_both_and_write_the_quiet_one, scene);
        atomic_store(&scene->over, true);
    }
    while (!atomic_load(&scene->over)) {
        if (role == READER) {
            rook_read_begin();
            require(holds(scene->busy, 0, LASTING_KEYS) && holds(scene->quiet, 0, LASTING_KEYS));
            rook_read_end();
        } else if (role == WRITER) {
            fill(scene->busy, LASTING_KEYS, LARGE_TABLE);
            empty(scene->busy, LASTING_KEYS, LARGE_TABLE);
        } else {
            await_reclaimer();
            require(rook_barrier() == ROOK_OK);
        }
    }
}

static void a_child_reads_any_table_and_writes_the_quiet_ones(void **state)
{
    rook_engine engine = options_of(state).engine;
    struct scene scene = {.busy = new_map(engine), .quiet = new_map(engine)};
    fill(scene.busy, 0, LASTING_KEYS);
    fill(scene.quiet, 0, LASTING_KEYS);

    run_threads(ROLES, play, &scene);
    assert_int_equal(scene.good_children, FORKS);
    assert_int_equal(rook_map_size(scene.busy), LASTING_KEYS);
    assert_int_equal(rook_map_size(scene.quiet), LASTING_KEYS);
    rook_map_destroy(scene.busy);
    rook_map_destroy(scene.quiet);
}

static void reclaim(struct scene *unused)
{
    (void)unused;
    await_reclaimer();
}

static void reclaim_and_fork_again(struct scene *unused)
{
    await_reclaimer();
    require(succeeds_in_child(reclaim, unused));
}

/* As a daemon does. */
static void a_child_may_fork_in_turn(void **state)
{
    (void)state;
    await_reclaimer();
    assert_true(succeeds_in_child(reclaim_and_fork_again, NULL));
    await_reclaimer();
}

static struct parking {
    void (*begin)(void), (*end)(void);
    atomic_bool is_parked, may_leave;
    pthread_t thread;
} parking;

static void *stay_parked(void *unused)
{
    parking.begin();
    parking.is_parked = true;
    await(&parking.may_leave);
    parking.end();
    return unused;
}

static void park(void (*begin)(void), void (*end)(void))
{
    parking = (struct parking){.begin = begin, .end = end};
    require(pthread_create(&parking.thread, NULL, stay_parked, NULL) == 0);
    await(&parking.is_parked);
}

static void unpark(void)
{
    parking.may_leave = true;
    require(pthread_join(parking.thread, NULL) == 0);
}

enum { LIMIT = 4 << 20, VALUE_BYTES = 1000, WRITES = 40 * LIMIT / VALUE_BYTES };

static rook_status overwrite(rook_dict *dict)
{
    static char value[VALUE_BYTES];
    return rook_dict_put(dict, (rook_bytes){0}, (rook_bytes){value, sizeof value});
}

static struct witness inherited;
static rook_dict *dict;

static void overwrite_one_key(size_t index, void *unused)
{
    (void)index;
    (void)unused;
    for (size_t i = 0; i < WRITES / 2; i++)
        require(overwrite(dict) == ROOK_OK);
}

/* It also has a reader of its own, which a grace period must wait for. */
static void write_and_release(struct scene *unused)
{
    (void)unused;
    run_threads(2, overwrite_one_key, NULL);
    require(pending_bytes() < (size_t)WRITES * VALUE_BYTES / 2);
    await(&inherited.released);
    require(rook_barrier() == ROOK_OK && pending_bytes() == 0);

    struct witness witness = {0};
    park(rook_read_begin, rook_read_end);
    rook_defer(&witness.node, mark_released);
    for (rook_backlog now = ROOK_BACKLOG_INIT; now.waiting_ns < 5000000; sched_yield())
        require(rook_reclaimer_usage(&now) == ROOK_OK && !witness.released);
    unpark();
    await(&witness.released);
    require(succeeds_in_child(reclaim, NULL));
}

static void a_child_reclaims_though_a_lost_thread_was_reading(void **state)
{
    (void)state;
    inherited.released = true;
    assert_int_equal(rook_barrier(), ROOK_OK);
    park(rook_read_begin, rook_read_end);
    assert_true(succeeds_in_child(write_and_release, NULL));
    unpark();
}

static void a_child_reclaims_though_the_fork_came_in_a_grace_period(void **state)
{
    (void)state;
    park(rook_read_begin, rook_read_end);
    inherited.released = false;
    rook_defer(&inherited.node, mark_released);
    for (rook_backlog now = ROOK_BACKLOG_INIT; now.waiting_ns < 5000000; sched_yield())
        require(rook_reclaimer_usage(&now) == ROOK_OK);
    assert_true(succeeds_in_child(write_and_release, NULL));
    unpark();
}

static void *read_for_over_a_second(void *unused)
{
    rook_read_begin();
    parking.is_parked = true;
    for (rook_backlog now = ROOK_BACKLOG_INIT; now.waiting_ns < 1100000000; usleep(1000))
        require(rook_reclaimer_usage(&now) == ROOK_OK);
    rook_read_end();
    return unused;
}

/* Inside a read section the writes do not wait, so they go on as the reader leaves. */
static void write_until_a_grace_period_ends(struct scene *unused)
{
    (void)unused;
    rook_reclaimer_set_limit(1);
    parking.is_parked = false;
    require(pthread_create(&parking.thread, NULL, read_for_over_a_second, NULL) == 0);
    await(&parking.is_parked);
    rook_backlog first = ROOK_BACKLOG_INIT;
    require(rook_reclaimer_usage(&first) == ROOK_OK);
    for (rook_backlog now = first; now.grace_periods == first.grace_periods; usleep(100)) {
        urcu_bp_read_lock();
        require(overwrite(dict) == ROOK_OK && rook_reclaimer_usage(&now) == ROOK_OK);
        urcu_bp_read_unlock();
    }
}

static void a_slow_reader_in_the_child_is_not_taken_for_a_lost_one(void **state)
{
    (void)state;
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_true(succeeds_in_child(write_until_a_grace_period_ends, NULL));
}

static void be_refused(struct scene *unused)
{
    (void)unused;
    rook_map *map = new_map(ROOK_ENGINE_DEFAULT);
    rook_flat *flat = NULL;
    rook_nodes *nodes = NULL;
    rook_prefix *prefix = NULL;
    rook_placement *placement = NULL;
    require(rook_flat_create(NULL, ROOK_FLAT_STRING, 0, &flat) == ROOK_OK &&
            rook_nodes_create(NULL, &nodes) == ROOK_OK &&
            rook_prefix_create(NULL, &prefix) == ROOK_OK &&
            rook_placement_create(NULL, ROOK_PLACE_RING, &placement) == ROOK_OK);

    rook_status status = ROOK_OK;
    for (size_t i = 0; i < WRITES && status == ROOK_OK; i++)
        status = overwrite(dict);
    require(status == ROOK_WOULD_DEADLOCK && pending_bytes() < (size_t)WRITES * VALUE_BYTES / 2);
    uint64_t key = 0;
    while (key < MANY_KEYS && (status = rook_map_insert(map, key, ~key, NULL)) == ROOK_OK)
        key++;
    require(status == ROOK_WOULD_DEADLOCK && holds(map, 0, key));
    require(rook_flat_insert(flat, (rook_bytes){"a key that is not short", 23}, NULL, NULL) ==
            status);
    require(rook_prefix_put(prefix, (rook_bits){"key", 24}, 0) == status);
    require(rook_placement_join(placement, (rook_node){"one", 1, 1}) == status);
    require(rook_map_create(NULL, &(rook_map *){NULL}) == status &&
            !rook_nodes_allocate(nodes, 8, 8));
    require(rook_dict_remove(dict, (rook_bytes){0}) == ROOK_OK);
    require(rook_barrier() == ROOK_WOULD_DEADLOCK);
    rook_map_destroy(map);
}

static void a_child_that_cannot_reclaim_refuses_to_grow(void **state)
{
    (void)state;
    assert_int_equal(rook_barrier(), ROOK_OK);
    /* The thread then gets a record from liburcu, of which the library knows nothing. */
    park(urcu_bp_read_lock, urcu_bp_read_unlock);
    assert_true(succeeds_in_child(be_refused, NULL));
    unpark();
}

int main(int argc, char **argv)
{
    require(argc > 1);
    if (argc > 2)
        cmocka_set_test_filter(argv[2]);
    bool has_hooks = strcmp(argv[1], "none") != 0;
    if (strcmp(argv[1], "liburcus") == 0)
        pthread_atfork(urcu_bp_before_fork, urcu_bp_after_fork_parent, urcu_bp_after_fork_child);
    for (int times = 0; times < 2 && strcmp(argv[1], "ours") == 0; times++)
        pthread_atfork(rook_before_fork, rook_after_fork_parent, rook_after_fork_child);

    require(rook_dict_create(NULL, NULL, &dict) == ROOK_OK);
    rook_reclaimer_set_limit(LIMIT);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_child_may_fork_in_turn),
        ON_EACH_ENGINE(a_child_reads_any_table_and_writes_the_quiet_ones),
        cmocka_unit_test(a_child_reclaims_though_a_lost_thread_was_reading),
    };
    /* Hooks would wait for the first one's reader, and do away with the second one's. */
    const struct CMUnitTest without_hooks[] = {
        cmocka_unit_test(a_child_reclaims_though_the_fork_came_in_a_grace_period),
        cmocka_unit_test(a_slow_reader_in_the_child_is_not_taken_for_a_lost_one),
        cmocka_unit_test(a_child_that_cannot_reclaim_refuses_to_grow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL) ||
           (!has_hooks && cmocka_run_group_tests(without_hooks, NULL, NULL));
}
