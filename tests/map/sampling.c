/* Samples must be fair, and sparse tables cheap to sample and to clear. */
#include "dict/dict.h"
#include "fixture.h"
#include "flat/calls.h"

#include <string.h>

/* With a share of 100 picks, chance alone takes no key anywhere near a third or three times it. */
enum { SHARE = 100, MOST_WANTED = 64 };

/* Stores the values, which number the keys from 0. */
typedef size_t sampler(const void *table, size_t count, uint64_t *values);

static size_t sample_map(const void *map, size_t count, uint64_t *values)
{
    uint64_t keys[MOST_WANTED];
    return rook_map_sample(map, count, keys, values);
}

static void append_value(rook_bytes key, const void *value, void *context)
{
    (void)key;
    uint64_t **end = context;
    memcpy((*end)++, value, sizeof **end);
}

static size_t sample_flat(const void *flat, size_t count, uint64_t *values)
{
    return rook_flat_sample(flat, count, append_value, &values);
}

static size_t sample_dict(const void *dict, size_t count, uint64_t *values)
{
    rook_bytes keys[MOST_WANTED];
    rook_bytes lent[MOST_WANTED];
    READ_SECTION();
    count = rook_dict_sample(dict, count, keys, lent);
    for (size_t i = 0; i < count; i++)
        append_value(keys[i], lent[i].data, &values);
    return count;
}

static void check_count(sampler *sample, const void *table, size_t size, size_t count)
{
    struct {
        size_t picks, last_turn;
    } *keys = calloc(size, sizeof *keys);
    for (size_t turn = 1; turn <= SHARE * size / count; turn++) {
        uint64_t values[MOST_WANTED];
        require(sample(table, count, values) == count);
        for (size_t i = 0; i < count; i++) {
            require(values[i] < size && keys[values[i]].last_turn != turn);
            keys[values[i]].last_turn = turn;
            keys[values[i]].picks++;
        }
    }
    for (size_t i = 0; i < size; i++)
        assert_in_range(keys[i].picks, SHARE / 3 + 1, 3 * SHARE);
    free(keys);
}

static void check_fairness(sampler *sample, const void *table, size_t size)
{
    const size_t counts[] = {1, 5, MOST_WANTED};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        check_count(sample, table, size, min_size(counts[i], size));
}

static rook_map *map_with_capacity(void **state, size_t capacity)
{
    rook_options options = options_of(state);
    options.capacity = capacity;
    return create_map(options);
}

/* Adds keys up to `size`, whose hashes are random in `free_bits` and zero elsewhere. */
static void fill_to(rook_map *map, size_t size, uint64_t free_bits)
{
    for (uint64_t i = 1; rook_map_size(map) < size; i++)
        rook_map_insert(map, key_with_hash(map, mix(i, MIX_FIRST) & free_bits), rook_map_size(map),
                        NULL);
}

static void check_and_destroy_sampled(rook_map *map)
{
    check_fairness(sample_map, map, rook_map_size(map));
    check_and_destroy(map);
}

static void sample_gives_distinct_entries_and_reaches_all(void **state)
{
    enum { SIZE = 200, WANTED = 5 };
    uint64_t keys[SIZE + 1];
    uint64_t values[SIZE + 1];
    rook_options options = options_of(state);
    options.capacity = 120000; /* several segments, nearly empty */
    rook_map *map = create_map(options);
    assert_int_equal(rook_map_sample(map, WANTED, keys, values), 0);
    insert_range(map, 0, SIZE);
    assert_int_equal(rook_map_sample(map, 0, NULL, NULL), 0);

    bool seen[SIZE] = {false};
    assert_int_equal(rook_map_sample(map, SIZE + 1, keys, values), SIZE);
    for (size_t i = 0; i < SIZE; i++) {
        assert_true(!seen[keys[i]] && values[i] == value_for(keys[i]));
        seen[keys[i]] = true;
    }
    for (size_t unseen = SIZE, draws = 0; unseen > 0; draws++) {
        require(draws < 100000 && rook_map_sample(map, WANTED, keys, values) == WANTED);
        for (size_t i = 0; i < WANTED; i++) {
            unseen -= seen[keys[i]];
            seen[keys[i]] = false;
        }
    }
    check_and_destroy(map);
}

