/* What capacity and reserve promise, whatever fails. The races are in tests/schedule. */
#include "fixture.h"
#include "support/counting_allocator.h"
#include "table/budget.h"

enum { MIB = 1 << 20 };

static size_t largest_segment(const struct table *table)
{
    READ_SECTION();
    size_t largest = 0;
    uint64_t hash = 0;
    do {
        const struct segment *segment = current_segment(table, hash);
        largest = max_size(largest, segment->bytes);
        hash = segment_last(segment) + 1;
    } while (hash != 0);
    return largest;
}

/* The promise comes from `capacity` in one round, and from a reservation in the next. */
static void refused_reserve_keeps_the_promised_room(void **state)
{
    enum { PROMISED = 20000 };
    rook_status status = ROOK_NO_MEMORY;
    for (size_t round = 0; status != ROOK_OK; round++) {
        struct counting_allocator counting;
        counting_init(&counting);
        rook_options options = options_of(state);
        options.allocator = &counting.allocator;
        options.capacity = round % 2 ? 0 : PROMISED;
        options.seed = 1;
        rook_map *map = create_map(options);
        assert_int_equal(rook_map_reserve(map, PROMISED), ROOK_OK);

        counting_fail_for_good(&counting, round);
        status = rook_map_reserve(map, 6 * PROMISED);
        insert_range(map, 0, PROMISED);
        check_and_destroy(map);
    }
}

/* The splits that it made stay, and small segments get very uneven shares of the keys. */
static void refused_reserve_keeps_the_room_of_a_small_map(void **state)
{
    const size_t capacities[] = {100, 400, 1500};
    for (size_t round = 0; round < 120; round++) {
        struct counting_allocator counting;
        counting_init(&counting);
        rook_options options = options_of(state);
        options.allocator = &counting.allocator;
        options.capacity = capacities[round % 3];
        options.seed = 1 + round;
        rook_map *map = create_map(options);

        counting_fail_for_good(&counting, 10 + round % 20);
        assert_int_equal(rook_map_reserve(map, 10000000), ROOK_NO_MEMORY);
        insert_range(map, 0, options.capacity);
        check_and_destroy(map);
    }
}

static void refused_reserve_gives_back_what_it_took(void **state)
{
    struct counting_allocator counting;
    counting_init(&counting);
    rook_options options = options_of(state);
    options.allocator = &counting.allocator;
    options.capacity = 20000;
    rook_map *map = create_map(options);
    insert_range(map, 0, 1000);
    size_t bytes = statistics_of(map).bytes;

    for (size_t skip = 0; skip < 30; skip += 3) {
        counting_fail_once(&counting, skip);
        assert_int_equal(rook_map_reserve(map, 1000000), ROOK_NO_MEMORY);
        assert_int_equal(statistics_of(map).bytes, bytes);
    }
    require_range(map, 0, 1000);
    check_and_destroy(map);
}

static rook_bytes bytes_of(const uint64_t *number)
{
    return (rook_bytes){number, sizeof *number};
}

/* The table alone would fit in max_bytes, but not beside the values. */
static void reserve_beyond_the_budget_changes_nothing(void **state)
{
    static const char large[1000000];
    rook_options options = options_of(state);
    options.capacity = 40000;
    options.max_bytes = 9500000;
    rook_dict *dict = NULL;
    assert_int_equal(rook_dict_create(&options, NULL, &dict), ROOK_OK);
    uint64_t key = 0;
    for (; key < 5; key++)
        require(rook_dict_put(dict, bytes_of(&key), (rook_bytes){large, sizeof large}) == ROOK_OK);

    assert_int_equal(rook_dict_reserve(dict, 350000), ROOK_FULL);
    assert_int_equal(rook_dict_reserve(dict, 220000), ROOK_FULL);
    for (; key < options.capacity; key++)
        require(rook_dict_put(dict, bytes_of(&key), bytes_of(&key)) == ROOK_OK);
    rook_usage usage = ROOK_USAGE_INIT;
    assert_int_equal(rook_dict_usage(dict, &usage), ROOK_OK);
    assert_int_equal(usage.resizes, 0);
    rook_dict_destroy(dict);
}

