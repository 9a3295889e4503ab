/* The bounds on work, counted and not timed. */
#include "prefix/anchor.h"
#include "prefix/inspect.h"
#include "prefix/model.h"
#include "prefix/shortcut.h"
#include "prefix/spy.h"

enum {
    MOST_CHANGES = 3,
    /* A write merges two groups and cuts them again at worst, beside a few steps of its own. */
    MOST_STEPS = 3 * GROUP_LIMIT,
    TEETH = 4096 / SLOWDOWN,
};

static void for_every_shape(void (*check)(struct pair *pair))
{
    struct keys shapes[] = {
        keys_related(2000, 32), keys_related(2000, 128), keys_related(200, ROOK_PREFIX_MAX_BITS),
        keys_comb(TEETH, 1, 0), keys_comb(500, 8, 40),   keys_public_suffixes(),
    };
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        struct pair pair = pair_create(NULL, shapes[i]);
        check(&pair);
        pair_destroy(&pair);
    }
}

/* floor(log2(length)) + 1 */
static size_t probe_bound(size_t length)
{
    size_t bound = 0;
    for (; length; length /= 2)
        bound++;
    return bound;
}

/* Few probes would prove nothing if a long walk came after them. */
static void check_search_ends_at_locus(const rook_prefix *prefix, rook_bits query)
{
    struct bitstring string = bitstring_of(query.data, query.length);
    const struct node *node = rook_shortcut_search(prefix, &string);
    assert_true(bits_begin_with(query, (rook_bits){node->bytes, node->length}));
    for (unsigned side = 0; side < 2; side++) {
        const struct node *child = child_of(node, side);
        assert_false(child && bits_begin_with(query, (rook_bits){child->bytes, child->length}));
    }
}

static void check_probes(struct pair *pair)
{
    size_t total = 0;
    for (size_t i = 0; i < 4000 / SLOWDOWN; i++) {
        rook_bits query = keys_query(&pair->model.keys, &pair->random);
        for (enum lookup lookup = 0; lookup < LOOKUPS; lookup++) {
            spy_probes = 0;
            run_lookup(pair->prefix, lookup, query);
            assert_in_range(spy_probes, 0, probe_bound(query.length));
            total += spy_probes;
        }
        check_search_ends_at_locus(pair->prefix, query);
        bits_free(query);
    }
    assert_true(total > 0);
}

static void check_probes_full_and_thinned(struct pair *pair)
{
    pair_fill(pair);
    check_probes(pair);
    for (size_t i = 0; i < pair->model.keys.count; i += 1 + random_below(&pair->random, 2))
        pair_remove(pair, i);
    check_probes(pair);
}

static void logarithmically_many_probes_find_the_locus(void **state)
{
    (void)state;
    for_every_shape(check_probes_full_and_thinned);
}

static void check_writes(struct pair *pair)
{
    const struct keys *keys = &pair->model.keys;
    for (size_t i = 0; i < 3 * keys->count; i++) {
        size_t index = random_below(&pair->random, keys->count);
        bool present = pair->model.values[index] != ABSENT;
        uint64_t steps = pair->prefix->steps;
        spy_probes = spy_changes = 0;
        if (i % 3 == 2)
            pair_remove(pair, index);
        else
            assert_int_equal(pair_put(pair, index), ROOK_OK);

        bool same_keys = present == (pair->model.values[index] != ABSENT);
        assert_in_range(spy_changes, 0, same_keys ? 0 : MOST_CHANGES);
        assert_in_range(spy_probes, 0, probe_bound(keys->at[index].length));
        assert_in_range(pair->prefix->steps - steps, 0, MOST_STEPS);
    }
}

static void a_write_changes_a_constant_number_of_entries_and_nodes(void **state)
{
    (void)state;
    for_every_shape(check_writes);
}

static void check_default_route(struct pair *pair)
{
    rook_bits everything = {NULL, 0};
    pair_fill(pair);
    uint64_t steps = pair->prefix->steps;
    assert_int_equal(rook_prefix_put(pair->prefix, everything, 1), ROOK_OK);
    assert_int_equal(rook_prefix_remove(pair->prefix, everything), ROOK_OK);
    assert_in_range(pair->prefix->steps - steps, 2, MOST_STEPS);
}

static void a_default_route_costs_no_more_than_another_key(void **state)
{
    (void)state;
    for_every_shape(check_default_route);
}

static int compare_lengths(const void *a, const void *b)
{
    return (int)((const rook_bits *)a)->length - (int)((const rook_bits *)b)->length;
}

static size_t downwards(size_t turn)
{
    return turn;
}

static size_t upwards(size_t turn)
{
    return TEETH - 1 - turn;
}

static size_t inwards(size_t turn)
{
    return turn % 2 ? upwards(turn / 2) : downwards(turn / 2);
}

static size_t scattered(size_t turn)
{
    return turn * 1237 % TEETH;
}

static void a_climb_passes_many_forks_at_a_hop_in_any_order_of_insertion(void **state)
{
    (void)state;
    enum { FORKS_PER_HOP = 10 };
    size_t (*const orders[])(size_t) = {downwards, upwards, inwards, scattered};
    struct keys teeth = keys_comb(TEETH, 1, 0);
    qsort(teeth.at, teeth.count, sizeof *teeth.at, compare_lengths);

    for (size_t order = 0; order < sizeof orders / sizeof *orders; order++) {
        rook_prefix *prefix = NULL;
        assert_int_equal(rook_prefix_create(NULL, &prefix), ROOK_OK);
        for (size_t turn = 0; turn < TEETH; turn++)
            assert_int_equal(rook_prefix_put(prefix, teeth.at[orders[order](turn)], 1), ROOK_OK);
        assert_in_range(inspect_longest_climb(prefix), 1, TEETH / FORKS_PER_HOP);
        rook_prefix_destroy(prefix);
    }
    keys_free(&teeth);
}

/* Tagged pointers and very large address spaces leave no room beside the address. */
static void an_entry_keeps_any_address(void **state)
{
    (void)state;
    static const uint64_t addresses[] = {8, 0xfffffffffff8, 0x1000000000000, 0xf40000aa00001230};
    for (size_t i = 0; i < sizeof addresses / sizeof *addresses; i++)
        assert_int_equal((uintptr_t)entry_node(entry_pack(addresses[i], LEAF_REACH)), addresses[i]);

    struct node node = {.length = 77};
    assert_int_equal(entry_reach(entry_pack(addresses[1], 77)), 77);
    assert_int_equal(entry_reach((uintptr_t)&node | ADDRESS_ONLY), 77);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(logarithmically_many_probes_find_the_locus),
        cmocka_unit_test(a_write_changes_a_constant_number_of_entries_and_nodes),
        cmocka_unit_test(a_default_route_costs_no_more_than_another_key),
        cmocka_unit_test(a_climb_passes_many_forks_at_a_hop_in_any_order_of_insertion),
        cmocka_unit_test(an_entry_keeps_any_address),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
