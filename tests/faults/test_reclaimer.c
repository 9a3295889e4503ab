/* A process in which the reclaimer cannot be started. The tests run in order: the last lets it. */
#include "faults/mirror.h"
#include "schedule/tables/inside.h"
#include "support/counting_allocator.h"
#include "support/test.h"

#include <errno.h>
#include <pthread.h>
#include <time.h>

enum { THREADS = 3, KEYS = 600, PATIENCE_MILLISECONDS = 60000 };

static _Thread_local bool refusing;
static atomic_size_t refused_starts;

/* NOLINTBEGIN(bugprone-reserved-identifier): the names that the linker's --wrap gives */
int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*body)(void *), void *argument);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*body)(void *), void *argument)
{
    if (!refusing)
        return __real_pthread_create(thread, attributes, body, argument);
    refused_starts++;
    return EAGAIN;
}
/* NOLINTEND(bugprone-reserved-identifier) */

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
    refusing = false;
    run_threads(THREADS, write_own_keys, fixture);
    refusing = true;

    mirror_audit(fixture->mirrors, THREADS);
    assert_true(refused_starts > 0);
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

static void next_retirement_starts_the_reclaimer(void **state)
{
    (void)state;
    struct fixture fixture;
    fill_without_reclaimer(&fixture, &dict_kind, (rook_options)ROOK_OPTIONS_INIT);

    refusing = false;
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
        ON_EACH_ENGINE(barrier_releases_the_backlog),
        ON_EACH_ENGINE(destroy_releases_the_backlog),
        cmocka_unit_test(next_retirement_starts_the_reclaimer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
