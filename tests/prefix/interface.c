/* What the header promises about arguments, limits and visitors. */
#include "prefix/model.h"

#include <string.h>

static const rook_bits empty = {NULL, 0};
static const rook_state absent = {0, false};

static int create(void **state)
{
    rook_prefix *prefix = NULL;
    rook_status status = rook_prefix_create(NULL, &prefix);
    *state = prefix;
    return status == ROOK_OK ? 0 : -1;
}

static int destroy(void **state)
{
    rook_prefix_destroy(*state);
    return 0;
}

static bool count_key(rook_bits key, uint64_t value, void *context)
{
    (void)key;
    (void)value;
    ++*(size_t *)context;
    return true;
}

static void bad_options_are_refused(void **state)
{
    const struct {
        rook_options options;
        rook_status status;
    } cases[] = {
        {{.size = 1}, ROOK_INVALID},
        {{.size = sizeof(rook_options), .engine = (rook_engine)99}, ROOK_INVALID},
        {{.size = sizeof(rook_options), .capacity = SIZE_MAX / 2 + 1}, ROOK_TOO_LARGE},
        {{.size = sizeof(rook_options), .max_bytes = 1}, ROOK_FULL},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        rook_prefix *prefix = *state;
        assert_int_equal(rook_prefix_create(&cases[i].options, &prefix), cases[i].status);
        assert_null(prefix);
    }
    assert_int_equal(rook_prefix_create(NULL, NULL), ROOK_INVALID);
    rook_prefix_destroy(NULL);
}

static void a_miss_leaves_the_outputs_alone(void **state)
{
    size_t bits = 77;
    uint64_t value = 77;
    assert_false(rook_prefix_get(*state, empty, &value));
    assert_false(rook_prefix_match(*state, bits_of_text("a"), &bits, &value));
    assert_false(rook_prefix_nearest(*state, bits_of_text("a"), &bits, &value));
    assert_int_equal(bits, 77);
    assert_int_equal(value, 77);
}

static void every_value_is_legal_and_outputs_are_optional(void **state)
{
    static const uint64_t values[] = {0, UINT64_MAX};
    for (size_t i = 0; i < 2; i++) {
        uint64_t value = 1;
        assert_int_equal(rook_prefix_put(*state, empty, values[i]), ROOK_OK);
        assert_true(rook_prefix_get(*state, empty, &value));
        assert_int_equal(value, values[i]);
    }
    assert_true(rook_prefix_get(*state, empty, NULL));
    assert_true(rook_prefix_match(*state, empty, NULL, NULL));
    assert_true(rook_prefix_nearest(*state, empty, NULL, NULL));
    assert_int_equal(rook_prefix_size(*state), 1);
}

static void assert_state_equal(rook_state actual, rook_state expected)
{
    assert_int_equal(actual.present, expected.present);
    assert_int_equal(actual.value, expected.present ? expected.value : 0);
}

static void check_exchange(rook_prefix *prefix, rook_bits key, rook_state held, rook_state expected,
                           rook_state desired)
{
    (void)rook_prefix_remove(prefix, key);
    size_t others = rook_prefix_size(prefix);
    if (held.present)
        assert_int_equal(rook_prefix_put(prefix, key, held.value), ROOK_OK);

    bool matches =
        held.present ? expected.present && expected.value == held.value : !expected.present;
    rook_state before = {77, true};
    assert_int_equal(rook_prefix_compare_exchange(prefix, key, expected, desired, &before),
                     matches ? ROOK_OK : ROOK_MISMATCH);
    assert_state_equal(before, held);

    rook_state after = {0};
    after.present = rook_prefix_get(prefix, key, &after.value);
    assert_state_equal(after, matches ? desired : held);
    assert_int_equal(rook_prefix_size(prefix), others + after.present);
}

/* The keys are the root, a fork, a point on an edge and a leaf. */
static void an_exchange_needs_the_expected_state_and_reports_the_old(void **state)
{
    static const rook_state states[] = {{0, false}, {5, false}, {0, true}, {5, true}};
    const rook_bits keys[] = {empty, {"ab", 14}, bits_of_text("a"), bits_of_text("abc")};
    assert_int_equal(rook_prefix_put(*state, bits_of_text("aa"), 1), ROOK_OK);
    assert_int_equal(rook_prefix_put(*state, bits_of_text("ab"), 2), ROOK_OK);

    for (size_t key = 0; key < 4; key++) {
        for (size_t i = 0; i < 4 * 4 * 4; i++)
            check_exchange(*state, keys[key], states[i / 16], states[i / 4 % 4], states[i % 4]);
        (void)rook_prefix_remove(*state, keys[key]);
    }
    assert_int_equal(rook_prefix_compare_exchange(*state, empty, states[0], states[2], NULL),
                     ROOK_OK);
}

