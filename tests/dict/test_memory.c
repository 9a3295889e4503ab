/* What a dict allocates, and what it does at its limits and without memory. */
#include "dict/fixture.h"

#include <sys/mman.h>

enum { KIB = 1024, EMPTY_BYTES = 4 * KIB };

static void an_empty_dict_takes_at_most_four_kib(void **state)
{
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), NULL);
    assert_in_range(fixture.counting.bytes, 1, EMPTY_BYTES);
    fixture_close(&fixture);
}

static void a_write_allocates_once_and_nothing_else_allocates(void **state)
{
    enum { KEYS = 100 };
    rook_options options = options_of(state);
    options.capacity = 100 * KEYS;
    struct fixture fixture;
    fixture_open(&fixture, options, NULL);
    rook_dict *dict = fixture.dict;
    size_t expected = fixture.counting.requests;

    for (uint64_t number = 0; number < KEYS; number++) {
        rook_bytes key = NUMBER(number);
        assert_int_equal(rook_dict_insert(dict, key, key), ROOK_OK);
        assert_int_equal(rook_dict_put(dict, key, text("longer than a number")), ROOK_OK);
        assert_int_equal(rook_dict_replace(dict, key, key), ROOK_OK);
        assert_int_equal(rook_dict_update(dict, key, add_one, NULL), ROOK_OK);
        expected += 4;
        assert_int_equal(fixture.counting.requests, expected);

        rook_bytes value;
        assert_int_equal(rook_dict_insert(dict, key, key), ROOK_EXISTS);
        assert_int_equal(rook_dict_replace_if(dict, key, key, key), ROOK_MISMATCH);
        assert_int_equal(number_under(dict, number), number + 1);
        assert_int_equal(rook_dict_find_many(dict, &key, 1, &value, NULL), 1);
        assert_int_equal(rook_dict_sample(dict, 1, &(rook_bytes){NULL, 0}, &value), 1);
        assert_int_equal(rook_dict_remove(dict, key), ROOK_OK);
        assert_int_equal(fixture.counting.requests, expected);
    }
    fixture_close(&fixture);
}

static void reserve_makes_room_that_shrink_gives_back(void **state)
{
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), NULL);
    assert_int_equal(rook_dict_reserve(fixture.dict, SIZE_MAX), ROOK_TOO_LARGE);
    assert_int_equal(rook_dict_reserve(fixture.dict, 10000), ROOK_OK);
    assert_true(published_bytes(fixture.dict) > 10000 * 16);
    assert_int_equal(rook_dict_shrink(fixture.dict), ROOK_OK);
    assert_in_range(published_bytes(fixture.dict), 1, EMPTY_BYTES);
    fixture_close(&fixture);
}

static void published_bytes_are_what_the_allocator_has_given(void **state)
{
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), clumping_hash);
    put_range(fixture.dict, 0, 3000);
    for (uint64_t key = 0; key < 3000; key++) {
        rook_bytes value = {"a value of some size or other", key % 29};
        rook_status status = key % 3 ? rook_dict_remove(fixture.dict, NUMBER(key))
                                     : rook_dict_put(fixture.dict, NUMBER(key), value);
        assert_int_equal(status, ROOK_OK);
    }
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(published_bytes(fixture.dict), fixture.counting.bytes);

    assert_int_equal(rook_dict_clear(fixture.dict), ROOK_OK);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(rook_dict_size(fixture.dict), 0);
    assert_int_equal(fixture.released, 3000 + 1000);
    assert_int_equal(published_bytes(fixture.dict), fixture.counting.bytes);
    assert_in_range(fixture.counting.bytes, 1, EMPTY_BYTES);
    fixture_close(&fixture);
}

