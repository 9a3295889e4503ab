/* Every answer is compared with a linear scan's. */
#include "prefix/model.h"
#include "prefix/spy.h"

static void toggle(struct pair *pair, size_t index)
{
    if (pair->model.values[index] == ABSENT)
        assert_int_equal(pair_put(pair, index), ROOK_OK);
    else
        pair_remove(pair, index);
}

static void check_every_key(const struct pair *pair, const struct keys *queries)
{
    for (size_t i = 0; i < queries->count; i++)
        pair_check_query(pair, queries->at[i]);
}

/* Writes at random, so that the structure fills and empties by turns. */
static void churn(const rook_options *options, struct keys keys)
{
    enum {
        ROUNDS_PER_TIDE = SLOWDOWN > 1 ? 1 : 4,
        ROUNDS = 3 * ROUNDS_PER_TIDE,
        QUERIES = 80 / SLOWDOWN
    };
    struct pair pair = pair_create(options, keys);
    for (size_t round = 0; round < ROUNDS; round++) {
        size_t puts_in_eight = round / ROUNDS_PER_TIDE % 2 ? 1 : 7;
        for (size_t i = 0; i < keys.count / 2; i++) {
            size_t index = random_below(&pair.random, keys.count);
            if (random_below(&pair.random, 8) < puts_in_eight)
                assert_int_equal(pair_put(&pair, index), ROOK_OK);
            else
                pair_remove(&pair, index);
        }
        pair_check(&pair, QUERIES);
    }
    pair_empty(&pair);
    pair_check(&pair, QUERIES);
    pair_destroy(&pair);
}

static void churn_every_shape(const rook_options *options)
{
    churn(options, keys_exhaustive(8));
    churn(options, keys_related(600, 32));
    churn(options, keys_related(600, 128));
    churn(options, keys_related(300, 4096));
    churn(options, keys_comb(400, 1, 50));
    churn(options, keys_comb(300, 13, 7));
}

static void random_writes_agree_with_a_scan(void **state)
{
    rook_options options = options_of(state);
    churn_every_shape(&options);
}

static void collisions_change_no_answer(void **state)
{
    (void)state;
    static const uint64_t masks[] = {CONSTANT_HASH, AWFUL_HASH, 0x3ff};
    for (size_t i = 0; i < sizeof masks / sizeof *masks; i++) {
        spy_hash_mask = masks[i];
        churn_every_shape(NULL);
    }
    spy_hash_mask = GOOD_HASH;
}

/* In Gray code order, each set differs from the one before by a single write. */
static void every_set_of_short_keys_agrees_with_a_scan(void **state)
{
    (void)state;
    enum { LENGTH = SLOWDOWN > 1 ? 2 : 3 };
    struct pair pair = pair_create(NULL, keys_exhaustive(LENGTH));
    struct keys queries = keys_exhaustive(LENGTH + 1);
    for (unsigned set = 1; set < 1U << pair.model.keys.count; set++) {
        toggle(&pair, (size_t)__builtin_ctz(set));
        pair_check(&pair, 0);
        check_every_key(&pair, &queries);
    }
    keys_free(&queries);
    pair_destroy(&pair);
}

static void remove_nested_keys(const size_t *lengths, size_t count, bool longest_first)
{
    enum { QUERIES = 50 };
    struct pair pair = pair_create(NULL, keys_nested(lengths, count));
    pair_fill(&pair);
    for (size_t removed = 0; removed <= count; removed++) {
        check_every_key(&pair, &pair.model.keys);
        pair_check(&pair, QUERIES);
        if (removed < count)
            pair_remove(&pair, longest_first ? count - 1 - removed : removed);
    }
    pair_destroy(&pair);
}

static void address_boundaries_removed_longest_first_agree_with_a_scan(void **state)
{
    (void)state;
    static const size_t lengths[] = {0, 1, 31, 32, 127, 128};
    remove_nested_keys(lengths, sizeof lengths / sizeof *lengths, true);
}

static void byte_word_and_limit_boundaries_agree_with_a_scan(void **state)
{
    (void)state;
    static const size_t lengths[] = {
        0, 1, 7, 8, 9, 63, 64, 65, 4095, 4096, 4097, ROOK_PREFIX_MAX_BITS - 1, ROOK_PREFIX_MAX_BITS,
    };
    remove_nested_keys(lengths, sizeof lengths / sizeof *lengths, true);
    remove_nested_keys(lengths, sizeof lengths / sizeof *lengths, false);
}

static void check_real_keys(struct keys keys, size_t queries)
{
    struct pair pair = pair_create(NULL, keys);
    pair_fill(&pair);
    pair_check(&pair, queries);
    for (size_t i = 0; i < keys.count; i += 1 + random_below(&pair.random, 3))
        pair_remove(&pair, i);
    pair_check(&pair, queries);
    pair_empty(&pair);
    pair_check(&pair, 1);
    pair_destroy(&pair);
}

static void words_agree_with_a_scan(void **state)
{
    (void)state;
    check_real_keys(keys_words(), SLOWDOWN > 1 ? 15 : 40);
}

static void public_suffixes_agree_with_a_scan(void **state)
{
    (void)state;
    check_real_keys(keys_public_suffixes(), 500 / SLOWDOWN);
}

static void a_host_name_matches_its_public_suffix(void **state)
{
    (void)state;
    struct pair pair = pair_create(NULL, keys_public_suffixes());
    pair_fill(&pair);
    size_t length = 0;
    assert_true(rook_prefix_match(pair.prefix, bits_of_text("uk.co.example.www."), &length, NULL));
    assert_int_equal(length, bits_of_text("uk.co.").length);
    assert_false(rook_prefix_match(pair.prefix, bits_of_text("invalid.www."), NULL, NULL));
    pair_destroy(&pair);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(random_writes_agree_with_a_scan),
        cmocka_unit_test(collisions_change_no_answer),
        cmocka_unit_test(every_set_of_short_keys_agrees_with_a_scan),
        cmocka_unit_test(address_boundaries_removed_longest_first_agree_with_a_scan),
        cmocka_unit_test(byte_word_and_limit_boundaries_agree_with_a_scan),
        cmocka_unit_test(words_agree_with_a_scan),
        cmocka_unit_test(public_suffixes_agree_with_a_scan),
        cmocka_unit_test(a_host_name_matches_its_public_suffix),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
