/* Charges and refunds that race with the closing of a table's credit. */
#include "map/map.h"
#include "map/owner.h"
#include "schedule/machine/explore.h"
#include "support/test.h"
#include "table/budget.h"
#include "table/credit.h"

enum { LIMIT = 64 << 10, SMALL = 48, LARGE = 5000, ROOM = 40000, STEPS = 3 };

struct worker {
    size_t resize;    /* bytes that it must first be allowed to add */
    int steps[STEPS]; /* bytes to charge, or if negative to refund */
    unsigned shard;
};

/* It begins with ROOM bytes free. */
struct race {
    struct worker workers[2];
    int refusals;
};

static rook_map *map;
static atomic_int charged, refusals; /* no points for the scheduler */

static void *work(void *context)
{
    const struct worker *worker = context;
    rook_thread_shard = MOST_SHARDS + worker->shard;
    if (rook_budget_bytes(&map->table) > 2 * (size_t)LIMIT)
        run_failed("the account was read before it was settled");
    if (!rook_budget_allows(&map->table, worker->resize, 0))
        run_failed("a resize that fits was refused");
    for (const int *step = worker->steps; step < worker->steps + STEPS && *step; step++) {
        bool is_done = true;
        if (*step < 0)
            rook_map_refund(map, (size_t)abs(*step));
        else
            is_done = rook_map_charge(map, (size_t)*step);
        atomic_fetch_add_explicit(is_done ? &charged : &refusals, is_done ? *step : 1,
                                  memory_order_relaxed);
    }
    return NULL;
}

static void run_race(void *context, uint64_t seed)
{
    (void)seed;
    struct race *race = context;
    rook_options options = ROOK_OPTIONS_INIT;
    options.seed = 1;
    options.max_bytes = LIMIT;
    require(rook_map_create(&options, &map) == ROOK_OK);
    rook_thread_shard = MOST_SHARDS + 2;
    require(rook_map_charge(map, LIMIT - ROOM - rook_budget_bytes(&map->table)));
    require(credit_grant(&map->table) > SMALL && 2 * credit_grant(&map->table) < LARGE);
    charged = refusals = 0;

    for (size_t i = 0; i < 2; i++)
        scheduler_spawn(work, &race->workers[i], false);
    scheduler_run_workers();

    if (refusals != race->refusals)
        run_failed("%d charges were refused", refusals);
    size_t room = (size_t)(ROOM - charged);
    if (rook_budget_bytes(&map->table) != LIMIT - room)
        run_failed("the account is wrong");
    if (!rook_map_charge(map, room) || rook_map_charge(map, 1))
        run_failed("the limit has moved");
    rook_map_destroy(map);
}

/* With a shard for each worker, and with one for both. */
static void explore(struct race race)
{
    struct program program = {.name = "credit",
                              .run = run_race,
                              .context = &race,
                              .memory = IF_MODELLED(MEMORY_C11),
                              .reorderings = 1};
    for (race.workers[1].shard = 0; race.workers[1].shard < 2; race.workers[1].shard++)
        assert_true(explore_exhaustively(&program, UNDER_TSAN || UNDER_ASAN ? 1 : 2) > 2);
}

static void a_grant_in_hand_keeps_no_room_from_others(void **state)
{
    (void)state;
    explore((struct race){{{.steps = {SMALL, -SMALL, SMALL}}, {.steps = {ROOM - SMALL}}}, 0});
}

static void credit_lets_no_byte_past_the_limit(void **state)
{
    (void)state;
    explore((struct race){{{.steps = {SMALL, SMALL}}, {.steps = {ROOM - 2 * SMALL + 1}}}, 1});
}

static void a_refund_counts_once_on_either_side_of_the_closing(void **state)
{
    (void)state;
    explore((struct race){{{.steps = {-LARGE, LARGE}}, {.steps = {ROOM, -SMALL}}}, 0});
}

static void a_grant_in_hand_keeps_no_room_from_a_resize(void **state)
{
    (void)state;
    explore((struct race){{{.resize = SMALL, .steps = {SMALL}}, {.resize = ROOM - SMALL}}, 0});
}

static void threads_that_close_at_once_agree(void **state)
{
    (void)state;
    explore((struct race){{{.steps = {ROOM}}, {.steps = {ROOM}}}, 1});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_grant_in_hand_keeps_no_room_from_others),
        cmocka_unit_test(credit_lets_no_byte_past_the_limit),
        cmocka_unit_test(a_refund_counts_once_on_either_side_of_the_closing),
        cmocka_unit_test(a_grant_in_hand_keeps_no_room_from_a_resize),
        cmocka_unit_test(threads_that_close_at_once_agree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