static const struct {
    size_t capacity, size;
} fillings[] = {{0, 1}, {0, 3}, {0, 30}, {0, 2000}, {20000, 100}, {150000, 10}, {150000, 100}};

enum { FILLINGS = sizeof fillings / sizeof *fillings };

static void samples_are_fair_at_any_load(void **state)
{
    for (size_t i = 0; i < FILLINGS; i++) {
        rook_map *map = map_with_capacity(state, fillings[i].capacity);
        fill_to(map, fillings[i].size, UINT64_MAX);
        check_and_destroy_sampled(map);
    }
}

static void flat_samples_are_fair_at_any_load(void **state)
{
    (void)state;
    for (size_t i = 0; i < FILLINGS; i++) {
        rook_options options = {.size = sizeof options, .capacity = fillings[i].capacity};
        rook_flat *flat = NULL;
        require(rook_flat_create(&options, sizeof(uint64_t), sizeof(uint64_t), &flat) == ROOK_OK);
        for (uint64_t key = 0; key < fillings[i].size; key++)
            require(rook_flat_insert(flat, (rook_bytes){&key, sizeof key}, &key, NULL) == ROOK_OK);
        check_fairness(sample_flat, flat, fillings[i].size);
        rook_flat_destroy(flat);
    }
}

static void samples_are_fair_when_one_segment_has_most_keys(void **state)
{
    rook_map *map = map_with_capacity(state, 150000);
    fill_to(map, 20, UINT64_MAX);
    fill_to(map, 400, UINT64_MAX >> 4);
    check_and_destroy_sampled(map);
}

static void samples_are_fair_when_segments_differ_in_size_and_depth(void **state)
{
    enum { KEPT = 50 };
    rook_map *map = map_with_capacity(state, 0);
    fill_to(map, KEPT, UINT64_MAX);
    fill_to(map, 70000, UINT64_MAX >> 3);
    assert_true(statistics_of(map).segments >= 4);

    /* Too many keys to count each one's picks: the few in the small segments stand together. */
    size_t picks = 0;
    for (size_t turn = 0; turn < SHARE * rook_map_size(map) / KEPT; turn++) {
        uint64_t value = 0;
        require(sample_map(map, 1, &value) == 1);
        picks += value < KEPT;
    }
    assert_in_range(picks, SHARE / 2, 2 * SHARE);
    check_and_destroy(map);
}

static void samples_are_fair_to_long_chains_and_runs(void **state)
{
    rook_map *map = map_with_capacity(state, 0);
    fill_to(map, 200, UINT64_MAX);
    fill_to(map, 400, ~UINT64_C(0xffff0000));
    check_and_destroy_sampled(map);
}

static void samples_are_fair_to_the_stash(void **state)
{
    size_t stashed = 0;
    rook_options options = options_of(state);
    for (options.seed = 1; stashed < 3; options.seed++) {
        rook_map *map = create_map(options);
        for (size_t size = 1; size < 100 && statistics_of(map).stashed < 2; size++)
            fill_to(map, size, UINT64_MAX);
        require(options.seed < 1000);
        stashed += statistics_of(map).stashed;
        check_and_destroy_sampled(map);
    }
}

/* Gives groups of 1, 3, 5 and so on up to 19 keys. */
static uint64_t root_of_key(rook_bytes key, void *unused)
{
    (void)unused;
    uint64_t number = 0;
    memcpy(&number, key.data, sizeof number);
    uint64_t root = 0;
    while ((root + 1) * (root + 1) <= number)
        root++;
    return root;
}

static void dict_samples_are_fair_whether_or_not_hashes_collide(void **state)
{
    enum { SIZE = 100 };
    for (int collide = 0; collide < 2; collide++) {
        rook_dict_hooks hooks = {.size = sizeof hooks, .hash = collide ? root_of_key : NULL};
        rook_dict *dict = NULL;
        require(rook_dict_create(*state, &hooks, &dict) == ROOK_OK);
        for (uint64_t key = 0; key < SIZE; key++) {
            rook_bytes bytes = {&key, sizeof key};
            require(rook_dict_put(dict, bytes, bytes) == ROOK_OK);
        }
        check_fairness(sample_dict, dict, SIZE);
        rook_dict_destroy(dict);
    }
}

