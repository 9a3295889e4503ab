/* Creating a map: good options, bad ones, and structures of the wrong size. */
#include "fixture.h"
#include "support/counting_allocator.h"

static rook_status try_options(const rook_options *options)
{
    rook_map *map = (rook_map *)&map;
    rook_status status = rook_map_create(options, &map);
    assert_int_equal(map != NULL, status == ROOK_OK);
    rook_map_destroy(map);
    return status;
}

#define TRY(...) try_options(&(rook_options){.size = sizeof(rook_options), __VA_ARGS__})

static void nonsense_is_invalid(void **state)
{
    (void)state;
    assert_int_equal(try_options(NULL), ROOK_OK);
    assert_int_equal(rook_map_create(NULL, NULL), ROOK_INVALID);
    assert_int_equal(TRY(.engine = (rook_engine)4), ROOK_INVALID);
    assert_int_equal(TRY(.engine = (rook_engine)-1), ROOK_INVALID);
    assert_int_equal(TRY(.probing = (rook_probing)4), ROOK_INVALID);
    assert_int_equal(TRY(.engine = ROOK_ENGINE_CUCKOO, .probing = ROOK_PROBING_DOUBLE),
                     ROOK_INVALID);
    assert_int_equal(TRY(.reserved = 1), ROOK_INVALID);
    assert_int_equal(TRY(.allocator = &(rook_allocator){0}), ROOK_INVALID);
}

/* The sizes that are tried beside `right`. */
#define WRONG_SIZES(right)                                                  \
    {                                                                       \
        0, (right) - sizeof(uint64_t), (right) + sizeof(uint64_t), SIZE_MAX \
    }

static void options_of_a_wrong_size_are_invalid(void **state)
{
    (void)state;
    const size_t wrong[] = WRONG_SIZES(sizeof(rook_options));
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++)
        assert_int_equal(try_options(&(rook_options){.size = wrong[i]}), ROOK_INVALID);
}

static void statistics_of_a_wrong_size_are_invalid_and_untouched(void **state)
{
    rook_map *map = create_map(options_of(state));
    const size_t wrong[] = WRONG_SIZES(sizeof(rook_statistics));
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
        rook_statistics statistics = {.size = wrong[i]};
        assert_int_equal(rook_map_statistics(map, &statistics), ROOK_INVALID);
        assert_true(statistics.size == wrong[i] && statistics.segments == 0);
    }
    assert_int_equal(rook_map_statistics(map, NULL), ROOK_INVALID);
    assert_int_equal(rook_map_usage(map, &(rook_usage){.size = sizeof(rook_usage) + 1}),
                     ROOK_INVALID);
    check_and_destroy(map);
}

static void usage_agrees_with_statistics_and_reads_no_segment(void **state)
{
    rook_map *map = create_map(options_of(state));
    insert_range(map, 0, 1000);
    rook_statistics all = statistics_of(map);

    rook_usage usage = ROOK_USAGE_INIT;
    struct directory *directory = atomic_exchange(&map->table.directory, NULL);
    assert_int_equal(rook_map_usage(map, &usage), ROOK_OK);
    map->table.directory = directory;
    assert_true(usage.entries == 1000 && usage.bytes == all.bytes && usage.resizes == all.resizes);

    usage.size--;
    assert_int_equal(rook_map_usage(map, &usage), ROOK_INVALID);
    assert_int_equal(rook_map_usage(map, NULL), ROOK_INVALID);
    check_and_destroy(map);
}

static void impossible_capacity_is_refused_before_any_allocation(void **state)
{
    struct counting_allocator counting;
    counting_init(&counting);
    rook_options options = options_of(state);
    options.allocator = &counting.allocator;

    options.capacity = SIZE_MAX;
    assert_int_equal(try_options(&options), ROOK_TOO_LARGE);
    options.capacity = ROOK_MAX_CAPACITY;
    assert_int_equal(try_options(&options), ROOK_NO_MEMORY);
    options.capacity = 100000;
    options.max_bytes = 100000;
    assert_int_equal(try_options(&options), ROOK_FULL);
    options.capacity = 0;
    options.max_bytes = 1;
    assert_int_equal(try_options(&options), ROOK_FULL);
    assert_int_equal(counting.requests, 0);

    options.max_bytes = 0;
    rook_map *map = create_map(options);
    size_t requests = counting.requests;
    assert_int_equal(rook_map_reserve(map, SIZE_MAX), ROOK_TOO_LARGE);
    assert_int_equal(rook_map_reserve(map, ROOK_MAX_CAPACITY), ROOK_NO_MEMORY);
    assert_int_equal(counting.requests, requests);
    check_and_destroy(map);
}

enum { ORDERED_KEYS = 20 };

static void list_key(uint64_t key, uint64_t value, void *context)
{
    (void)value;
    uint8_t **end = context;
    *(*end)++ = (uint8_t)key;
}

static void order_of_keys(rook_options options, uint64_t seed, uint8_t order[ORDERED_KEYS])
{
    options.seed = seed;
    rook_map *map = create_map(options);
    insert_range(map, 0, ORDERED_KEYS);
    scan_all(map, list_key, &order);
    check_and_destroy(map);
}

static void each_map_draws_its_own_seed_unless_given_one(void **state)
{
    uint8_t orders[4][ORDERED_KEYS];
    for (size_t i = 0; i < 4; i++)
        order_of_keys(options_of(state), i < 2 ? 0 : 7, orders[i]);
    assert_memory_not_equal(orders[0], orders[1], ORDERED_KEYS);
    assert_memory_equal(orders[2], orders[3], ORDERED_KEYS);
}

static void names_and_messages_are_distinct(void **state)
{
    (void)state;
    for (rook_engine engine = ROOK_ENGINE_CHAINED; engine <= ROOK_ENGINE_CUCKOO; engine++) {
        rook_engine parsed = ROOK_ENGINE_DEFAULT;
        assert_int_equal(rook_engine_parse(rook_engine_name(engine), &parsed), ROOK_OK);
        assert_int_equal(parsed, engine);
    }
    assert_int_equal(rook_engine_parse("robin", NULL), ROOK_INVALID);
    assert_int_equal(rook_engine_parse(NULL, NULL), ROOK_INVALID);
    assert_null(rook_engine_name((rook_engine)4));

    for (int a = ROOK_OK; a <= ROOK_ABANDONED; a++) {
        for (int b = a + 1; b <= ROOK_ABANDONED + 1; b++)
            assert_string_not_equal(rook_strerror((rook_status)a), rook_strerror((rook_status)b));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nonsense_is_invalid),
        cmocka_unit_test(options_of_a_wrong_size_are_invalid),
        ON_EACH_ENGINE(statistics_of_a_wrong_size_are_invalid_and_untouched),
        ON_EACH_ENGINE(usage_agrees_with_statistics_and_reads_no_segment),
        ON_EACH_ENGINE(impossible_capacity_is_refused_before_any_allocation),
        ON_EACH_ENGINE(each_map_draws_its_own_seed_unless_given_one),
        cmocka_unit_test(names_and_messages_are_distinct),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
