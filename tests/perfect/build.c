/* Building tables from arrays, and reading them. */
#include "perfect/entries.h"
#include "perfect/image.h"
#include "support/counting_allocator.h"

enum { MANY = UNDER_TSAN || UNDER_ASAN ? 30000 : 200000, SEED = 42 };

static const rook_options seeded = {.size = sizeof(rook_options), .seed = SEED};

/* Builds a table, checks it and destroys it. */
static rook_perfect_shape try_out(const rook_options *options, const struct entries *entries)
{
    rook_perfect *table = build_table(options, entries);
    require_exactly(table, entries);
    rook_perfect_shape shape = shape_of(table);
    assert_int_equal(shape.entries, entries->count);
    assert_in_range(shape.slots, entries->count, 4 * entries->count);
    rook_perfect_destroy(table);
    return shape;
}

static void every_size_up_to_1024_builds(void **state)
{
    (void)state;
    struct entries entries = entries_create(1024);
    for (entries.count = 0; entries.count <= 1024; entries.count++) {
        rook_options options = {.size = sizeof options, .seed = entries.count + 1};
        try_out(&options, &entries);
    }
    entries_destroy(&entries);
}

static void the_index_takes_at_most_16_bytes_a_key(void **state)
{
    (void)state;
    struct entries entries = entries_create(MANY);
    assert_in_range(try_out(NULL, &entries).index_bytes, 8 * MANY, 16 * MANY);
    entries_destroy(&entries);
}

static void empty_strings_and_zero_bytes_are_keys_like_any(void **state)
{
    (void)state;
    rook_bytes keys[] = {{NULL, 0}, {"\0", 1}, {"\0\0", 2}, {"a", 1}, {"a\0", 2}, {"\0a", 2}};
    rook_bytes values[] = {{"empty", 5}, {NULL, 0}, {"\0", 1}, {"", 0}, {"x", 1}, {"y", 1}};
    try_out(NULL, &(struct entries){.keys = keys, .values = values, .count = 6});
}

static void without_values_a_table_is_a_set(void **state)
{
    (void)state;
    rook_bytes key = text("member");
    rook_perfect *table = build_table(NULL, &(struct entries){.keys = &key, .count = 1});
    rook_bytes value = key;
    assert_true(rook_perfect_find(table, key, &value));
    assert_int_equal(value.size, 0);
    rook_perfect_destroy(table);
}

/* In a table of one key, only the filter and the comparison stand in a stranger's way. */
static void a_key_that_differs_in_any_byte_is_absent(void **state)
{
    (void)state;
    for (size_t size = 1; size <= 40; size++) {
        unsigned char *bytes = test_calloc(size + 1, 1);
        rook_bytes key = {bytes, size};
        rook_perfect *table = build_table(&seeded, &(struct entries){.keys = &key, .count = 1});
        for (size_t i = 0; i < size; i++) {
            while (++bytes[i])
                require(!rook_perfect_find(table, key, NULL));
        }
        assert_true(rook_perfect_find(table, key, NULL));
        assert_false(rook_perfect_find(table, (rook_bytes){bytes, size - 1}, NULL));
        assert_false(rook_perfect_find(table, (rook_bytes){bytes, size + 1}, NULL));
        rook_perfect_destroy(table);
        test_free(bytes);
    }
}

static void strings_of_every_number_width_are_stored(void **state)
{
    (void)state;
    enum { LARGEST = (1 << 24) + 1 };
    static const size_t sizes[] = {200, 245, 255, 256, 65530, 65536, LARGEST};
    char *bytes = test_malloc(LARGEST);
    memset(bytes, 'x', LARGEST);

    struct entries entries = entries_create(100);
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        entries.values[i] = (rook_bytes){bytes, sizes[i]};
        entries.keys[50 + i] = (rook_bytes){bytes, min_size(sizes[i], 1 << 20)};
    }
    try_out(NULL, &entries);
    entries_destroy(&entries);
    test_free(bytes);
}

