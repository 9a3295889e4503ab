/* Duplicates and slow visitors, on real threads. rookery-stress has the calls on distinct keys. */
#include "base/clock.h"
#include "nodes/fixture.h"

#include <sched.h>

enum { THREADS = 4, RACED = 3000 };

static void remove_every_item(size_t thread, void *fixture)
{
    for (size_t i = 0; i < RACED; i++) {
        size_t index = thread % 2 ? i : RACED - 1 - i;
        if (remove_item(fixture, index) == ROOK_OK)
            see(&((struct fixture *)fixture)->items[index], NULL);
    }
}

static void remove_or_clear(size_t thread, void *fixture)
{
    if (thread == 0)
        require(rook_nodes_clear(((struct fixture *)fixture)->nodes, see, NULL) == ROOK_OK);
    else
        remove_every_item(thread, fixture);
}

static void of_racing_removals_one_gets_each_node(void **state)
{
    struct fixture f;
    fixture_open(&f, options_of(state), RACED, 30);
    add_range(&f, 0, RACED);
    run_threads(THREADS, remove_or_clear, &f);
    for (size_t i = 0; i < RACED; i++)
        assert_int_equal(f.items[i].seen, 1);
    assert_int_equal(rook_nodes_size(f.nodes), 0);
    fixture_close(&f);
}

enum { HANDOVERS = 20000, BYSTANDERS = 20 };

/* Items 0 and 1 have one key, and one of them is always stored. */
static void hand_over_or_look(size_t thread, void *fixture)
{
    for (size_t i = 0; i < HANDOVERS; i++) {
        if (thread == 0) {
            require(add_item(fixture, (i + 1) % 2) == ROOK_OK);
            require(remove_item(fixture, i % 2) == ROOK_OK);
        } else if (thread == 1) {
            require(remove_item(fixture, 2 + i % BYSTANDERS) == ROOK_OK);
            require(add_item(fixture, 2 + i % BYSTANDERS) == ROOK_OK);
        } else {
            require(find(fixture, 0));
        }
    }
}

static void a_key_that_always_has_a_duplicate_is_never_missed(void **state)
{
    struct fixture f;
    fixture_open(&f, options_of(state), 2 + BYSTANDERS, ONE_HASH);
    f.items[1].key = 0;
    add_range(&f, 0, 1);
    add_range(&f, 2, 2 + BYSTANDERS);
    run_threads(THREADS, hand_over_or_look, &f);
    assert_int_equal(rook_nodes_size(f.nodes), 1 + BYSTANDERS);
    fixture_close(&f);
}

enum { VISITED = 2000, SLOW_VISIT_MICROSECONDS = 2000 };

struct tour {
    struct fixture fixture;
    bool by_key;
    atomic_size_t visits;
    atomic_size_t visits_at_barrier; /* 0 until that has returned */
};

static void visit_slowly_until_the_barrier(void *item, void *context)
{
    struct tour *tour = context;
    see(item, NULL);
    tour->visits++;
    uint64_t end = monotonic_microseconds() + SLOW_VISIT_MICROSECONDS;
    while (!tour->visits_at_barrier && monotonic_microseconds() < end)
        sched_yield();
}

static void visit_or_await_a_grace_period(size_t thread, void *context)
{
    struct tour *tour = context;
    rook_nodes *nodes = tour->fixture.nodes;
    if (thread == 0 && tour->by_key) {
        rook_nodes_find_all(nodes, 0, NULL, NULL, visit_slowly_until_the_barrier, tour);
    } else if (thread == 0) {
        scan_all(&tour->fixture, visit_slowly_until_the_barrier, tour);
    } else {
        while (tour->visits < 2)
            sched_yield();
        rook_nodes_free_later(nodes, rook_nodes_allocate(nodes, 8, 8), 8, 8);
        require(rook_barrier() == ROOK_OK);
        tour->visits_at_barrier = tour->visits;
    }
}

static void slow_visits_do_not_add_up_in_one_section(void **state)
{
    (void)state;
    for (size_t kind = 0; kind < 3; kind++) {
        struct tour tour = {.by_key = kind == 2};
        fixture_open(&tour.fixture, (rook_options)ROOK_OPTIONS_INIT, VISITED, kind ? ONE_HASH : 1);
        add_range(&tour.fixture, 0, VISITED);
        run_threads(2, visit_or_await_a_grace_period, &tour);
        assert_true(tour.visits_at_barrier < VISITED);
        for (size_t i = 0; i < VISITED; i++)
            assert_int_equal(tour.fixture.items[i].seen, 1);
        fixture_close(&tour.fixture);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(of_racing_removals_one_gets_each_node),
        ON_EACH_ENGINE(a_key_that_always_has_a_duplicate_is_never_missed),
        cmocka_unit_test(slow_visits_do_not_add_up_in_one_section),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
