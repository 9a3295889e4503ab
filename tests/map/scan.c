/* Scanning. */
#include "fixture.h"
#include "table/directory.h"

enum { LASTING = 20000 };

struct visits {
    rook_map *map;
    uint8_t counts[LASTING];
    atomic_bool finished;
};

static void note_visit(uint64_t key, uint64_t value, void *context)
{
    struct visits *visits = context;
    require(value == value_for(key));
    if (key < LASTING)
        visits->counts[key]++;
}

static void require_each_once(struct visits *visits)
{
    for (size_t key = 0; key < LASTING; key++) {
        require(visits->counts[key] == 1);
        visits->counts[key] = 0;
    }
}

static void scan_sees_each_key_once_across_splits_and_merges(void **state)
{
    struct visits visits = {create_map(options_of(state)), {0}, false};
    insert_range(visits.map, 0, LASTING);

    rook_cursor cursor = {{0}};
    bool large = false;
    size_t steps = 0;
    for (; rook_map_scan(visits.map, &cursor, note_visit, &visits) == ROOK_OK; steps++) {
        if (steps >= 3)
            continue;
        large = !large;
        (large ? insert_range : remove_range)(visits.map, LASTING, 130000);
        rook_map_shrink(visits.map);
    }
    assert_true(steps >= 3 && statistics_of(visits.map).merges > 0);
    assert_int_equal(rook_map_scan(visits.map, &cursor, note_visit, &visits), ROOK_DONE);
    require_each_once(&visits);

    assert_int_equal(rook_map_scan(visits.map, NULL, note_visit, NULL), ROOK_INVALID);
    assert_int_equal(rook_map_scan(visits.map, &cursor, NULL, NULL), ROOK_INVALID);
    check_and_destroy(visits.map);
}

static void note_and_remove(uint64_t key, uint64_t value, void *context)
{
    note_visit(key, value, context);
    remove_range(((struct visits *)context)->map, key, key + 1);
}

static void visitor_may_remove_what_it_visits(void **state)
{
    struct visits visits = {create_map(options_of(state)), {0}, false};
    insert_range(visits.map, 0, 130000);
    scan_all(visits.map, note_and_remove, &visits);
    require_each_once(&visits);
    assert_int_equal(rook_map_size(visits.map), 0);
    check_and_destroy(visits.map);
}

static void scan_or_write(size_t thread, void *context)
{
    struct visits *visits = context;
    if (thread == 0) {
        while (!visits->finished) {
            scan_all(visits->map, note_visit, visits);
            require_each_once(visits);
        }
        return;
    }
    insert_range(visits->map, LASTING, MANY);
    remove_range(visits->map, LASTING, MANY);
    visits->finished = true;
}

static void scan_sees_each_key_once_beside_a_writer(void **state)
{
    struct visits visits = {create_map(options_of(state)), {0}, false};
    insert_range(visits.map, 0, LASTING);
    run_threads(2, scan_or_write, &visits);
    check_and_destroy(visits.map);
}

/* Takes a step in each share in turn, and calls `between` after each round. */
static void scan_in_parts(struct visits *visits, size_t parts, void (*between)(rook_map *map))
{
    rook_cursor *cursors = calloc(parts, sizeof *cursors);
    for (size_t i = 0; i < parts; i++)
        require(rook_cursor_part(i, parts, &cursors[i]) == ROOK_OK);
    for (size_t done = 0; done < parts; between(visits->map)) {
        done = 0;
        for (size_t i = 0; i < parts; i++)
            done += rook_map_scan(visits->map, &cursors[i], note_visit, visits) == ROOK_DONE;
    }
    free(cursors);
}

static void split_or_merge(rook_map *map)
{
    bool split = segment_of(map, 0)->depth > 0;
    require((split ? rook_map_shrink(map) : rook_map_reserve(map, 200000)) == ROOK_OK);
}