static void a_batch_mixes_hits_and_misses(void **state)
{
    (void)state;
    enum { STORED = 500, ASKED = 2 * STORED };
    struct entries entries = entries_create(ASKED);
    entries.count = STORED;
    rook_perfect *table = build_table(NULL, &entries);

    rook_bytes keys[ASKED];
    rook_bytes values[ASKED];
    bool found[ASKED];
    for (size_t i = 0; i < ASKED; i++) {
        keys[i] = entries.keys[i / 2 + i % 2 * STORED];
        values[i] = text("untouched");
        found[i] = true;
    }
    keys[1] = (rook_bytes){NULL, 8};
    keys[3] = (rook_bytes){"too long to read", SIZE_MAX};

    assert_int_equal(rook_perfect_find_many(table, keys, ASKED, values, found), STORED);
    for (size_t i = 0; i < ASKED; i++) {
        assert_int_equal(found[i], i % 2 == 0);
        assert_int_equal(rook_perfect_find(table, keys[i], NULL), found[i]);
        assert_true(same(values[i], found[i] ? entries.values[i / 2] : text("untouched")));
    }
    assert_int_equal(rook_perfect_find_many(table, NULL, 0, NULL, NULL), 0);
    rook_perfect_destroy(table);
    entries_destroy(&entries);
}

static size_t duplicate_in(const rook_options *options, const struct entries *entries)
{
    size_t duplicate = SIZE_MAX;
    rook_perfect *table = (rook_perfect *)&duplicate;
    assert_int_equal(
        rook_perfect_build(options, entries->keys, NULL, entries->count, &duplicate, &table),
        ROOK_EXISTS);
    assert_null(table);
    return duplicate;
}

static void the_first_repeated_key_is_reported(void **state)
{
    (void)state;
    struct entries entries = entries_create(MANY);
    entries.keys[MANY - 1] = text("0");
    assert_int_equal(duplicate_in(NULL, &entries), MANY - 1);

    for (size_t i = 1000; i < MANY; i++)
        entries.keys[i] = entries.keys[i % 7 * 100];
    assert_int_equal(duplicate_in(NULL, &entries), 1000);

    memset(entries.keys, 0, MANY * sizeof *entries.keys);
    assert_int_equal(duplicate_in(NULL, &entries), 1);

    rook_perfect *table = NULL;
    assert_int_equal(rook_perfect_build(NULL, entries.keys, NULL, 2, NULL, &table), ROOK_EXISTS);
    entries_destroy(&entries);
}

static struct functions first_draw(void)
{
    struct functions functions;
    rook_image_derive_functions(random_next(&(uint64_t){SEED}), &functions);
    return functions;
}

/*
 * The last two words of a 16-byte key meet the point squared and the point. Euclid's algorithm
 * finds x and y below 2^31 in size with x point = y modulo p, which the two keys trade off.
 */
static void make_colliding_keys(uint64_t point, unsigned char keys[2][BLOCK_BYTES])
{
    const int64_t middle = INT64_C(1) << 31;
    int64_t y[2] = {(int64_t)PRIME_61, (int64_t)point};
    int64_t x[2] = {0, 1};
    while (y[1] >= middle) {
        int64_t quotient = y[0] / y[1];
        int64_t next_y = y[0] - quotient * y[1];
        int64_t next_x = x[0] - quotient * x[1];
        y[0] = y[1];
        x[0] = x[1];
        y[1] = next_y;
        x[1] = next_x;
    }
    store_number(keys[0] + 8, (uint64_t)(middle + x[1]), WORD_BYTES);
    store_number(keys[1] + 8, (uint64_t)middle, WORD_BYTES);
    store_number(keys[1] + 12, (uint64_t)y[1], WORD_BYTES);
}

static void distinct_keys_with_one_hash_cause_a_redraw(void **state)
{
    (void)state;
    struct functions functions = first_draw();
    unsigned char twins[2][BLOCK_BYTES] = {{0}};
    make_colliding_keys(functions.polynomial.private_powers[0], twins);

    struct entries entries = entries_create(1000);
    assert_int_equal(try_out(&seeded, &entries).draws, 1);
    entries.keys[10] = (rook_bytes){twins[0], BLOCK_BYTES};
    entries.keys[20] = (rook_bytes){twins[1], BLOCK_BYTES};
    assert_int_equal(hash_key(&functions, entries.keys[10]),
                     hash_key(&functions, entries.keys[20]));
    assert_int_equal(try_out(&seeded, &entries).draws, 2);
    entries_destroy(&entries);
}

