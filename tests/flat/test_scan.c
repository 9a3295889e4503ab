/* The calls on a whole table. */
#include "fixture.h"

enum { LASTING = 5000 };

/* Counts the visits to the keys below `end`, each of which must hold its own number. */
struct visits {
    const struct fixture *fixture;
    uint64_t end;
    unsigned char *counts;
};

static struct visits visits_below(const struct fixture *fixture, uint64_t end)
{
    return (struct visits){fixture, end, calloc(end, 1)};
}

static void note_visit(rook_bytes key, const void *value, void *context)
{
    struct visits *visits = context;
    uint64_t number = number_in(key);
    rook_bytes expected = KEY(visits->fixture, number);
    require(key.size == expected.size && memcmp(key.data, expected.data, key.size) == 0);
    require((uintptr_t)value % 16 == 0 && is_value(visits->fixture, value, number));
    if (number < visits->end)
        visits->counts[number]++;
}

static void require_each_once(struct visits visits)
{
    for (uint64_t key = 0; key < visits.end; key++)
        require(visits.counts[key] == 1);
    free(visits.counts);
}

static void a_scan_that_is_over_or_lacks_an_argument_visits_nothing(void **state)
{
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    assert_int_equal(scanned_size(&f), 0);
    insert_range(&f, 0, 10);
    struct visits visits = visits_below(&f, 10);
    rook_cursor cursor = {{0}};
    assert_int_equal(rook_flat_scan(f.flat, NULL, note_visit, &visits), ROOK_INVALID);
    assert_int_equal(rook_flat_scan(f.flat, &cursor, NULL, NULL), ROOK_INVALID);
    assert_int_equal(rook_flat_scan(f.flat, &cursor, note_visit, &visits), ROOK_DONE);
    assert_int_equal(rook_flat_scan(f.flat, &cursor, note_visit, &visits), ROOK_DONE);
    require_each_once(visits);
    fixture_close(&f);
}

/* The barrier shows that the cursor pins nothing: what it was in is released, and poisoned. */
static void a_scan_sees_each_key_once_across_splits_and_merges(void **state)
{
    struct fixture f;
    fixture_open_counted(&f, shape_in(state), DEFAULTS);
    insert_range(&f, 0, 4 * LASTING);
    struct visits visits = visits_below(&f, 4 * LASTING);
    rook_cursor cursor = {{0}};
    for (size_t step = 0; rook_flat_scan(f.flat, &cursor, note_visit, &visits) == ROOK_OK; step++) {
        require((step % 2 ? rook_flat_shrink(f.flat) : rook_flat_reserve(f.flat, MANY)) == ROOK_OK);
        require(rook_barrier() == ROOK_OK);
    }
    require_each_once(visits);
    assert_true(statistics_of(&f).splits > 0 && statistics_of(&f).merges > 0);
    fixture_close(&f);
}

static void the_parts_of_a_scan_see_each_key_once_together(void **state)
{
    enum { PARTS = 7 };
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    insert_range(&f, 0, LASTING);
    struct visits visits = visits_below(&f, LASTING);
    for (size_t part = 0; part < PARTS; part++) {
        rook_cursor cursor;
        assert_int_equal(rook_cursor_part(part, PARTS, &cursor), ROOK_OK);
        while (rook_flat_scan(f.flat, &cursor, note_visit, &visits) == ROOK_OK)
            continue;
        insert_range(&f, LASTING + 500 * part, LASTING + 500 * (part + 1));
    }
    require_each_once(visits);
    fixture_close(&f);
}

static void remove_then_note(rook_bytes key, const void *value, void *context)
{
    const struct visits *visits = context;
    require(rook_flat_remove(visits->fixture->flat, key, NULL) == ROOK_OK);
    note_visit(key, value, context);
}

static void a_visitor_may_remove_what_it_is_shown(void **state)
{
    struct fixture f;
    fixture_open_counted(&f, shape_in(state), DEFAULTS);
    for (int by_sample = 0; by_sample < 2; by_sample++) {
        insert_range(&f, 0, 2 * LASTING);
        struct visits visits = visits_below(&f, 2 * LASTING);
        if (!by_sample)
            scan_all(&f, remove_then_note, &visits);
        while (by_sample && rook_flat_sample(f.flat, 50, remove_then_note, &visits))
            continue;
        require_each_once(visits);
        assert_int_equal(rook_flat_size(f.flat), 0);
    }
    fixture_close(&f);
}

