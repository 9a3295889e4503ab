/* max_bytes stays exact although shards have credit, on a machine with far counter lines. */
#include "table/budget.h"
#include "map/map.h"
#include "map/owner.h"
#include "support/test.h"
#include "table/credit.h"

enum { LIMIT = 4 << 20, CHARGE = 48, SHARDS = 256, THREADS = 8, ROUNDS = 20 };

/* NOLINTNEXTLINE(bugprone-reserved-identifier): the linker's name */
unsigned __wrap_rook_shard_count(void)
{
    return SHARDS;
}

static void take_shard(size_t shard)
{
    rook_thread_shard = MOST_SHARDS + (unsigned)shard;
}

static rook_map *create_limited_map(void)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.max_bytes = LIMIT;
    rook_map *map = NULL;
    assert_int_equal(rook_map_create(&options, &map), ROOK_OK);
    return map;
}

static size_t room_in(const rook_map *map)
{
    return LIMIT - rook_budget_bytes(&map->table);
}

/* Every shard has credit, and has charged a byte. */
static rook_map *create_map_with_credit_out(void)
{
    rook_map *map = create_limited_map();
    size_t room = room_in(map);
    for (size_t shard = 0; shard < SHARDS; shard++) {
        take_shard(shard);
        for (int i = 0; i < GUEST_VISITS_PER_TRY; i++) {
            require(rook_map_charge(map, CHARGE));
            rook_map_refund(map, CHARGE);
        }
        assert_true(rook_map_charge(map, 1));
    }
    assert_int_equal(room_in(map), room - SHARDS);
    assert_true(credit_grant(&map->table) > 0);
    assert_non_null(rook_counters_line(&map->table.counters, SHARDS - 1));
    return map;
}

static void check_that_room_is_exact(rook_map *map)
{
    size_t room = room_in(map);
    assert_true(rook_map_charge(map, room));
    assert_false(rook_map_charge(map, 1));
    rook_map_refund(map, room);
}

static void one_charge_can_have_all_that_others_have_as_credit(void **state)
{
    (void)state;
    rook_map *map = create_map_with_credit_out();
    check_that_room_is_exact(map);
    rook_map_destroy(map);
}

static void a_resize_is_allowed_all_that_others_have_as_credit(void **state)
{
    (void)state;
    for (size_t beyond = 0; beyond < 2; beyond++) {
        rook_map *map = create_map_with_credit_out();
        assert_int_equal(rook_budget_allows(&map->table, room_in(map) + beyond, 0), !beyond);
        rook_map_destroy(map);
    }
}

/* The ledgers as a reader may find them, if it sleeps between two while bytes pass through. */
static void usage_never_shows_more_than_the_limit(void **state)
{
    (void)state;
    rook_map *map = create_map_with_credit_out();
    counters_add(&map->table.counters, COUNT_LEDGER, (int64_t)8 * LIMIT);
    assert_int_equal(rook_budget_bytes(&map->table), LIMIT);
    counters_add(&map->table.counters, COUNT_LEDGER, (int64_t)-8 * LIMIT);
    rook_map_destroy(map);
}

static void small_charges_reach_the_limit_exactly(void **state)
{
    (void)state;
    rook_map *map = create_map_with_credit_out();
    size_t room = room_in(map);
    size_t charges = 0;
    while (rook_map_charge(map, CHARGE))
        charges++;
    assert_int_equal(charges, room / CHARGE);
    rook_map_destroy(map);
}

static void one_shard_may_refund_what_another_charges_and_the_credit_stays_open(void **state)
{
    (void)state;
    rook_map *map = create_limited_map();
    for (size_t bytes = 0; bytes < 2 * (size_t)LIMIT; bytes += CHARGE) {
        take_shard(0);
        require(rook_map_charge(map, CHARGE));
        take_shard(1);
        rook_map_refund(map, CHARGE);
    }
    assert_true(credit_grant(&map->table) > 0);
    check_that_room_is_exact(map);
    rook_map_destroy(map);
}

static atomic_size_t charged;

static void fill_up(size_t index, void *map)
{
    take_shard(FEWEST_SHARDS * index + index % 2);
    size_t own = 0;
    for (; rook_map_charge(map, 2 * (size_t)CHARGE); own += CHARGE)
        rook_map_refund(map, CHARGE);
    charged += own;
}

static void racing_threads_neither_pass_the_limit_nor_lose_room(void **state)
{
    (void)state;
    for (int round = 0; round < (UNDER_TSAN ? 2 : ROUNDS); round++) {
        rook_map *map = create_limited_map();
        size_t room = room_in(map);
        charged = 0;
        run_threads(THREADS, fill_up, map);
        assert_in_range(charged, room - 2 * (size_t)CHARGE * THREADS, room);
        assert_int_equal(room_in(map), room - charged);
        check_that_room_is_exact(map);
        rook_map_destroy(map);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_charge_can_have_all_that_others_have_as_credit),
        cmocka_unit_test(a_resize_is_allowed_all_that_others_have_as_credit),
        cmocka_unit_test(usage_never_shows_more_than_the_limit),
        cmocka_unit_test(small_charges_reach_the_limit_exactly),
        cmocka_unit_test(one_shard_may_refund_what_another_charges_and_the_credit_stays_open),
        cmocka_unit_test(racing_threads_neither_pass_the_limit_nor_lose_room),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
