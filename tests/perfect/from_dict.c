/* Building from a dict, at rest and beside writers. */
#include "perfect/entries.h"
#include "support/counting_allocator.h"

static rook_dict *dict_of(const rook_options *options, const struct entries *entries)
{
    rook_dict *dict = NULL;
    assert_int_equal(rook_dict_create(options, NULL, &dict), ROOK_OK);
    for (size_t i = 0; i < entries->count; i++)
        assert_int_equal(rook_dict_insert(dict, entries->keys[i], entries->values[i]), ROOK_OK);
    return dict;
}

static void the_table_has_the_dicts_entries_and_outlives_it(void **state)
{
    static const size_t counts[] = {0, 1, 20000};
    static const char large[100000];
    rook_options options = options_of(state);

    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        struct entries entries = entries_create(counts[i]);
        entries.keys[0] = (rook_bytes){NULL, 0};
        entries.values[counts[i] / 2] = (rook_bytes){large, sizeof large};
        rook_dict *dict = dict_of(&options, &entries);
        rook_perfect *table = NULL;
        assert_int_equal(rook_perfect_build_from_dict(NULL, dict, &table), ROOK_OK);
        rook_dict_destroy(dict);

        require_exactly(table, &entries);
        rook_perfect_destroy(table);
        entries_destroy(&entries);
    }
}

enum { LASTING = 1000, ALL = 5000, BUILDS = 20 };

struct churn {
    struct entries entries;
    rook_dict *dict;
    atomic_bool done;
};

static void add_and_remove_keys(struct churn *churn)
{
    const struct entries *entries = &churn->entries;
    while (!churn->done) {
        for (size_t i = 0; i < ALL; i++)
            require(rook_dict_put(churn->dict, entries->keys[i], entries->values[i]) == ROOK_OK);
        for (size_t i = LASTING; i < ALL; i++)
            require(rook_dict_remove(churn->dict, entries->keys[i]) == ROOK_OK);
    }
}

static void build_again_and_again(struct churn *churn)
{
    for (int build = 0; build < BUILDS; build++) {
        rook_perfect *table = NULL;
        require(rook_perfect_build_from_dict(NULL, churn->dict, &table) == ROOK_OK);
        size_t present = 0;
        for (size_t i = 0; i < ALL; i++) {
            rook_bytes value;
            bool found = rook_perfect_find(table, churn->entries.keys[i], &value);
            require(found ? same(value, churn->entries.values[i]) : i >= LASTING);
            present += found;
        }
        require(present == rook_perfect_size(table));
        rook_perfect_destroy(table);
    }
    churn->done = true;
}

static void build_or_write(size_t index, void *context)
{
    if (index == 0)
        build_again_and_again(context);
    else
        add_and_remove_keys(context);
}

static void lasting_keys_are_there_while_a_writer_churns(void **state)
{
    rook_options options = options_of(state);
    struct churn churn = {.entries = entries_create(ALL)};
    churn.dict = dict_of(&options, &churn.entries);
    run_threads(2, build_or_write, &churn);
    rook_dict_destroy(churn.dict);
    entries_destroy(&churn.entries);
}

/* The dict shares the allocator, so its scan can fail too. */
static void any_allocation_may_fail(void **state)
{
    struct counting_allocator counting;
    counting_init(&counting);
    rook_options options = options_of(state);
    options.allocator = &counting.allocator;
    struct entries entries = entries_create(2000);
    rook_dict *dict = dict_of(&options, &entries);
    assert_int_equal(rook_barrier(), ROOK_OK);
    size_t dict_bytes = counting.bytes;

    rook_perfect *table = NULL;
    for (size_t skip = 0; !table; skip++) {
        counting_fail_for_good(&counting, skip);
        rook_status status = rook_perfect_build_from_dict(&options, dict, &table);
        assert_int_equal(status, table ? ROOK_OK : ROOK_NO_MEMORY);
        assert_int_equal(counting.bytes - dict_bytes, table ? shape_of(table).bytes : 0);
    }
    assert_true(counting.refusals > 0);
    require_exactly(table, &entries);
    rook_perfect_destroy(table);

    counting_recover(&counting);
    options.max_bytes = 4096;
    assert_int_equal(rook_perfect_build_from_dict(&options, dict, &table), ROOK_FULL);
    assert_int_equal(rook_perfect_build_from_dict(&options, NULL, &table), ROOK_INVALID);
    assert_int_equal(rook_perfect_build_from_dict(&options, dict, NULL), ROOK_INVALID);
    rook_dict_destroy(dict);
    assert_int_equal(counting.blocks, 0);
    entries_destroy(&entries);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(the_table_has_the_dicts_entries_and_outlives_it),
        ON_EACH_ENGINE(lasting_keys_are_there_while_a_writer_churns),
        ON_EACH_ENGINE(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
