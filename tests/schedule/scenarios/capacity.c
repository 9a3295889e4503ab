/*
 * Reserve, shrink and clear against each other and against the resizes of writes. What must hold is
 * the table's room rather than a history of keys, so these races are a program of their own.
 */
#include "map/map.h"
#include "schedule/machine/explore.h"
#include "schedule/machine/heap.h"
#include "schedule/scenarios/scenario.h"
#include "support/invariants.h"
#include "support/test.h"

enum { SMALL = 10, LARGE = 20 };

struct call {
    enum action action; /* on the whole map, or a put or removal of the first keys */
    unsigned count;
};

struct race {
    unsigned preemptions;
    struct call setup[2];
    struct call calls[2];
    unsigned reorderings;

    rook_options options;
    struct shortage shortage;
    size_t refusals; /* in all runs so far */
};

static rook_map *map;
static bool may_fail;

/* By the reservations that have ended since a shrink or clear last did. No point for the scheduler.
 */
static atomic_size_t promised;

static void check_status(struct call call, rook_status status)
{
    if (status != ROOK_OK && !(status == ROOK_NO_MEMORY && may_fail))
        run_failed("%s %u: %s", action_name(call.action), call.count, rook_strerror(status));
}

static void *make_call(void *context)
{
    struct call call = *(const struct call *)context;
    if (call.action == DO_RESERVE) {
        rook_status status = rook_map_reserve(map, call.count);
        if (status == ROOK_OK)
            promised = max_size(promised, call.count);
        check_status(call, status);
    } else if (call.action == DO_SHRINK || call.action == DO_CLEAR) {
        check_status(call, call.action == DO_SHRINK ? rook_map_shrink(map) : rook_map_clear(map));
        promised = 0;
    }
    for (unsigned i = 0; call.action < DO_SCAN && i < call.count; i++) {
        uint64_t key = unmix(family_hash(SPREAD, i), map->table.seed);
        check_status(call, call.action == DO_PUT ? rook_map_put(map, key, i, NULL)
                                                 : rook_map_remove(map, key, NULL));
    }
    return NULL;
}

static void check_room(size_t entries)
{
    READ_SECTION();
    uint64_t hash = 0;
    do {
        const struct segment *segment = current_segment(&map->table, hash);
        if ((size_t)segment->limit << segment->depth < entries)
            run_failed("a segment lacks its share of the room for %zu entries", entries);
        hash = segment_last(segment) + 1;
    } while (hash != 0);
}

static void run_race(void *context, uint64_t seed)
{
    (void)seed;
    struct race *race = context;
    promised = 0;
    may_fail = false;
    require(rook_map_create(&race->options, &map) == ROOK_OK);
    for (size_t i = 0; i < 2; i++)
        make_call(&race->setup[i]);
    scheduler_settle();

    may_fail = race->shortage.count > 0;
    for (size_t i = 0; i < 2; i++)
        scheduler_spawn(make_call, &race->calls[i], false);
    heap_impose(race->shortage);
    scheduler_run_workers();
    race->refusals += heap_impose((struct shortage){0});
    scheduler_settle();

    check_room(max_size(promised, race->options.capacity));
    const char *fault = broken_invariant(&map->table, rook_map_size(map));
    if (fault)
        run_failed("broken invariant: %s", fault);
    may_fail = false;
    if (race->shortage.count > 0)
        make_call(&(struct call){DO_PUT, SMALL}); /* growth must resume */
    scheduler_settle();
    rook_map_destroy(map);
}

static void explore(void **state, struct race *race)
{
    race->options = options_of(state);
    race->options.seed = 1;
    race->options.capacity = SMALL / 2;
    race->options.allocator = &heap_allocator;
    struct program program = {.name = "capacity", .run = run_race, .context = race};
    if (race->reorderings > 0) {
        program.memory = IF_MODELLED(weakest_memory(race->options.engine));
        program.reorderings = race->reorderings;
    }
    assert_true(explore_exhaustively(&program, UNDER_TSAN || UNDER_ASAN ? 1 : race->preemptions) >
                2);
}

