/* Sharded counters on a machine with more shards than a table has lines for. */
#include "sync/counters.h"
#include "support/test.h"

enum {
    SHARDS = 256,
    LOANS = POOLED_COUNTER_LINES / (SHARDS - FEWEST_SHARDS),
    THREADS = 8,
    KEYS = 4000,
};

/* NOLINTNEXTLINE(bugprone-reserved-identifier): the linker's name */
unsigned __wrap_rook_shard_count(void)
{
    return SHARDS;
}

static void take_shard(size_t shard)
{
    rook_thread_shard = MOST_SHARDS + (unsigned)shard;
}

/* Adds until the last shard has had its chance to borrow. Returns whether it has a line of its own.
 */
static bool crowd(struct counters *counters)
{
    take_shard(SHARDS - 1);
    for (int i = 0; i < GUEST_VISITS_PER_TRY; i++)
        counters_add(counters, 0, 1);
    return counters_own_line(counters) != &counters->near[FEWEST_SHARDS - 1];
}

static void every_shard_of_busy_counters_has_a_line_to_itself(void **state)
{
    (void)state;
    static struct counters counters;
    assert_true(crowd(&counters));
    for (unsigned shard = 0; shard < SHARDS; shard++) {
        take_shard(shard);
        counters_add(&counters, 1, shard);
    }
    for (unsigned shard = 0; shard < SHARDS; shard++)
        assert_int_equal(rook_counters_line(&counters, shard)->counts[1], shard);
    assert_null(rook_counters_line(&counters, SHARDS));
    assert_int_equal(counters_sum(&counters, 0), GUEST_VISITS_PER_TRY);
    assert_int_equal(counters_sum(&counters, 1), SHARDS * (SHARDS - 1) / 2);
    rook_counters_finish(&counters);
}

static void an_empty_pool_costs_no_count_and_lines_come_back_clean(void **state)
{
    (void)state;
    static struct counters counters[LOANS + 1];
    for (size_t i = 0; i <= LOANS; i++) {
        assert_int_equal(crowd(&counters[i]), i < LOANS);
        counters_add(&counters[i], 1, 7);
    }
    rook_counters_finish(&counters[0]);
    assert_true(crowd(&counters[LOANS]));
    for (size_t i = 1; i <= LOANS; i++) {
        assert_int_equal(counters_sum(&counters[i], 1), 7);
        rook_counters_finish(&counters[i]);
    }
}

static void insert_from_far_shard(size_t index, void *map)
{
    take_shard(FEWEST_SHARDS * index + index % 2);
    for (uint64_t key = index; key < KEYS; key += THREADS)
        require(rook_map_insert(map, key, key, NULL) == ROOK_OK);
}

static void a_map_counts_racing_borrowers_and_returns_its_lines(void **state)
{
    (void)state;
    for (size_t round = 0; round < LOANS; round++) {
        rook_map *map = NULL;
        assert_int_equal(rook_map_create(NULL, &map), ROOK_OK);
        run_threads(THREADS, insert_from_far_shard, map);
        assert_int_equal(rook_map_size(map), KEYS);
        rook_map_destroy(map);
    }
    static struct counters counters;
    assert_true(crowd(&counters));
    rook_counters_finish(&counters);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_shard_of_busy_counters_has_a_line_to_itself),
        cmocka_unit_test(an_empty_pool_costs_no_count_and_lines_come_back_clean),
        cmocka_unit_test(a_map_counts_racing_borrowers_and_returns_its_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
