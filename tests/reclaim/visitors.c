/* Slow visitors do not add up in one read section. */
#include "reclaim/fixture.h"

#include <string.h>

enum { KEYS = 40, VISIT_TIME = 2000 };

static rook_dict *dict;
static rook_flat *flat;
static size_t visits[KEYS];
static size_t visit_count;
static void (*in_visit)(void);

static void forget(rook_deferred *node)
{
    free(node);
}

/* It leaves a grace period waiting for its section, which must be over by the next visit. */
static void visit_slowly(rook_bytes key)
{
    static uint64_t ended_before;
    require(in_read_section());
    bool is_awaited = rook_registry_count_holdouts() > 0;
    require(visit_count++ == 0 || !is_awaited || backlog_now().grace_periods > ended_before);
    rook_retire(malloc(sizeof(rook_deferred)), forget, 1);
    await(rook_registry_count_holdouts() > 0);
    ended_before = backlog_now().grace_periods;
    test_time += VISIT_TIME;
    visits[*(const unsigned char *)key.data]++;
    if (in_visit)
        in_visit();
}

static void visit_dict(rook_bytes key, rook_bytes value, void *context)
{
    (void)value;
    (void)context;
    visit_slowly(key);
}

/* The value must be one that the key has held in this section. */
static void visit_flat(rook_bytes key, const void *value, void *context)
{
    (void)context;
    size_t present = 0;
    require(rook_flat_get(flat, key, &present) && memcmp(value, &present, sizeof present) == 0);
    visit_slowly(key);
}

/* Short keys and long ones. */
static void store_keys(void)
{
    for (unsigned char key[KEYS] = {0}; key[0] < KEYS; key[0]++) {
        rook_bytes bytes = {key, 1 + (size_t)key[0]};
        require(rook_flat_put(flat, bytes, &visit_count, NULL, NULL) == ROOK_OK);
        require(rook_dict_insert(dict, bytes, bytes) != ROOK_NO_MEMORY);
    }
}

static int fill_tables(void **state)
{
    memset(visits, 0, sizeof visits);
    visit_count = 0;
    in_visit = store_keys;
    dict = new_dict(NULL, NULL);
    require(rook_flat_create(NULL, ROOK_FLAT_STRING, sizeof visit_count, &flat) == ROOK_OK);
    store_keys();
    return start_afresh(state);
}

static int destroy_tables(void **state)
{
    (void)state;
    rook_dict_destroy(dict);
    rook_flat_destroy(flat);
    return 0;
}

static void expect_each_key_once(void)
{
    for (size_t i = 0; i < KEYS; i++)
        assert_int_equal(visits[i], 1);
}

static void in_a_scan_of_a_dict(void **state)
{
    (void)state;
    for (rook_cursor cursor = {{0}}; rook_dict_scan(dict, &cursor, visit_dict, NULL) == ROOK_OK;)
        continue;
    expect_each_key_once();
}

static void in_a_scan_of_string_keys(void **state)
{
    (void)state;
    for (rook_cursor cursor = {{0}}; rook_flat_scan(flat, &cursor, visit_flat, NULL) == ROOK_OK;)
        continue;
    expect_each_key_once();
}

static void in_a_sample(void **state)
{
    (void)state;
    assert_int_equal(rook_flat_sample(flat, SIZE_MAX, visit_flat, NULL), KEYS);
    expect_each_key_once();
}

static void resize_flat(void)
{
    require((visit_count % 2 ? rook_flat_reserve(flat, 1000) : rook_flat_shrink(flat)) == ROOK_OK);
}

static void in_a_sample_whose_segments_are_replaced(void **state)
{
    (void)state;
    in_visit = resize_flat;
    assert_int_equal(rook_flat_sample(flat, SIZE_MAX, visit_flat, NULL), KEYS);
    assert_int_equal(visit_count, KEYS);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, fill_tables, destroy_tables)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(in_a_scan_of_a_dict),
        TEST(in_a_scan_of_string_keys),
        TEST(in_a_sample),
        TEST(in_a_sample_whose_segments_are_replaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