/* Refuses each request in turn, once and for good, until no schedule makes that many. */
static void explore_shortages(void **state, struct race *race)
{
    race->preemptions = 1;
    for (size_t first = 0; first == 0 || race->refusals > 0; first++) {
        race->refusals = 0;
        for (int for_good = 0; for_good < 2; for_good++) {
            race->shortage = (struct shortage){first, for_good ? SIZE_MAX : 1};
            explore(state, race);
        }
    }
}

static void racing_reserves_both_get_their_room(void **state)
{
    explore(state, &(struct race){1, .calls = {{DO_RESERVE, SMALL}, {DO_RESERVE, LARGE}}});
}

static void reserve_that_fails_takes_nothing_from_one_that_succeeds(void **state)
{
    explore_shortages(state, &(struct race){.calls = {{DO_RESERVE, SMALL}, {DO_RESERVE, LARGE}}});
}

static void reserve_that_fails_takes_nothing_from_an_equal_one(void **state)
{
    explore_shortages(state, &(struct race){.calls = {{DO_RESERVE, LARGE}, {DO_RESERVE, LARGE}}});
}

static void reserve_outlasts_a_shrink_that_ends_first(void **state)
{
    explore(state, &(struct race){2, .calls = {{DO_RESERVE, LARGE}, {DO_SHRINK, 0}}});
    explore(state, &(struct race){2, .setup = {{DO_RESERVE, LARGE}},
                                  .calls = {{DO_RESERVE, LARGE}, {DO_SHRINK, 0}}});
}

static void reserve_outlasts_a_clear_that_ends_first(void **state)
{
    explore(state, &(struct race){1, .setup = {{DO_PUT, LARGE}},
                                  .calls = {{DO_RESERVE, LARGE}, {DO_CLEAR, 0}}});
}

static void reserve_outlasts_the_resizes_of_removals(void **state)
{
    explore(state, &(struct race){1, .setup = {{DO_PUT, LARGE}},
                                  .calls = {{DO_RESERVE, LARGE}, {DO_REMOVE, LARGE}}});
}

static void reserve_and_a_shrinking_resize_never_miss_each_other(void **state)
{
    explore(state,
            &(struct race){1, .setup = {{DO_PUT, SMALL}},
                           .calls = {{DO_RESERVE, SMALL}, {DO_REMOVE, SMALL}}, .reorderings = 1});
}

static void reserve_outlasts_the_resizes_of_inserts(void **state)
{
    explore(state, &(struct race){1, .calls = {{DO_RESERVE, LARGE}, {DO_PUT, SMALL}}});
}

static void shrink_and_clear_keep_the_capacity(void **state)
{
    explore(state, &(struct race){1, .setup = {{DO_RESERVE, LARGE}, {DO_PUT, SMALL}},
                                  .calls = {{DO_SHRINK, 0}, {DO_CLEAR, 0}}});
}

/* The calls are the shared layer's, to which the engines differ only so. */
#define LOCKED_AND_LOCK_FREE(test)                               \
    ENGINE_TEST(test, "chained", .engine = ROOK_ENGINE_CHAINED), \
        ENGINE_TEST(test, "linear", .engine = ROOK_ENGINE_LINEAR)

int main(void)
{
    const struct CMUnitTest tests[] = {
        LOCKED_AND_LOCK_FREE(reserve_and_a_shrinking_resize_never_miss_each_other),
        LOCKED_AND_LOCK_FREE(racing_reserves_both_get_their_room),
        LOCKED_AND_LOCK_FREE(reserve_outlasts_a_shrink_that_ends_first),
        LOCKED_AND_LOCK_FREE(reserve_outlasts_a_clear_that_ends_first),
        LOCKED_AND_LOCK_FREE(reserve_outlasts_the_resizes_of_removals),
        LOCKED_AND_LOCK_FREE(reserve_outlasts_the_resizes_of_inserts),
        LOCKED_AND_LOCK_FREE(shrink_and_clear_keep_the_capacity),
        LOCKED_AND_LOCK_FREE(reserve_that_fails_takes_nothing_from_one_that_succeeds),
        LOCKED_AND_LOCK_FREE(reserve_that_fails_takes_nothing_from_an_equal_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