/* The first visit takes every key out and releases all that it can, and only then reads its own. */
static void clear_and_flood_then_note(rook_bytes key, const void *value, void *context)
{
    const struct fixture *f = ((const struct visits *)context)->fixture;
    if (!is_absent(f, 0)) {
        require(rook_flat_clear(f->flat) == ROOK_OK);
        insert_range(f, LASTING, 4 * LASTING);
        rook_status status = rook_barrier();
        require(status == ROOK_OK || status == ROOK_WOULD_DEADLOCK);
    }
    note_visit(key, value, context);
}

static void what_a_visitor_is_lent_outlasts_its_entry(void **state)
{
    enum { KEYS = 10 };
    struct fixture f;
    fixture_open_counted(&f, shape_in(state), DEFAULTS);
    insert_range(&f, 0, KEYS);
    struct visits visits = visits_below(&f, KEYS);
    scan_all(&f, clear_and_flood_then_note, &visits);
    /* A string key is looked up again for its visit, so the others are passed over. */
    size_t visited = 0;
    for (size_t key = 0; key < KEYS; key++)
        visited += visits.counts[key];
    assert_int_equal(visited, f.shape.strings ? 1 : KEYS);
    free(visits.counts);
    fixture_close(&f);
}

static void a_sample_is_short_only_if_the_table_is(void **state)
{
    enum { KEYS = 200, WANTED = 5 };
    struct fixture f;
    fixture_open_counted(&f, shape_in(state), DEFAULTS);
    struct visits visits = visits_below(&f, KEYS);
    assert_int_equal(rook_flat_sample(f.flat, WANTED, note_visit, &visits), 0);
    insert_range(&f, 0, KEYS + 20);
    remove_range(&f, KEYS, KEYS + 20);

    size_t requests = f.counting.requests;
    assert_int_equal(rook_flat_sample(f.flat, 0, note_visit, &visits), 0);
    assert_int_equal(rook_flat_sample(f.flat, WANTED, NULL, NULL), 0);
    assert_int_equal(rook_flat_sample(f.flat, SIZE_MAX, note_visit, &visits), KEYS);
    require_each_once(visits);

    visits = visits_below(&f, KEYS);
    for (size_t draws = 0; memchr(visits.counts, 0, KEYS); draws++)
        require(draws < 100 * KEYS &&
                rook_flat_sample(f.flat, WANTED, note_visit, &visits) == WANTED);
    free(visits.counts);
    assert_int_equal(f.counting.requests, requests);
    fixture_close(&f);
}

static void reserved_room_needs_no_resize_and_lasts_until_a_shrink(void **state)
{
    enum { ROOM = MANY / 4 };
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    size_t empty_slots = statistics_of(&f).slots;
    assert_int_equal(rook_flat_reserve(f.flat, SIZE_MAX), ROOK_TOO_LARGE);
    assert_int_equal(rook_flat_reserve(f.flat, ROOM), ROOK_OK);
    rook_statistics reserved = statistics_of(&f);

    insert_range(&f, 0, ROOM);
    assert_int_equal(statistics_of(&f).resizes, reserved.resizes);
    remove_range(&f, 0, ROOM);
    assert_true(statistics_of(&f).slots >= ROOM);
    assert_int_equal(rook_flat_shrink(f.flat), ROOK_OK);
    assert_int_equal(statistics_of(&f).slots, empty_slots);
    fixture_close(&f);
}

static void clear_empties_the_table_and_keeps_its_capacity(void **state)
{
    struct fixture f;
    fixture_open_counted(&f, shape_in(state),
                         (rook_options){.size = sizeof(rook_options), .capacity = 1000});
    size_t empty_bytes = f.counting.bytes;
    insert_range(&f, 0, LASTING);
    assert_int_equal(rook_flat_clear(f.flat), ROOK_OK);
    assert_true(rook_flat_size(f.flat) == 0 && scanned_size(&f) == 0 && is_absent(&f, 0));
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(f.counting.bytes, empty_bytes);

    uint64_t resizes = statistics_of(&f).resizes;
    insert_range(&f, 0, 1000);
    assert_int_equal(statistics_of(&f).resizes, resizes);
    fixture_close(&f);
}

