/* What a map takes from its allocator, and how it fares when that or max_bytes refuses. */
#include "base/arena.h"
#include "fixture.h"
#include "support/counting_allocator.h"
#include "table/directory.h"
#include "table/latch.h"

#include <dirent.h>

static rook_map *create_on(struct counting_allocator *counting, void **state, size_t max_bytes)
{
    counting_init(counting);
    rook_options options = options_of(state);
    options.allocator = &counting->allocator;
    options.max_bytes = max_bytes;
    return create_map(options);
}

static void destroy_on(struct counting_allocator *counting, rook_map *map)
{
    check_and_destroy(map);
    assert_int_equal(counting->blocks, 0);
}

static size_t names_in(const char *path)
{
    size_t count = 0;
    DIR *directory = opendir(path);
    require(directory);
    while (readdir(directory))
        count++;
    closedir(directory);
    return count;
}

/* Runs first, before any test has started the reclaimer. */
static void empty_map_is_small_and_owns_no_thread_or_file(void **state)
{
    size_t threads = names_in("/proc/self/task");
    size_t files = names_in("/proc/self/fd");
    struct counting_allocator counting;
    rook_map *map = create_on(&counting, state, 0);

    assert_in_range(counting.bytes, 1, 4096);
    assert_int_equal(counting.bytes, statistics_of(map).bytes);
    assert_int_equal(names_in("/proc/self/fd"), files);
    destroy_on(&counting, map);
    assert_int_equal(names_in("/proc/self/task"), threads);
}

/* Returns the first key that was refused. */
static uint64_t insert_until(rook_map *map, uint64_t key, rook_status refusal)
{
    rook_status status = ROOK_OK;
    while ((status = rook_map_insert(map, key, value_for(key), NULL)) == ROOK_OK)
        key++;
    assert_int_equal(status, refusal);
    assert_false(rook_map_get(map, key, NULL));
    return key;
}

static void present_keys_work_and_removals_make_room(rook_map *map, uint64_t end)
{
    assert_int_equal(rook_map_size(map), end);
    for (uint64_t key = 0; key < end; key++)
        require(rook_map_put(map, key, value_for(key), NULL) == ROOK_OK);

    uint64_t exchanged = end / 100 + 1;
    remove_range(map, 0, exchanged);
    insert_range(map, end, end + exchanged / 2);
    require_range(map, exchanged, end + exchanged / 2);
}

static void max_bytes_is_never_passed(void **state)
{
    const size_t limits[] = {4096, 50000, 3000000};
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
        struct counting_allocator counting;
        rook_map *map = create_on(&counting, state, limits[i]);
        uint64_t end = insert_until(map, 0, ROOK_FULL);
        assert_int_equal(rook_barrier(), ROOK_OK);
        assert_in_range(counting.bytes, limits[i] / 3, limits[i]);
        assert_int_equal(counting.bytes, rook_budget_bytes(&map->table));

        /* A refusal is quick because it allocates and copies nothing. */
        size_t requests = counting.requests;
        for (int again = 0; again < 1000; again++)
            assert_int_equal(insert_until(map, end, ROOK_FULL), end);
        assert_int_equal(counting.requests, requests);
        assert_int_equal(rook_map_reserve(map, 4 * end), ROOK_FULL);

        present_keys_work_and_removals_make_room(map, end);
        destroy_on(&counting, map);
    }
}

static void churn_goes_on_for_ever_at_max_bytes(void **state)
{
    struct counting_allocator counting;
    rook_map *map = create_on(&counting, state, 100000);
    uint64_t end = insert_until(map, 0, ROOK_FULL);
    uint64_t first = end / 10;
    remove_range(map, 0, first);

    for (int i = 0; i < 30000; i++, first++, end++) {
        insert_range(map, end, end + 1);
        remove_range(map, first, first + 1);
    }
    require_range(map, first, end);
    destroy_on(&counting, map);
}

/* The stopped thread has entered the latch, or has frozen the segment too. */
static void churn_at_max_bytes_goes_on_past_a_stopped_resizer(void **state)
{
    for (int frozen = 0; frozen < 2; frozen++) {
        struct counting_allocator counting;
        rook_map *map = create_on(&counting, state, 50000);
        uint64_t end = insert_until(map, 0, ROOK_FULL);
        remove_range(map, 0, end / 5);
        map->table.ceiling = 0; /* so that the reserve cannot hide a refusal */

        struct segment *segment = segment_of(map, 0);
        assert_true(rook_latch_enter(segment));
        if (frozen)
            rook_latch_freeze(map->table.engine, segment);
        insert_range(map, end, end + end / 10);
        destroy_on(&counting, map);
    }
}

