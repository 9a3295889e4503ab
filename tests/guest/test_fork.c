/* fork() with the hooks, while other threads read, write, resize and wait for grace periods. */
#include "guest/host.h"

#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

enum { FORKS = 8, LASTING_KEYS = 1000, LARGE_TABLE = 100000, CHILD_SECONDS = 60 };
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

int main(void)
{
    require(pthread_atfork(rook_before_fork, rook_after_fork_parent, rook_after_fork_child) == 0);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_child_may_fork_in_turn),
        ON_EACH_ENGINE(a_child_reads_any_table_and_writes_the_quiet_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