/* An engine that counts the cells whose tags or slots are read. */
static struct engine real, counting;
static size_t cells_read;

static size_t count_copy_out(const struct segment *segment, size_t first, size_t end, void *out)
{
    cells_read += end - first;
    return real.copy_out(segment, first, end, out);
}

static size_t count_skip_empty(const struct segment *segment, size_t first, size_t end)
{
    size_t next = real.skip_empty(segment, first, end);
    cells_read += next - first;
    return next;
}

static void count_describe(const struct segment *segment, rook_statistics *statistics)
{
    cells_read += segment->cells;
    real.describe(segment, statistics);
}

/* Returns the table's cells. Its segments must be alike. */
static size_t count_reads(struct table *table)
{
    counting = real = *table->engine;
    counting.copy_out = count_copy_out;
    counting.skip_empty = count_skip_empty;
    counting.describe = count_describe;
    table->engine = &counting;
    cells_read = 0;
    READ_SECTION();
    return current_segment(table, 0)->cells << current_segment(table, 0)->depth;
}

enum { ROOMY = 1000000, FEW = 10, PART = 20 };

/* To go cell by cell from one key to the next would be to read a tenth of the table. */
static void check_sampling_cost(sampler *sample, const void *table, size_t cells)
{
    enum { TURNS = 200 };
    for (size_t count = 1; count <= FEW; count += 3) {
        uint64_t values[FEW];
        cells_read = 0;
        for (int turn = 0; turn < TURNS; turn++)
            require(sample(table, count, values) == count);
        assert_in_range(cells_read / TURNS, 1, (count + 1) * cells / FEW / PART);
    }
    cells_read = 0;
}

static void sparse_map_is_cheap_to_sample_and_to_clear(void **state)
{
    rook_map *map = map_with_capacity(state, ROOMY);
    fill_to(map, FEW, UINT64_MAX);
    size_t cells = count_reads(&map->table);
    check_sampling_cost(sample_map, map, cells);
    for (int turn = 0; turn < 2; turn++) {
        cells_read = 0;
        assert_int_equal(rook_map_clear(map), ROOK_OK);
        assert_in_range(cells_read, 0, cells / PART);
    }
    assert_int_equal(map->table.resizes + scanned_size(map), 0);
    check_and_destroy(map);
}

static void sparse_flat_is_cheap_to_sample_and_to_clear(void **state)
{
    (void)state;
    rook_options options = {.size = sizeof options, .capacity = ROOMY};
    rook_flat *flat = NULL;
    require(rook_flat_create(&options, sizeof(uint64_t), sizeof(uint64_t), &flat) == ROOK_OK);
    for (uint64_t key = 0; key < FEW; key++)
        require(rook_flat_insert(flat, (rook_bytes){&key, sizeof key}, &key, NULL) == ROOK_OK);
    size_t cells = count_reads(&flat->base.table);
    check_sampling_cost(sample_flat, flat, cells);
    assert_int_equal(rook_flat_clear(flat), ROOK_OK);
    assert_in_range(cells_read, 0, cells / PART);
    assert_int_equal(flat->base.table.resizes + rook_flat_size(flat), 0);
    rook_flat_destroy(flat);
}

static void sparse_dict_is_cheap_to_sample_and_to_clear(void **state)
{
    rook_options options = options_of(state);
    options.capacity = ROOMY;
    rook_dict *dict = NULL;
    require(rook_dict_create(&options, NULL, &dict) == ROOK_OK);
    for (uint64_t key = 0; key < FEW; key++) {
        rook_bytes bytes = {&key, sizeof key};
        require(rook_dict_put(dict, bytes, bytes) == ROOK_OK);
    }
    size_t cells = count_reads(&dict->nodes.map->table);
    check_sampling_cost(sample_dict, dict, cells);
    assert_int_equal(rook_dict_clear(dict), ROOK_OK);
    assert_in_range(cells_read, 0, cells / PART);
    assert_int_equal(dict->nodes.map->table.resizes + rook_dict_size(dict), 0);
    rook_dict_destroy(dict);
}

