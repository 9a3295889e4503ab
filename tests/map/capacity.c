/* Growing, shrinking and purging, with friendly keys and hostile ones. */
#include "fixture.h"
#include "table/directory.h"
#include "table/sizing.h"

enum { EMPTY_BYTES = 4096 };

static void map_shrinks_by_itself_and_fully_on_request(void **state)
{
    rook_map *map = create_map(options_of(state));
    insert_range(map, 0, MANY);
    size_t full = rook_budget_bytes(&map->table);

    remove_range(map, 10, MANY);
    assert_in_range(rook_budget_bytes(&map->table), 0, full / 20);
    assert_true(statistics_of(map).merges > 0);
    assert_int_equal(rook_map_shrink(map), ROOK_OK);
    assert_in_range(rook_budget_bytes(&map->table), 0, EMPTY_BYTES);
    require_range(map, 0, 10);
    check_and_destroy(map);
}

static void clear_leaves_an_empty_map_that_works(void **state)
{
    rook_map *map = create_map(options_of(state));
    insert_range(map, 0, MANY);
    assert_int_equal(rook_map_clear(map), ROOK_OK);
    assert_int_equal(rook_map_size(map) + scanned_size(map), 0);
    assert_in_range(rook_budget_bytes(&map->table), 0, EMPTY_BYTES);
    insert_range(map, 0, 1000);
    check_and_destroy(map);
}

static void capacity_needs_no_growth_and_is_kept(void **state)
{
    const size_t capacities[] = {1, 100, 1000, 30000, 120000};
    for (size_t i = 0; i < sizeof capacities / sizeof *capacities; i++) {
        rook_options options = options_of(state);
        options.capacity = capacities[i];
        options.seed = i + 1;
        rook_map *map = create_map(options);
        size_t bytes = rook_budget_bytes(&map->table);

        insert_range(map, 0, options.capacity);
        assert_int_equal(statistics_of(map).resizes, 0);
        remove_range(map, 0, options.capacity);
        assert_int_equal(rook_map_shrink(map), ROOK_OK);
        assert_int_equal(rook_budget_bytes(&map->table), bytes);
        check_and_destroy(map);
    }
}

static void reserved_room_lasts_until_shrink(void **state)
{
    rook_options options = options_of(state);
    options.seed = 1;
    rook_map *map = create_map(options);
    insert_range(map, 0, 1000);
    assert_int_equal(rook_map_reserve(map, MANY), ROOK_OK);
    rook_statistics reserved = statistics_of(map);

    remove_range(map, 0, 500);
    insert_range(map, 1000, MANY);
    assert_int_equal(statistics_of(map).resizes, reserved.resizes);
    require_range(map, 500, MANY);
    remove_range(map, 1000, MANY);
    assert_int_equal(rook_budget_bytes(&map->table), reserved.bytes);
    assert_int_equal(rook_map_shrink(map), ROOK_OK);
    assert_in_range(rook_budget_bytes(&map->table), 0, 80 * 500);
    check_and_destroy(map);
}

static void tombstones_do_not_pile_up(void **state)
{
    enum { LASTING = 1000 };
    rook_map *map = create_map(options_of(state));
    insert_range(map, 0, LASTING);
    size_t bytes = rook_budget_bytes(&map->table);

    for (uint64_t key = LASTING; key < MANY; key++) {
        insert_range(map, key, key + 1);
        remove_range(map, key, key + 1);
        require(rook_budget_bytes(&map->table) <= 2 * bytes);
    }
    /* Free slots are what keeps a miss short. */
    rook_statistics seen = statistics_of(map);
    assert_true(seen.tombstones + LASTING < seen.slots * 9 / 10);
    check_and_destroy(map);
}

static void absent_key_is_missed_at_every_size(void **state)
{
    rook_map *map = create_map(options_of(state));
    for (uint64_t size = 0; size <= 1025; size++) {
        assert_int_equal(rook_map_shrink(map), ROOK_OK);
        assert_false(rook_map_get(map, size, NULL));
        insert_range(map, size, size + 1);
    }
    check_and_destroy(map);
}