static void keys_have_a_limit_and_queries_have_none(void **state)
{
    static const unsigned char zeros[ROOK_PREFIX_MAX_BITS / 8 + 1];
    rook_bits longest = {zeros, ROOK_PREFIX_MAX_BITS};
    rook_bits too_long = {zeros, ROOK_PREFIX_MAX_BITS + 1};
    size_t count = 0;
    assert_int_equal(rook_prefix_put(*state, longest, 1), ROOK_OK);
    assert_int_equal(rook_prefix_put(*state, too_long, 2), ROOK_TOO_LARGE);
    assert_int_equal(rook_prefix_put(*state, (rook_bits){zeros, SIZE_MAX}, 2), ROOK_TOO_LARGE);
    assert_int_equal(rook_prefix_remove(*state, too_long), ROOK_TOO_LARGE);
    assert_int_equal(rook_prefix_compare_exchange(*state, too_long, absent, absent, NULL),
                     ROOK_TOO_LARGE);
    assert_int_equal(rook_prefix_list(*state, too_long, count_key, &count), ROOK_TOO_LARGE);
    assert_false(rook_prefix_get(*state, too_long, NULL));

    size_t length = 0;
    size_t shared = 0;
    assert_true(rook_prefix_match(*state, too_long, &length, NULL));
    assert_true(rook_prefix_nearest(*state, too_long, &shared, NULL));
    assert_int_equal(length, ROOK_PREFIX_MAX_BITS);
    assert_int_equal(shared, ROOK_PREFIX_MAX_BITS);
    assert_int_equal(count, 0);
}

static void missing_data_is_refused(void **state)
{
    rook_bits missing = {NULL, 8};
    size_t count = 0;
    assert_int_equal(rook_prefix_put(*state, empty, 1), ROOK_OK);
    assert_int_equal(rook_prefix_put(*state, missing, 1), ROOK_INVALID);
    assert_int_equal(rook_prefix_remove(*state, missing), ROOK_INVALID);
    assert_int_equal(rook_prefix_compare_exchange(*state, missing, absent, absent, NULL),
                     ROOK_INVALID);
    assert_int_equal(rook_prefix_list(*state, missing, count_key, &count), ROOK_INVALID);
    assert_int_equal(rook_prefix_list(*state, empty, NULL, NULL), ROOK_INVALID);
    for (enum lookup lookup = 0; lookup < LOOKUPS; lookup++)
        assert_false(run_lookup(*state, lookup, missing).found);
}

static bool keep_first_byte_and_stop(rook_bits key, uint64_t value, void *context)
{
    (void)value;
    memcpy(context, key.data, 1);
    return false;
}

static void spare_bits_are_ignored_and_listed_as_zeros(void **state)
{
    assert_int_equal(rook_prefix_put(*state, (rook_bits){"\xbf", 3}, 1), ROOK_OK);
    assert_int_equal(rook_prefix_put(*state, (rook_bits){"\xa5", 3}, 2), ROOK_OK);
    assert_int_equal(rook_prefix_size(*state), 1);

    unsigned char byte = 0;
    assert_int_equal(rook_prefix_list(*state, empty, keep_first_byte_and_stop, &byte), ROOK_OK);
    assert_int_equal(byte, 0xa0);
}

static void a_visitor_can_end_the_listing(void **state)
{
    assert_int_equal(rook_prefix_put(*state, bits_of_text("b"), 1), ROOK_OK);
    assert_int_equal(rook_prefix_put(*state, bits_of_text("a"), 2), ROOK_OK);

    unsigned char byte = 0;
    assert_int_equal(rook_prefix_list(*state, empty, keep_first_byte_and_stop, &byte), ROOK_OK);
    assert_int_equal(byte, 'a');
}

/* The barrier would refuse inside a read section. It also frees the node that was just visited. */
static bool remove_key(rook_bits key, uint64_t value, void *context)
{
    assert_int_equal(rook_prefix_put(context, key, value + 1), ROOK_OK);
    assert_int_equal(rook_prefix_remove(context, key), ROOK_OK);
    assert_int_equal(rook_barrier(), ROOK_OK);
    return true;
}

static void a_visitor_can_remove_what_it_visits(void **state)
{
    struct keys keys = keys_exhaustive(5);
    for (size_t i = 0; i < keys.count; i++)
        assert_int_equal(rook_prefix_put(*state, keys.at[i], i), ROOK_OK);

    rook_bits half = {"\x80", 1};
    size_t count = 0;
    assert_int_equal(rook_prefix_list(*state, half, remove_key, *state), ROOK_OK);
    assert_int_equal(rook_prefix_list(*state, half, count_key, &count), ROOK_OK);
    assert_int_equal(count, 0);
    assert_int_equal(rook_prefix_size(*state), keys.count / 2 + 1);
    keys_free(&keys);
}

#define WITH_EMPTY_PREFIX(test) cmocka_unit_test_setup_teardown(test, create, destroy)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_EMPTY_PREFIX(bad_options_are_refused),
        WITH_EMPTY_PREFIX(a_miss_leaves_the_outputs_alone),
        WITH_EMPTY_PREFIX(every_value_is_legal_and_outputs_are_optional),
        WITH_EMPTY_PREFIX(an_exchange_needs_the_expected_state_and_reports_the_old),
        WITH_EMPTY_PREFIX(keys_have_a_limit_and_queries_have_none),
        WITH_EMPTY_PREFIX(missing_data_is_refused),
        WITH_EMPTY_PREFIX(spare_bits_are_ignored_and_listed_as_zeros),
        WITH_EMPTY_PREFIX(a_visitor_can_end_the_listing),
        WITH_EMPTY_PREFIX(a_visitor_can_remove_what_it_visits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