/* Two quarters of the hashes are full, and the segments of the other two are tiny. */
static void reserve_beyond_the_budget_changes_no_small_segment(void **state)
{
    rook_options options = options_of(state);
    options.max_bytes = (size_t)64 * MIB;
    rook_map *map = create_map(options);
    struct table *table = &map->table;
    for (uint64_t i = 1; segment_of(map, 0)->depth < 2 || segment_of(map, UINT64_MAX)->depth < 2;
         i++) {
        uint64_t hash = i * UINT64_C(0x9e3779b97f4a7c15) | UINT64_C(1) << 62;
        require(rook_map_put(map, key_with_hash(map, hash), 0, NULL) == ROOK_OK);
    }
    assert_int_equal(rook_barrier(), ROOK_OK);

    uint64_t resizes = table->resizes;
    size_t withheld = options.max_bytes - rook_budget_bytes(table);
    assert_true(rook_budget_take(table, withheld));
    for (; rook_map_reserve(map, 2500) == ROOK_FULL; withheld -= 256) {
        assert_int_equal(table->resizes, resizes);
        rook_budget_return(table, 256);
    }
    assert_true(table->resizes > resizes);
    rook_budget_return(table, withheld);
    check_and_destroy(map);
}

/* With this seed the keys overflow one of the small chained segments on the way. */
static void reserve_makes_full_sized_segments_from_a_small_map(void **state)
{
    rook_options options = options_of(state);
    options.seed = 1028;
    rook_map *map = create_map(options);
    insert_range(map, 0, 28);
    assert_int_equal(rook_map_reserve(map, MANY), ROOK_OK);
    assert_in_range(largest_segment(&map->table), MIB / 2, MIB);
    check_and_destroy(map);
}

/* Their hashes share 12 bits, so every split on the way is lopsided. */
static void reserve_makes_full_sized_segments_from_lopsided_keys(void **state)
{
    for (size_t count = 10; count <= 10000; count *= 10) {
        rook_map *map = create_map(options_of(state));
        for (uint64_t i = 0; i < count; i++)
            require(rook_map_put(map, key_with_hash(map, mix(i, MIX_FIRST) >> 12), i, NULL) ==
                    ROOK_OK);
        assert_int_equal(rook_map_reserve(map, 500000), ROOK_OK);
        assert_in_range(largest_segment(&map->table), MIB / 2, MIB);
        check_and_destroy(map);
    }
}

static void reserve_lays_a_map_out_as_capacity_does(void **state)
{
    rook_options options = options_of(state);
    for (size_t entries = 1; entries < 400000; entries = entries * 5 / 2) {
        options.capacity = entries;
        rook_map *created = create_map(options);
        rook_map *reserved = create_map(options_of(state));
        assert_int_equal(rook_map_reserve(reserved, entries), ROOK_OK);
        assert_int_equal(rook_budget_bytes(&reserved->table), rook_budget_bytes(&created->table));
        rook_map_destroy(created);
        check_and_destroy(reserved);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(refused_reserve_gives_back_what_it_took),
        ON_EACH_ENGINE(reserve_makes_full_sized_segments_from_a_small_map),
        ON_EACH_ENGINE(reserve_makes_full_sized_segments_from_lopsided_keys),
        ON_EACH_ENGINE(reserve_lays_a_map_out_as_capacity_does),
        ON_EACH_ENGINE(reserve_beyond_the_budget_changes_nothing),
        ON_EACH_ENGINE(reserve_beyond_the_budget_changes_no_small_segment),
        ON_EACH_ENGINE(refused_reserve_keeps_the_promised_room),
        ON_EACH_ENGINE(refused_reserve_keeps_the_room_of_a_small_map),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