/* Replaces the first `count` keys by ones that the first draw sends to bucket 0. */
static void crowd_one_bucket(struct entries *entries, uint64_t *numbers, size_t count)
{
    struct functions functions = first_draw();
    for (size_t i = 0; i < count; i++) {
        numbers[i] = i ? numbers[i - 1] + 1 : 0;
        entries->keys[i] = (rook_bytes){&numbers[i], sizeof *numbers};
        while (scale(hash_key(&functions, entries->keys[i]), entries->count) != 0)
            numbers[i]++;
    }
}

static void too_many_slots_cause_a_redraw(void **state)
{
    (void)state;
    uint64_t numbers[5];
    struct entries entries = entries_create(5);
    crowd_one_bucket(&entries, numbers, 5);
    assert_int_equal(try_out(&seeded, &entries).draws, 2);

    entries.count = 4; /* 16 slots for 4 keys are just allowed */
    crowd_one_bucket(&entries, numbers, 4);
    assert_int_equal(try_out(&seeded, &entries).slots, 16);
    entries_destroy(&entries);
}

static void an_overfull_bucket_causes_a_redraw_and_hides_no_duplicate(void **state)
{
    (void)state;
    enum { CROWD = MAX_BUCKET_KEYS + 5 };
    uint64_t numbers[CROWD];
    struct entries entries = entries_create(1000);
    crowd_one_bucket(&entries, numbers, CROWD);
    assert_int_equal(try_out(&seeded, &entries).draws, 2);

    entries.keys[CROWD] = entries.keys[CROWD - 1];
    entries.keys[900] = entries.keys[800];
    assert_int_equal(duplicate_in(&seeded, &entries), CROWD);
    entries_destroy(&entries);
}

static void regular_keys_spread_like_random_ones(void **state)
{
    (void)state;
    enum { COUNT = 20000 };
    struct entries entries = entries_create(COUNT);
    uint64_t *numbers = test_calloc(COUNT, sizeof *numbers);
    for (unsigned shift = 0; shift <= 48; shift += 8) {
        for (size_t i = 0; i < COUNT; i++) {
            numbers[i] = (uint64_t)i << shift;
            entries.keys[i] = (rook_bytes){&numbers[i], sizeof *numbers};
        }
        rook_perfect_shape shape = try_out(&seeded, &entries);
        assert_int_equal(shape.draws, 1);
        assert_in_range(shape.slots, COUNT, COUNT * 21 / 10);
    }
    test_free(numbers);
    entries_destroy(&entries);
}

static void any_allocation_may_fail(void **state)
{
    (void)state;
    struct entries entries = entries_create(1000);
    struct counting_allocator counting;
    counting_init(&counting);
    rook_options options = {.size = sizeof options, .allocator = &counting.allocator};
    rook_perfect *table = NULL;

    for (size_t skip = 0; !table; skip++) {
        counting_fail_once(&counting, skip);
        rook_status status =
            rook_perfect_build(&options, entries.keys, entries.values, entries.count, NULL, &table);
        assert_int_equal(status, counting.refusals > skip ? ROOK_NO_MEMORY : ROOK_OK);
        assert_int_equal(counting.bytes, table ? shape_of(table).bytes : 0);
    }
    assert_true(counting.refusals > 0);
    require_exactly(table, &entries);
    rook_perfect_destroy(table);
    assert_int_equal(counting.blocks, 0);
    entries_destroy(&entries);
}

static void max_bytes_is_honoured_to_the_byte(void **state)
{
    (void)state;
    struct entries entries = entries_create(1000);
    rook_options options = seeded;
    options.max_bytes = try_out(&options, &entries).bytes;
    try_out(&options, &entries);

    rook_perfect *table = NULL;
    options.max_bytes--;
    assert_int_equal(
        rook_perfect_build(&options, entries.keys, entries.values, entries.count, NULL, &table),
        ROOK_FULL);
    entries.count = 0;
    assert_in_range(try_out(NULL, &entries).bytes, 1, 4096);
    entries_destroy(&entries);
}