static void multiples_of_a_power_of_two_spread_evenly(void **state)
{
    enum { COUNT = 20000 };
    rook_options options = options_of(state);
    for (options.seed = 1; options.seed <= 9; options.seed++) {
        unsigned shift = 16 * (1 + (unsigned)options.seed % 3);
        rook_map *map = create_map(options);
        for (uint64_t i = 0; i < COUNT; i++)
            require(rook_map_insert(map, i << shift, i, NULL) == ROOK_OK);
        for (uint64_t i = 0; i < COUNT; i++)
            require(holds(map, i << shift, i));
        rook_statistics seen = statistics_of(map);
        assert_true(seen.mean_probe < 3 && seen.bytes < 80 * COUNT);
        check_and_destroy(map);
    }
}

/* Such keys leave the hash's low bits in a pattern, which would mislead a tally that went by them.
 */
static void keys_that_differ_only_at_the_top_are_tallied_fairly(void **state)
{
    enum { COUNT = 20000 };
    rook_options options = options_of(state);
    for (options.seed = 1; options.seed <= 40; options.seed++) {
        rook_map *map = create_map(options);
        for (uint64_t i = 0; i < COUNT; i++)
            require(rook_map_insert(map, i << 48, i, NULL) == ROOK_OK);
        assert_in_range(rook_budget_bytes(&map->table), 0, 30 * COUNT);
        rook_map_destroy(map);
    }
}

/* Inserts, scans and removes keys whose hashes are all zero outside `free_bits`. */
static void try_hashes(rook_options options, uint64_t free_bits, size_t count)
{
    rook_map *map = create_map(options);
    size_t added = 0;
    for (uint64_t i = 0; i < count; i++)
        added += rook_map_put(map, key_with_hash(map, mix(i, MIX_FIRST) & free_bits), 1, NULL) ==
                 ROOK_OK;
    assert_int_equal(added, count);
    assert_int_equal(scanned_size(map), rook_map_size(map));
    assert_in_range(rook_budget_bytes(&map->table), 0, 200 * count);
    assert_in_range(directory_depth(map->table.directory), 0, 12);
    assert_null(broken_invariant(&map->table, rook_map_size(map)));

    for (uint64_t i = 0; i < count; i++)
        rook_map_remove(map, key_with_hash(map, mix(i, MIX_FIRST) & free_bits), NULL);
    assert_int_equal(rook_map_size(map), 0);
    assert_in_range(map->table.resizes, 0, 100);
    check_and_destroy(map);
}

static void chosen_hashes_cost_only_time(void **state)
{
    try_hashes(options_of(state), UINT64_MAX >> 28, 130000); /* one segment */
    try_hashes(options_of(state), UINT64_MAX << 32, 1000);   /* one home, one tag */
}

static void keys_that_no_tally_counts_still_make_the_map_grow(void **state)
{
    enum { COUNT = 20000 };
    rook_map *map = create_map(options_of(state));
    for (uint64_t i = 0; i < COUNT; i++) {
        uint64_t key = key_with_hash(map, mix(i, MIX_FIRST) | UINT64_C(0xff) << COUNT_MASK_SHIFT);
        require(rook_map_insert(map, key, i, NULL) == ROOK_OK);
    }
    assert_int_equal(scanned_size(map), COUNT);
    check_and_destroy(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(map_shrinks_by_itself_and_fully_on_request),
        ON_EACH_ENGINE(clear_leaves_an_empty_map_that_works),
        ON_EACH_ENGINE(capacity_needs_no_growth_and_is_kept),
        ON_EACH_ENGINE(reserved_room_lasts_until_shrink),
        ON_EACH_ENGINE_AND_PROBING(tombstones_do_not_pile_up),
        ON_EACH_ENGINE_AND_PROBING(absent_key_is_missed_at_every_size),
        ON_EACH_ENGINE_AND_PROBING(multiples_of_a_power_of_two_spread_evenly),
        ENGINE_TEST(keys_that_differ_only_at_the_top_are_tallied_fairly, "linear",
                    .engine = ROOK_ENGINE_LINEAR),
        ON_EACH_ENGINE(chosen_hashes_cost_only_time),
        ON_EACH_ENGINE_AND_PROBING(keys_that_no_tally_counts_still_make_the_map_grow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