static void earlier_refusal_does_not_let_a_map_fill_to_the_brim(void **state)
{
    struct counting_allocator counting;
    rook_map *map = create_on(&counting, state, 0);
    for (uint64_t size = 20000; size >= 2000; size /= 10) {
        insert_range(map, 0, size);
        counting_fail_for_good(&counting, 0);
        insert_until(map, size, ROOK_NO_MEMORY);
        assert_true(statistics_of(map).load < 0.93);
        counting_recover(&counting);
        assert_int_equal(rook_map_clear(map), ROOK_OK);
    }
    destroy_on(&counting, map);
}

static void failed_reservation_leaves_an_earlier_one(void **state)
{
    struct counting_allocator counting;
    rook_map *map = create_on(&counting, state, 0);
    assert_int_equal(rook_map_reserve(map, 1000), ROOK_OK);
    size_t bytes = rook_budget_bytes(&map->table);
    counting_fail_once(&counting, 0);
    assert_int_equal(rook_map_reserve(map, 10000), ROOK_NO_MEMORY);

    insert_range(map, 0, 2000);
    remove_range(map, 0, 2000);
    assert_int_equal(rook_budget_bytes(&map->table), bytes);
    destroy_on(&counting, map);
}

static void batch_stops_at_the_first_refusal(void **state)
{
    enum { COUNT = 1000 };
    uint64_t keys[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        keys[i] = i;
    struct counting_allocator counting;
    rook_map *map = create_on(&counting, state, 8192);
    size_t done = 0;

    assert_int_equal(rook_map_put_many(map, keys, keys, COUNT, &done), ROOK_FULL);
    assert_int_equal(rook_map_size(map), done);
    assert_true(holds(map, done - 1, done - 1) && !rook_map_get(map, done, NULL));
    destroy_on(&counting, map);
}

static void map_without_memory_stays_whole(void **state)
{
    struct counting_allocator counting;
    rook_map *map = create_on(&counting, state, 0);
    insert_range(map, 0, 3000);
    counting_fail_for_good(&counting, 0);
    uint64_t end = insert_until(map, 3000, ROOK_NO_MEMORY);
    present_keys_work_and_removals_make_room(map, end);

    rook_cursor cursor = {{0}};
    size_t visited = 0;
    assert_int_equal(rook_map_scan(map, &cursor, count_visit, &visited), ROOK_NO_MEMORY);
    assert_memory_equal(&cursor, &(rook_cursor){{0}}, sizeof cursor);
    assert_int_equal(visited, 0);
    assert_int_equal(rook_map_reserve(map, 100000), ROOK_NO_MEMORY);
    assert_int_equal(rook_map_clear(map), ROOK_OK);
    assert_int_equal(rook_map_size(map), 0);
    assert_int_equal(rook_map_shrink(map), ROOK_NO_MEMORY);

    counting_recover(&counting);
    insert_range(map, 0, 20000);
    destroy_on(&counting, map);
}

/* Returns whether the allocation to be failed was reached. */
static bool grow_and_shrink_with_failure(void **state,
                                         void (*arm)(struct counting_allocator *, size_t),
                                         size_t skip)
{
    enum { COUNT = 500 };
    struct counting_allocator counting;
    counting_init(&counting);
    arm(&counting, skip);
    rook_options options = options_of(state);
    options.allocator = &counting.allocator;

    rook_map *map = NULL;
    if (rook_map_create(&options, &map) != ROOK_OK) {
        assert_true(!map && counting.refusals && counting.blocks == 0);
        return true;
    }
    uint64_t end = 0;
    while (end < COUNT && rook_map_insert(map, end, value_for(end), NULL) == ROOK_OK)
        end++;
    assert_true(end == COUNT || counting.refusals);
    require_range(map, 0, end);
    remove_range(map, 0, end);

    counting_recover(&counting);
    insert_range(map, 0, 2 * COUNT);
    destroy_on(&counting, map);
    return counting.refusals > 0;
}

static void each_allocation_may_fail(void **state)
{
    size_t skip = 0;
    while (grow_and_shrink_with_failure(state, counting_fail_once, skip) &&
           grow_and_shrink_with_failure(state, counting_fail_for_good, skip))
        skip++;
    assert_true(skip > 10);
}

/* The tally sizes the replacement too small, and the second try finds no memory. */
static void failure_after_freezing_thaws_the_segment(void **state)
{
    struct counting_allocator counting;
    rook_map *map = create_on(&counting, state, 0);
    insert_range(map, 0, 1000);
    struct segment *segment = segment_of(map, 0);
    segment->live = 10;

    counting_fail_for_good(&counting, 2);
    remove_range(map, 0, 1);
    assert_true(counting.refusals > 0);
    assert_ptr_equal(segment_of(map, 0), segment);
    assert_null(broken_invariant(&map->table, rook_map_size(map)));
    remove_range(map, 1, 1000);
    destroy_on(&counting, map);
}

static void destroy_inside_a_read_section_finishes_later(void **state)
{
    struct counting_allocator counting;
    rook_map *map = create_on(&counting, state, 0);
    rook_read_begin();
    insert_range(map, 0, 1000);
    rook_map_destroy(map);
    assert_true(counting.blocks > 0);
    rook_read_end();
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(counting.blocks, 0);
}

static void memory_returns_after_a_parked_reader_leaves(void **state)
{
    struct counting_allocator counting;
    rook_map *map = create_on(&counting, state, 0);
    rook_read_begin();
    for (uint64_t key = 0; key < MANY; key++) {
        require(rook_map_put(map, UINT64_MAX, key, NULL) == ROOK_OK);
        insert_range(map, key, key + 1);
        remove_range(map, key, key + 1);
    }
    rook_read_end();
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_in_range(counting.bytes, 0, 4096);
    destroy_on(&counting, map);
}

/* Current segments that lie on a huge page which another has left. */
static size_t count_stragglers(const rook_map *map)
{
    size_t stragglers = 0;
    uint64_t hash = 0;
    do {
        const struct segment *segment = segment_of(map, hash);
        stragglers += segment->page && rook_page_is_being_left(segment->page, &map->table);
        hash = segment_last(segment) + 1;
    } while (hash != 0);
    return stragglers;
}

/* An allocation that met the reclaimer in the arena could turn to malloc, and shift the pages. */
static void insert_and_reclaim(rook_map *map, uint64_t first, uint64_t end)
{
    rook_read_begin();
    insert_range(map, first, end);
    rook_read_end();
    assert_int_equal(rook_barrier(), ROOK_OK);
}

static void segments_on_one_huge_page_grow_together(void **state)
{
    enum { KEYS = 4000000, STEP = 5000 };
    if (UNDER_TSAN || UNDER_ASAN)
        skip(); /* those builds use no huge pages */
    rook_options options = options_of(state);
    options.seed = 1;
    rook_map *map = create_map(options);
    size_t most = 0;
    for (uint64_t key = 0; key < KEYS; key += STEP) {
        insert_and_reclaim(map, key, key + STEP);
        most = max_size(most, count_stragglers(map));
    }
    assert_in_range(most, 1, 12); /* growing one by one, they come to 16 or more */
    rook_map_destroy(map);
}

/* The two maps take turns, so their segments share huge pages. */
static size_t bytes_beside_a_map_of(size_t other_keys, void **state)
{
    enum { KEYS = 405000, STEP = 1000 };
    rook_options options = options_of(state);
    options.seed = 1;
    rook_map *map = create_map(options);
    rook_map *other = create_map(options);
    for (uint64_t key = 0; key < KEYS - 10 * STEP; key += STEP) {
        insert_and_reclaim(map, key, key + STEP);
        insert_and_reclaim(other, key, key + STEP);
    }
    insert_and_reclaim(other, KEYS, KEYS + other_keys);
    insert_and_reclaim(map, KEYS - 10 * STEP, KEYS);

    size_t bytes = rook_budget_bytes(&map->table);
    rook_map_destroy(map);
    rook_map_destroy(other);
    return bytes;
}

static void growth_of_one_map_does_not_grow_another(void **state)
{
    if (UNDER_TSAN || UNDER_ASAN)
        skip(); /* those builds use no huge pages */
    assert_int_equal(bytes_beside_a_map_of(100000, state), bytes_beside_a_map_of(0, state));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE_AND_PROBING(empty_map_is_small_and_owns_no_thread_or_file),
        ON_EACH_ENGINE(max_bytes_is_never_passed),
        ON_EACH_ENGINE_AND_PROBING(churn_goes_on_for_ever_at_max_bytes),
        ENGINE_TEST(churn_at_max_bytes_goes_on_past_a_stopped_resizer, "linear",
                    .engine = ROOK_ENGINE_LINEAR),
        ENGINE_TEST(earlier_refusal_does_not_let_a_map_fill_to_the_brim, "linear",
                    .engine = ROOK_ENGINE_LINEAR, .seed = 1),
        ON_EACH_ENGINE(failed_reservation_leaves_an_earlier_one),
        ON_EACH_ENGINE(batch_stops_at_the_first_refusal),
        ON_EACH_ENGINE_AND_PROBING(map_without_memory_stays_whole),
        ON_EACH_ENGINE(each_allocation_may_fail),
        ON_EACH_ENGINE(failure_after_freezing_thaws_the_segment),
        ON_EACH_ENGINE(destroy_inside_a_read_section_finishes_later),
        ON_EACH_ENGINE(memory_returns_after_a_parked_reader_leaves),
        ON_EACH_ENGINE(segments_on_one_huge_page_grow_together),
        ON_EACH_ENGINE(growth_of_one_map_does_not_grow_another),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
