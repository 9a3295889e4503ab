/* A process in which the reclaimer cannot be started. The tests run in order: the last lets it. */
#include "faults/mirror.h"
#include "reclaim/clock.h"
#include "reclaim/retired.h"
#include "reclaim/worker.h"
#include "schedule/tables/inside.h"
#include "support/counting_allocator.h"
#include "support/test.h"
#include "sync/wait.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { THREADS = 3, KEYS = 600, PATIENCE_MILLISECONDS = 60000 };

static _Thread_local bool refusing;
static atomic_size_t refused_starts;
static atomic_int starts_left = INT_MAX; /* for any thread */

/* NOLINTBEGIN(bugprone-reserved-identifier): the names that the linker's --wrap gives */
int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*body)(void *), void *argument);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*body)(void *), void *argument)
{
    if (!refusing && starts_left-- > 0)
        return __real_pthread_create(thread, attributes, body, argument);
    refused_starts++;
    return EAGAIN;
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* Time stands still but for the tests, so no wait ends by a deadline. */
static _Atomic uint64_t time_now = 1;

static uint64_t test_now(void)
{
    return time_now;
}

struct fixture {
    struct counting_allocator counting;
    struct table *table;
    struct mirror mirrors[THREADS];
};

static void write_own_keys(size_t thread, void *context)
{
    struct mirror *mirror = &((struct fixture *)context)->mirrors[thread];
    refusing = true;
    for (uint64_t i = 0; i < 2 * KEYS; i++) {
        struct operation add = {.verb = VERB_ADD, .key = i % KEYS * THREADS + thread, .operand = i};
        mirror_apply(mirror, &add, ROUTE_PLAIN);
    }
    require(mirror->refusals == 0);
}

/* Leaves a table that is whole, and a backlog that nobody has released. */
static void fill_without_reclaimer(struct fixture *fixture, const struct table_kind *kind,
                                   rook_options options)
{
    counting_init(&fixture->counting);
    options.allocator = &fixture->counting.allocator;
    assert_int_equal(table_create(kind, &options, NULL, &fixture->table), ROOK_OK);
    for (size_t i = 0; i < THREADS; i++)
        fixture->mirrors[i] = (struct mirror){.table = fixture->table};

    refused_starts = 0;
    time_now += RETRY_AFTER;
    refusing = false;
    run_threads(THREADS, write_own_keys, fixture);
    refusing = true;

    mirror_audit(fixture->mirrors, THREADS);
    assert_in_range(refused_starts, 1, BACKLOG_KINDS); /* once for each thread */
    assert_true(fixture->counting.bytes > inside_published_bytes());
    for (size_t i = 0; i < THREADS; i++)
        reference_clear(&fixture->mirrors[i].reference);
}

static void destroy(struct fixture *fixture)
{
    assert_int_equal(table_destroy(fixture->table), ROOK_OK);
    assert_int_equal(fixture->counting.blocks, 0);
}

static void barrier_releases_the_backlog(void **state)
{
    struct fixture fixture;
    fill_without_reclaimer(&fixture, &map_kind, options_of(state));
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(fixture.counting.bytes, inside_published_bytes());
    destroy(&fixture);
}

static void destroy_releases_the_backlog(void **state)
{
    struct fixture fixture;
    fill_without_reclaimer(&fixture, &dict_kind, options_of(state));
    destroy(&fixture);
}

enum { LIMIT = 1 << 20, FLOOD = 16 * LIMIT };

static rook_options counted = ROOK_OPTIONS_INIT;

static void flood_without_reclaimer(size_t thread, void *dict)
{
    static char value[4000];
    refusing = true;
    for (size_t turn = 0; turn < FLOOD / sizeof value; turn++) {
        rook_map *map = NULL;
        if (thread == 0 && rook_map_create(&counted, &map) == ROOK_OK)
            rook_map_retire(map);
        else
            require(rook_dict_put(dict, (rook_bytes){0},
                                  (rook_bytes){value, sizeof value >> turn % 2 * 2}) == ROOK_OK);
    }
}

static void writers_release_memory_themselves_and_seldom_retry(void **state)
{
    (void)state;
    struct counting_allocator counting;
    counting_init(&counting);
    rook_reclaimer_set_limit(LIMIT);
    refusing = false;
    refused_starts = 0;
    time_now += RETRY_AFTER;
    counted.allocator = &counting.allocator;
    rook_dict *dict = NULL;
    assert_int_equal(rook_dict_create(&counted, &(rook_dict_hooks)ROOK_DICT_HOOKS_INIT, &dict),
                     ROOK_OK);
    run_threads(THREADS, flood_without_reclaimer, dict);
    refusing = true;
    rook_dict_destroy(dict);
    rook_reclaimer_set_limit(0);
    assert_in_range(counting.peak_bytes, 1, 2 * LIMIT);
    assert_int_equal(counting.blocks, 0);
    assert_int_equal(refused_starts, 1);
}

static atomic_bool has_called_back;

static void note_callback(rook_deferred *node)
{
    (void)node;
    has_called_back = true;
}

/* In a child, as the thread would stay. */
static void the_only_thread_that_can_start_runs_the_callbacks(void **state)
{
    (void)state;
    pid_t child = fork();
    if (child == 0) {
        static rook_deferred node;
        refusing = false;
        starts_left = 1;
        rook_defer(&node, note_callback);
        eventually(has_called_back);
        _exit(EXIT_SUCCESS);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static void a_later_retirement_starts_the_reclaimer(void **state)
{
    (void)state;
    struct fixture fixture;
    fill_without_reclaimer(&fixture, &dict_kind, (rook_options)ROOK_OPTIONS_INIT);

    refusing = false;
    time_now += RETRY_AFTER;
    struct operation remove = {.verb = VERB_REMOVE, .key = 1};
    assert_int_equal(table_apply(fixture.table, &remove, ROUTE_PLAIN).status, ROOK_OK);
    for (int waited = 0; fixture.counting.bytes != inside_published_bytes(); waited++) {
        assert_true(waited < PATIENCE_MILLISECONDS);
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    }
    destroy(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_only_thread_that_can_start_runs_the_callbacks),
        ON_EACH_ENGINE(barrier_releases_the_backlog),
        ON_EACH_ENGINE(destroy_releases_the_backlog),
        cmocka_unit_test(writers_release_memory_themselves_and_seldom_retry),
        cmocka_unit_test(a_later_retirement_starts_the_reclaimer),
    };
    static const struct reclaim_clock clock = {test_now, rook_wait_sleep};
    rook_reclaim_clock = &clock;
    return cmocka_run_group_tests(tests, NULL, NULL);
}