static void destroy_frees_everything_without_a_release_hook(void **state)
{
    struct counting_allocator counting;
    counting_init(&counting);
    rook_options options = options_of(state);
    options.allocator = &counting.allocator;
    rook_dict_hooks hooks = {.size = sizeof hooks, .hash = clumping_hash};
    rook_dict *dict = NULL;
    assert_int_equal(rook_dict_create(&options, &hooks, &dict), ROOK_OK);
    put_range(dict, 0, 1001);
    put_range(dict, 0, 100);
    rook_dict_destroy(dict);
    assert_int_equal(counting.blocks, 0);
}

static void assert_refused(rook_dict *dict, rook_bytes key, rook_bytes value, rook_status status)
{
    assert_int_equal(rook_dict_put(dict, key, value), status);
    assert_int_equal(rook_dict_insert(dict, key, value), status);
    assert_int_equal(rook_dict_replace(dict, key, value), status);
    assert_int_equal(rook_dict_replace_if(dict, key, value, text("")), status);
    assert_int_equal(rook_dict_replace_if(dict, key, text(""), value), status);
    assert_int_equal(rook_dict_remove_if(dict, key, value), status);
}

static void assert_key_refused(rook_dict *dict, rook_bytes key, rook_status status)
{
    assert_refused(dict, key, text(""), status);
    assert_false(rook_dict_find(dict, key, NULL));
    assert_int_equal(rook_dict_get(dict, key, NULL, 0, NULL), status);
    assert_int_equal(rook_dict_remove(dict, key), status);
    assert_int_equal(rook_dict_take(dict, key, NULL), status);
    assert_int_equal(rook_dict_update(dict, key, add_one, NULL), status);
}

static void sizes_beyond_the_limits_are_refused_unread(void **state)
{
    void *unreadable = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_ptr_not_equal(unreadable, MAP_FAILED);
    rook_options options = options_of(state);
    options.max_bytes = 4 * ROOK_DICT_MAX_KEY;
    struct fixture fixture;
    fixture_open(&fixture, options, NULL);
    rook_dict *dict = fixture.dict;

    assert_key_refused(dict, (rook_bytes){unreadable, ROOK_DICT_MAX_KEY + 1}, ROOK_TOO_LARGE);
    assert_key_refused(dict, (rook_bytes){unreadable, SIZE_MAX}, ROOK_TOO_LARGE);
    assert_key_refused(dict, (rook_bytes){NULL, 1}, ROOK_INVALID);
    rook_bytes key = {unreadable, 1};
    assert_refused(dict, key, (rook_bytes){unreadable, ROOK_DICT_MAX_VALUE + 1}, ROOK_TOO_LARGE);
    assert_refused(dict, key, (rook_bytes){unreadable, SIZE_MAX}, ROOK_TOO_LARGE);
    assert_refused(dict, key, (rook_bytes){NULL, 1}, ROOK_INVALID);
    rook_bytes largest_value = {unreadable, ROOK_DICT_MAX_VALUE};
    assert_int_equal(rook_dict_put(dict, text("k"), largest_value), ROOK_FULL);
    assert_int_equal(rook_dict_size(dict), 0);

    static char zeros[ROOK_DICT_MAX_KEY];
    rook_bytes largest_key = {zeros, sizeof zeros};
    assert_int_equal(rook_dict_put(dict, largest_key, largest_key), ROOK_OK);
    assert_int_equal(rook_dict_remove_if(dict, largest_key, largest_key), ROOK_OK);
    fixture_close(&fixture);
    munmap(unreadable, 1);
}

/* Adds keys, and then enlarges one value, until not a byte is left. Returns how many keys. */
static uint64_t fill_to_the_brim(rook_dict *dict, size_t max_bytes)
{
    static char padding[64 * KIB];
    uint64_t keys = 1;
    assert_int_equal(rook_dict_put(dict, NUMBER(0), text("")), ROOK_OK);
    rook_status status = ROOK_OK;
    while ((status = rook_dict_insert(dict, NUMBER(keys), NUMBER(keys))) == ROOK_OK)
        keys++;
    assert_int_equal(status, ROOK_FULL);

    size_t left = max_bytes - published_bytes(dict);
    assert_in_range(left, 0, sizeof padding - 1);
    assert_int_equal(rook_dict_put(dict, NUMBER(0), (rook_bytes){padding, left + 1}), ROOK_FULL);
    assert_int_equal(rook_dict_put(dict, NUMBER(0), (rook_bytes){padding, left}), ROOK_OK);
    assert_int_equal(published_bytes(dict), max_bytes);
    return keys;
}