static void statistics_and_usage_describe_the_table(void **state)
{
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    insert_range(&f, 0, 1000);
    remove_range(&f, 0, 10);
    size_t examined = 0;
    for (uint64_t key = 10; key < 1000; key++)
        examined += slots_examined(&f, KEY(&f, key));

    rook_statistics figures = statistics_of(&f);
    assert_true(figures.entries == 990 && figures.tombstones == 10 && figures.segments == 1);
    assert_true(figures.load == 990.0 / (double)figures.slots);
    assert_true(figures.mean_probe == (double)examined / 990);

    rook_usage usage = ROOK_USAGE_INIT;
    assert_int_equal(rook_flat_usage(f.flat, &usage), ROOK_OK);
    assert_true(usage.entries == 990 && usage.bytes == figures.bytes);
    assert_true(usage.resizes == figures.resizes && usage.resizes > 0);

    assert_int_equal(rook_flat_usage(f.flat, NULL), ROOK_INVALID);
    assert_int_equal(rook_flat_statistics(f.flat, NULL), ROOK_INVALID);
    assert_int_equal(rook_flat_statistics(f.flat, &(rook_statistics){.size = 1}), ROOK_INVALID);
    fixture_close(&f);
}

static void a_miss_ends_in_a_table_shrunk_to_any_size(void **state)
{
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    for (uint64_t size = 0; size <= 1025; size++) {
        require(rook_flat_shrink(f.flat) == ROOK_OK && is_absent(&f, size));
        insert_range(&f, size, size + 1);
    }
    require_range(&f, 0, 1026);
    fixture_close(&f);
}

static void append_key(rook_bytes key, const void *value, void *context)
{
    (void)value;
    uint64_t **end = context;
    *(*end)++ = number_in(key);
}

/* The slots examined and the entries copied. It replaces the keys by their order in a scan. */
static size_t cost_of_inserting(struct test_shape shape, uint64_t *keys)
{
    struct fixture f;
    fixture_open(&f, shape, (rook_options){.size = sizeof(rook_options), .seed = 1});
    size_t cost = 0;
    for (size_t i = 0; i < MANY; i++) {
        cost += slots_examined(&f, KEY(&f, keys[i]));
        insert_range(&f, keys[i], keys[i] + 1);
    }
    cost += statistics_of(&f).copies;
    scan_all(&f, append_key, &keys);
    fixture_close(&f);
    return cost;
}

static void copying_in_scan_order_is_not_quadratic(void **state)
{
    uint64_t *keys = calloc(MANY, sizeof *keys);
    for (size_t i = 0; i < MANY; i++)
        keys[i] = i; /* as good as shuffled, once hashed */
    size_t shuffled = cost_of_inserting(shape_in(state), keys);
    assert_in_range(cost_of_inserting(shape_in(state), keys), 0, 2 * shuffled);
    free(keys);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_SHAPE(a_scan_that_is_over_or_lacks_an_argument_visits_nothing),
        ON_EACH_PROTOCOL(a_scan_sees_each_key_once_across_splits_and_merges),
        ON_EACH_PROTOCOL(the_parts_of_a_scan_see_each_key_once_together),
        ON_EACH_PROTOCOL(a_visitor_may_remove_what_it_is_shown),
        ON_EACH_PROTOCOL(what_a_visitor_is_lent_outlasts_its_entry),
        ON_EACH_SHAPE(a_sample_is_short_only_if_the_table_is),
        ON_EACH_PROTOCOL(reserved_room_needs_no_resize_and_lasts_until_a_shrink),
        ON_EACH_SHAPE(clear_empties_the_table_and_keeps_its_capacity),
        ON_EACH_SHAPE(statistics_and_usage_describe_the_table),
        ON_EACH_PROTOCOL(a_miss_ends_in_a_table_shrunk_to_any_size),
        SHAPE_TEST(a_miss_ends_in_a_table_shrunk_to_any_size, "largest", 64, 128, false),
        SHAPE_TEST(copying_in_scan_order_is_not_quadratic, "one word", 16, 8, false),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