static void parts_see_each_key_once_across_splits_and_merges(void **state)
{
    const size_t counts[] = {1, 2, 3, 7, 33};
    struct visits visits = {create_map(options_of(state)), {0}, false};
    insert_range(visits.map, 0, LASTING);
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        scan_in_parts(&visits, counts[i], split_or_merge);
        require_each_once(&visits);
    }
    assert_true(statistics_of(visits.map).merges > 0);
    check_and_destroy(visits.map);
}

static size_t size_of_part(const rook_map *map, size_t index, size_t parts)
{
    size_t count = 0;
    rook_cursor cursor;
    require(rook_cursor_part(index, parts, &cursor) == ROOK_OK);
    while (rook_map_scan(map, &cursor, count_visit, &count) == ROOK_OK)
        continue;
    return count;
}

static void parts_are_even_and_meet_exactly(void **state)
{
    const uint64_t third = UINT64_MAX / 3;
    const uint64_t edges[] = {0, third - 1, third, 2 * third - 1, 2 * third, UINT64_MAX};
    rook_map *map = create_map(options_of(state));
    for (size_t i = 0; i < sizeof edges / sizeof *edges; i++)
        require(rook_map_put(map, key_with_hash(map, edges[i]), 0, NULL) == ROOK_OK);
    for (size_t i = 0; i < 3; i++)
        assert_int_equal(size_of_part(map, i, 3), 2);
    assert_int_equal(size_of_part(map, 0, SIZE_MAX), 1);
    assert_int_equal(size_of_part(map, 1, SIZE_MAX), 0);
    assert_int_equal(size_of_part(map, SIZE_MAX - 1, SIZE_MAX), 1);

    insert_range(map, 0, LASTING);
    for (size_t i = 0; i < 5; i++)
        assert_in_range(size_of_part(map, i, 5), LASTING / 6, LASTING / 4);

    assert_int_equal(rook_cursor_part(0, 0, &(rook_cursor){{0}}), ROOK_INVALID);
    assert_int_equal(rook_cursor_part(3, 3, &(rook_cursor){{0}}), ROOK_INVALID);
    assert_int_equal(rook_cursor_part(0, 3, NULL), ROOK_INVALID);
    check_and_destroy(map);
}

static void append_key(uint64_t key, uint64_t value, void *context)
{
    (void)value;
    uint64_t **end = context;
    *(*end)++ = key;
}

/* The work of inserting the keys in order: the cells that each examines, and the entries copied. */
static size_t cost_of_inserting(rook_options options, const uint64_t *keys)
{
    rook_map *map = create_map(options);
    size_t cost = 0;
    for (size_t i = 0; i < MANY; i++) {
        uint64_t hash = mix(keys[i], map->table.seed);
        cost += map->table.engine->measure(segment_of(map, hash), &hash).cells;
        insert_range(map, keys[i], keys[i] + 1);
    }
    cost += map->table.copies + counters_sum(&map->table.counters, COUNT_EVICTIONS);
    check_and_destroy(map);
    return cost;
}

static void copying_in_scan_order_is_not_quadratic(void **state)
{
    rook_options options = options_of(state);
    options.seed = 1;
    rook_map *map = create_map(options);
    uint64_t *keys = calloc(MANY, sizeof *keys);
    uint64_t *end = keys;
    insert_range(map, 0, MANY);
    scan_all(map, append_key, &end);
    rook_map_destroy(map);
    size_t in_scan_order = cost_of_inserting(options, keys);

    for (size_t i = 0; i < MANY; i++)
        keys[i] = i; /* as good as shuffled, once mixed */
    assert_in_range(in_scan_order, 0, 2 * cost_of_inserting(options, keys));
    free(keys);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(scan_sees_each_key_once_across_splits_and_merges),
        ON_EACH_ENGINE(visitor_may_remove_what_it_visits),
        ON_EACH_ENGINE(scan_sees_each_key_once_beside_a_writer),
        ON_EACH_ENGINE(parts_see_each_key_once_across_splits_and_merges),
        ON_EACH_ENGINE(parts_are_even_and_meet_exactly),
        ON_EACH_ENGINE(copying_in_scan_order_is_not_quadratic),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