static void assert_usable_when_full(rook_options options, hash_function *hash)
{
    options.max_bytes = 64 * KIB;
    struct fixture fixture;
    fixture_open(&fixture, options, hash);
    rook_dict *dict = fixture.dict;
    uint64_t keys = fill_to_the_brim(dict, options.max_bytes);
    assert_true(keys > 400);

    for (uint64_t key = 1; key < keys; key++) {
        assert_int_equal(rook_dict_put(dict, NUMBER(keys + key), text("")), ROOK_FULL);
        assert_int_equal(rook_dict_update(dict, NUMBER(keys + key), add_one, NULL), ROOK_FULL);
        assert_int_equal(rook_dict_put(dict, NUMBER(key), text("ninebytes")), ROOK_FULL);
        assert_int_equal(rook_dict_insert(dict, NUMBER(key), text("ninebytes")), ROOK_EXISTS);
        assert_int_equal(rook_dict_update(dict, NUMBER(key), add_one, NULL), ROOK_OK);
        assert_int_equal(rook_dict_replace_if(dict, NUMBER(key), NUMBER(key + 1), NUMBER(0)),
                         ROOK_OK);
    }
    assert_int_equal(published_bytes(dict), options.max_bytes);
    for (uint64_t key = 0; key < keys; key++)
        assert_int_equal(rook_dict_remove(dict, NUMBER(key)), ROOK_OK);
    put_range(dict, 0, 100);
    fixture_close(&fixture);
    assert_int_equal(fixture.released, (keys + 1) + 2 * (keys - 1) + 100);
}

static void a_full_dict_refuses_only_what_would_grow_it(void **state)
{
    assert_usable_when_full(options_of(state), NULL);
    assert_usable_when_full(options_of(state), clumping_hash);
}

/* Among these sizes are some with which the values run out of room just before the slots do. */
static void a_removal_makes_room_when_it_was_a_value_that_did_not_fit(void **state)
{
    static const char zeros[400];
    rook_options options = options_of(state);
    options.max_bytes = 64 * KIB;
    options.seed = 1;
    for (rook_bytes value = {zeros, 150}; value.size <= sizeof zeros; value.size += 10) {
        struct fixture fixture;
        fixture_open(&fixture, options, NULL);
        uint64_t end = 0;
        while (rook_dict_insert(fixture.dict, NUMBER(end), value) == ROOK_OK)
            end++;
        for (uint64_t key = 0; key < end; key++) {
            assert_int_equal(rook_dict_remove(fixture.dict, NUMBER(key)), ROOK_OK);
            assert_int_equal(rook_dict_insert(fixture.dict, NUMBER(end + key), value), ROOK_OK);
        }
        fixture_close(&fixture);
    }
}

static void create_honours_max_bytes(void **state)
{
    struct fixture fixture;
    rook_options options = options_of(state);
    fixture_open(&fixture, options, NULL);
    options.max_bytes = published_bytes(fixture.dict) - 1;
    fixture_close(&fixture);

    rook_dict *dict = NULL;
    options.allocator = &fixture.counting.allocator;
    assert_int_equal(rook_dict_create(&options, NULL, &dict), ROOK_FULL);
    assert_null(dict);
    assert_int_equal(fixture.counting.blocks, 0);
}