static void shrink_makes_an_emptied_map_as_cheap_as_a_new_one(void **state)
{
    enum { PASSING = 20000 };
    rook_map *map = map_with_capacity(state, ROOMY);
    insert_range(map, 0, PASSING);
    remove_range(map, FEW, PASSING);
    assert_int_equal(rook_map_shrink(map), ROOK_OK);
    check_sampling_cost(sample_map, map, count_reads(&map->table));
    check_and_destroy(map);
}

static void clear_releases_the_long_keys_of_a_sparse_flat(void **state)
{
    (void)state;
    static const char key[100000];
    rook_options options = {.size = sizeof options, .capacity = 20000};
    rook_flat *flat = NULL;
    require(rook_flat_create(&options, ROOK_FLAT_STRING, 0, &flat) == ROOK_OK);
    size_t empty = rook_budget_bytes(&flat->base.table);
    require(rook_flat_insert(flat, (rook_bytes){key, sizeof key}, NULL, NULL) == ROOK_OK);
    assert_int_equal(rook_flat_clear(flat), ROOK_OK);
    assert_int_equal(rook_budget_bytes(&flat->base.table), empty);
    rook_flat_destroy(flat);
}

/* An engine that, halfway through a walk, fills its map with other keys and removes them. */
static struct pair_engine meddling;
static rook_map *meddled;
static size_t meddlings;

static size_t meddle_and_skip_empty(const struct segment *segment, size_t first, size_t end)
{
    size_t half = segment->cells / 2;
    if (first <= half && half < end && real.skip_empty(segment, first, half) == half) {
        insert_range(meddled, 1, segment->slots * 9 / 10);
        remove_range(meddled, 1, segment->slots * 9 / 10);
        meddlings++;
        first = half;
    }
    return real.skip_empty(segment, first, end);
}

static void sample_is_not_empty_while_a_lone_key_is_evicted(void **state)
{
    for (size_t round = 0; round < 1000; round++) {
        rook_options options = options_of(state);
        options.capacity = 400;
        options.seed = 1 + round;
        meddled = create_map(options);
        insert_range(meddled, 0, options.capacity);
        remove_range(meddled, 1, options.capacity);

        const struct engine *engine = meddled->table.engine;
        meddling = *(const struct pair_engine *)engine;
        real = *engine;
        meddling.engine.skip_empty = meddle_and_skip_empty;
        meddled->table.engine = &meddling.engine;
        uint64_t value = 0;
        assert_int_equal(sample_map(meddled, 1, &value), 1);
        meddled->table.engine = engine;
        rook_map_retire(meddled);
    }
    assert_true(meddlings > 100);
    assert_int_equal(rook_barrier(), ROOK_OK);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(sample_gives_distinct_entries_and_reaches_all),
        ON_EACH_ENGINE_AND_PROBING(samples_are_fair_at_any_load),
        cmocka_unit_test(flat_samples_are_fair_at_any_load),
        ON_EACH_ENGINE(samples_are_fair_when_one_segment_has_most_keys),
        ON_EACH_ENGINE(samples_are_fair_when_segments_differ_in_size_and_depth),
        ON_EACH_ENGINE_AND_PROBING(samples_are_fair_to_long_chains_and_runs),
        ENGINE_TEST(samples_are_fair_to_the_stash, "cuckoo", .engine = ROOK_ENGINE_CUCKOO),
        ENGINE_TEST(sample_is_not_empty_while_a_lone_key_is_evicted, "cuckoo",
                    .engine = ROOK_ENGINE_CUCKOO),
        ON_EACH_ENGINE(dict_samples_are_fair_whether_or_not_hashes_collide),
        ON_EACH_ENGINE_AND_PROBING(sparse_map_is_cheap_to_sample_and_to_clear),
        cmocka_unit_test(sparse_flat_is_cheap_to_sample_and_to_clear),
        ON_EACH_ENGINE(sparse_dict_is_cheap_to_sample_and_to_clear),
        ON_EACH_ENGINE(shrink_makes_an_emptied_map_as_cheap_as_a_new_one),
        cmocka_unit_test(clear_releases_the_long_keys_of_a_sparse_flat),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