/* The oversized strings here do not exist, so reading one would crash. */
static void bad_input_is_refused_before_it_is_read(void **state)
{
    (void)state;
    rook_perfect *table = NULL;
    rook_bytes fine = text("fine");
    rook_bytes null = {NULL, 1};
    rook_bytes huge = {"", ROOK_PERFECT_MAX_STRING + 1};
    assert_int_equal(rook_perfect_build(NULL, &fine, NULL, 1, NULL, NULL), ROOK_INVALID);
    assert_int_equal(rook_perfect_build(&(rook_options){0}, &fine, NULL, 1, NULL, &table),
                     ROOK_INVALID);
    assert_int_equal(rook_perfect_build(NULL, NULL, NULL, 1, NULL, &table), ROOK_INVALID);
    assert_int_equal(rook_perfect_build(NULL, &null, &fine, 1, NULL, &table), ROOK_INVALID);
    assert_int_equal(rook_perfect_build(NULL, &fine, &null, 1, NULL, &table), ROOK_INVALID);
    assert_int_equal(rook_perfect_build(NULL, &huge, &fine, 1, NULL, &table), ROOK_TOO_LARGE);
    assert_int_equal(rook_perfect_build(NULL, &fine, &huge, 1, NULL, &table), ROOK_TOO_LARGE);
    assert_int_equal(rook_perfect_build(NULL, &fine, NULL, SIZE_MAX, NULL, &table), ROOK_TOO_LARGE);

    enum { TOO_MANY = ROOK_PERFECT_MAX_BYTES / ROOK_PERFECT_MAX_STRING };
    rook_bytes largest[TOO_MANY];
    for (size_t i = 0; i < TOO_MANY; i++)
        largest[i] = (rook_bytes){"", ROOK_PERFECT_MAX_STRING};
    assert_int_equal(rook_perfect_build(NULL, largest, NULL, TOO_MANY, NULL, &table),
                     ROOK_TOO_LARGE);

    assert_int_equal(rook_perfect_build(NULL, NULL, NULL, 0, NULL, &table), ROOK_OK);
    assert_int_equal(rook_perfect_scan(table, &(rook_cursor){{0}}, NULL, NULL), ROOK_INVALID);
    assert_int_equal(rook_perfect_statistics(table, NULL), ROOK_INVALID);
    assert_int_equal(rook_perfect_statistics(table, &(rook_perfect_shape){0}), ROOK_INVALID);
    rook_perfect_destroy(table);
    rook_perfect_destroy(NULL);
}

struct shared {
    struct entries entries;
    rook_perfect *table;
};

static void read_everything(size_t index, void *context)
{
    (void)index;
    struct shared *shared = context;
    require_exactly(shared->table, &shared->entries);
}

static void threads_share_a_table(void **state)
{
    (void)state;
    struct shared shared = {.entries = entries_create(5000)};
    shared.table = build_table(NULL, &shared.entries);
    run_threads(4, read_everything, &shared);
    rook_perfect_destroy(shared.table);
    entries_destroy(&shared.entries);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_size_up_to_1024_builds),
        cmocka_unit_test(the_index_takes_at_most_16_bytes_a_key),
        cmocka_unit_test(empty_strings_and_zero_bytes_are_keys_like_any),
        cmocka_unit_test(without_values_a_table_is_a_set),
        cmocka_unit_test(a_key_that_differs_in_any_byte_is_absent),
        cmocka_unit_test(strings_of_every_number_width_are_stored),
        cmocka_unit_test(a_batch_mixes_hits_and_misses),
        cmocka_unit_test(the_first_repeated_key_is_reported),
        cmocka_unit_test(distinct_keys_with_one_hash_cause_a_redraw),
        cmocka_unit_test(too_many_slots_cause_a_redraw),
        cmocka_unit_test(an_overfull_bucket_causes_a_redraw_and_hides_no_duplicate),
        cmocka_unit_test(regular_keys_spread_like_random_ones),
        cmocka_unit_test(any_allocation_may_fail),
        cmocka_unit_test(max_bytes_is_honoured_to_the_byte),
        cmocka_unit_test(bad_input_is_refused_before_it_is_read),
        cmocka_unit_test(threads_share_a_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