static void create_survives_each_failed_allocation(void **state)
{
    rook_options options = options_of(state);
    rook_dict *dict = NULL;
    struct counting_allocator counting;
    counting_init(&counting);
    options.allocator = &counting.allocator;

    for (size_t skip = 0; !dict; skip++) {
        assert_int_equal(counting.blocks, 0);
        counting_fail_for_good(&counting, skip);
        rook_status status = rook_dict_create(&options, NULL, &dict);
        assert_int_equal(status, dict ? ROOK_OK : ROOK_NO_MEMORY);
    }
    assert_true(counting.refusals >= 2);
    rook_dict_destroy(dict);
    assert_int_equal(counting.blocks, 0);
}

enum { FAILING_KEYS = SANITIZED ? 16 : 48 };

/* Puts, updates and removes keys, noting in `model` what succeeded. Returns how many it stored. */
static size_t write_as_memory_allows(rook_dict *dict, uint64_t *model)
{
    size_t stored = 0;
    for (uint64_t step = 0; step < FAILING_KEYS + FAILING_KEYS / 2; step++) {
        uint64_t key = step % FAILING_KEYS;
        bool removes = step >= FAILING_KEYS && key % 3 && model[key] != ABSENT;
        rook_status status = ROOK_OK;
        if (step < FAILING_KEYS)
            status = rook_dict_put(dict, NUMBER(key), NUMBER(0));
        else if (removes)
            status = rook_dict_remove(dict, NUMBER(key));
        else
            status = rook_dict_update(dict, NUMBER(key), add_one, NULL);

        if (status == ROOK_OK) {
            model[key] = removes ? ABSENT : step >= FAILING_KEYS;
            stored += !removes;
        } else {
            assert_int_equal(status, ROOK_NO_MEMORY);
        }
    }
    return stored;
}

/* Returns whether the failure was reached. */
static bool survive_failure(rook_options options, void (*arm)(struct counting_allocator *, size_t),
                            size_t skip)
{
    struct fixture fixture;
    fixture_open(&fixture, options, clumping_hash);
    uint64_t model[FAILING_KEYS];
    memset(model, 0xff, sizeof model);

    arm(&fixture.counting, skip);
    size_t stored = write_as_memory_allows(fixture.dict, model);
    bool failed = fixture.counting.refusals > 0;
    for (uint64_t key = 0; key < FAILING_KEYS; key++)
        assert_int_equal(number_under(fixture.dict, key), model[key]);

    counting_recover(&fixture.counting);
    put_range(fixture.dict, 0, 2 * FAILING_KEYS);
    assert_int_equal(rook_dict_size(fixture.dict), 2 * FAILING_KEYS);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(published_bytes(fixture.dict), fixture.counting.bytes);
    fixture_close(&fixture);
    assert_int_equal(fixture.released, stored + 2 * FAILING_KEYS);
    return failed;
}

static void writes_survive_each_failed_allocation(void **state)
{
    size_t skip = 0;
    while (survive_failure(options_of(state), counting_fail_once, skip) &&
           survive_failure(options_of(state), counting_fail_for_good, skip))
        skip++;
    assert_true(skip > FAILING_KEYS);
}

static void remove_clear_and_destroy_need_no_memory(void **state)
{
    enum { KEYS = 6000 };
    for (size_t clears = 0; clears < 2; clears++) {
        struct fixture fixture;
        fixture_open(&fixture, options_of(state), NULL);
        put_range(fixture.dict, 0, KEYS);
        counting_fail_for_good(&fixture.counting, 0);
        for (uint64_t key = 0; key < KEYS / 2; key++)
            assert_int_equal(rook_dict_remove(fixture.dict, NUMBER(key)), ROOK_OK);
        if (clears)
            assert_int_equal(rook_dict_clear(fixture.dict), ROOK_OK);
        assert_int_equal(rook_dict_size(fixture.dict), clears ? 0 : KEYS / 2);
        fixture_close(&fixture);
        assert_int_equal(fixture.released, KEYS);
    }
}

static void colliding_keys_are_removed_without_memory(void **state)
{
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), constant_hash);
    put_range(fixture.dict, 0, 9);
    counting_fail_for_good(&fixture.counting, 0);
    for (uint64_t i = 0; i < 9; i++) {
        assert_int_equal(number_under(fixture.dict, i * 4 % 9), i * 4 % 9);
        assert_int_equal(rook_dict_remove(fixture.dict, NUMBER(i * 4 % 9)), ROOK_OK);
    }
    assert_int_equal(rook_dict_size(fixture.dict), 0);
    fixture_close(&fixture);
}

static void a_constant_hash_costs_no_more_memory_than_a_cell_a_key(void **state)
{
    enum { KEYS = 500, ENTRY_BYTES = 48, CELL_BYTES = 48 };
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), constant_hash);
    put_range(fixture.dict, 0, KEYS);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_in_range(fixture.counting.bytes, 1, EMPTY_BYTES + KEYS * (ENTRY_BYTES + CELL_BYTES));
    fixture_close(&fixture);
}

static void memory_levels_off_under_ever_new_keys(void **state)
{
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), NULL);
    for (uint64_t key = 0; key < 20000; key++) {
        put_range(fixture.dict, key, key + 1);
        assert_int_equal(rook_dict_remove(fixture.dict, NUMBER(key)), ROOK_OK);
    }
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_in_range(fixture.counting.bytes, 1, 2 * EMPTY_BYTES);
    fixture_close(&fixture);
}

static void a_found_value_lasts_until_the_read_section_ends(void **state)
{
    enum { KEYS = SANITIZED ? 5000 : 100000, OVERWRITES = SANITIZED ? 5000 : 1000000 };
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), NULL);
    assert_int_equal(rook_dict_put(fixture.dict, text("held"), text("unchanged")), ROOK_OK);

    rook_bytes value;
    rook_read_begin();
    assert_true(rook_dict_find(fixture.dict, text("held"), &value));
    assert_int_equal(rook_dict_remove(fixture.dict, text("held")), ROOK_OK);
    put_range(fixture.dict, 0, KEYS);
    for (size_t i = 0; i < OVERWRITES; i++)
        put_range(fixture.dict, 0, 1);
    assert_memory_equal(value.data, "unchanged", value.size);
    assert_int_equal(fixture.released, 0);
    rook_read_end();

    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(fixture.released, 1 + OVERWRITES);
    assert_int_equal(fixture.counting.bytes, published_bytes(fixture.dict));
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(an_empty_dict_takes_at_most_four_kib),
        ON_EACH_ENGINE(a_write_allocates_once_and_nothing_else_allocates),
        ON_EACH_ENGINE(reserve_makes_room_that_shrink_gives_back),
        ON_EACH_ENGINE(published_bytes_are_what_the_allocator_has_given),
        ON_EACH_ENGINE(destroy_frees_everything_without_a_release_hook),
        ON_EACH_ENGINE(sizes_beyond_the_limits_are_refused_unread),
        ON_EACH_ENGINE(a_full_dict_refuses_only_what_would_grow_it),
        ENGINE_TEST(a_removal_makes_room_when_it_was_a_value_that_did_not_fit, "linear",
                    .engine = ROOK_ENGINE_LINEAR),
        ON_EACH_ENGINE(create_honours_max_bytes),
        ON_EACH_ENGINE(create_survives_each_failed_allocation),
        ON_EACH_ENGINE(writes_survive_each_failed_allocation),
        ON_EACH_ENGINE(remove_clear_and_destroy_need_no_memory),
        ON_EACH_ENGINE(colliding_keys_are_removed_without_memory),
        ON_EACH_ENGINE(a_constant_hash_costs_no_more_memory_than_a_cell_a_key),
        ON_EACH_ENGINE(memory_levels_off_under_ever_new_keys),
        ON_EACH_ENGINE(a_found_value_lasts_until_the_read_section_ends),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
