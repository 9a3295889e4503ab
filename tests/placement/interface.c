/* The contract of each call, at its edges and with bad arguments. */
#include "cluster.h"

#include <string.h>

enum { UNTOUCHED = 0x5eed };

static rook_placement *create(void **state)
{
    rook_placement *placement = NULL;
    assert_int_equal(rook_placement_create(NULL, strategy_of(state), &placement), ROOK_OK);
    return placement;
}

static void assert_empty(const rook_placement *placement)
{
    uint64_t id = UNTOUCHED;
    assert_int_equal(rook_placement_size(placement), 0);
    assert_int_equal(locate(placement, 1, 1, &id), 0);
    assert_int_equal(id, UNTOUCHED);
}

static void create_refuses_what_makes_no_sense(void **state)
{
    rook_placement *placement = (rook_placement *)state;
    rook_options options = {.size = 1};
    assert_int_equal(rook_placement_create(&options, ROOK_PLACE_RING, &placement), ROOK_INVALID);
    assert_null(placement);
    assert_int_equal(rook_placement_create(NULL, (rook_strategy)3, &placement), ROOK_INVALID);
    assert_int_equal(rook_placement_create(NULL, (rook_strategy)-1, &placement), ROOK_INVALID);
    assert_int_equal(rook_placement_create(NULL, ROOK_PLACE_RING, NULL), ROOK_INVALID);
    rook_placement_destroy(NULL);
}

static void with_no_nodes_nothing_is_located(void **state)
{
    rook_placement *placement = create(state);
    rook_node node = {"only:1", 7, UINT64_MAX};
    assert_empty(placement);
    assert_int_equal(rook_placement_leave(placement, node.name), ROOK_NOT_FOUND);

    assert_int_equal(rook_placement_join(placement, node), ROOK_OK);
    assert_int_equal(owner_of(placement, 1), UINT64_MAX);
    assert_int_equal(rook_placement_leave(placement, node.name), ROOK_OK);
    assert_empty(placement);

    assert_int_equal(rook_placement_set(placement, &node, 1), ROOK_OK);
    assert_int_equal(rook_placement_set(placement, NULL, 0), ROOK_OK);
    assert_empty(placement);
    rook_placement_destroy(placement);
}

static void replicas_are_distinct_and_more_only_lengthen_the_list(void **state)
{
    enum { NODES = 60, KEYS = 40 };
    struct cluster cluster = cluster_make(strategy_of(state), NODES, 1);
    if (cluster.strategy != ROOK_PLACE_RING)
        cluster.nodes[0].weight = 10000; /* the lightest now get no ketama point */
    rook_placement *placement = cluster_place(&cluster, NULL);
    assert_int_equal(locate(placement, 0, 0, NULL), 0);

    for (uint64_t key = 0; key < KEYS; key++) {
        uint64_t all[NODES];
        uint64_t seen = 0;
        assert_int_equal(locate(placement, key, SIZE_MAX, all), NODES);
        for (size_t count = 1; count <= NODES; count++) {
            uint64_t some[NODES + 1];
            some[count] = UNTOUCHED;
            assert_int_equal(locate(placement, key, count, some), count);
            assert_memory_equal(some, all, count * sizeof *all);
            assert_int_equal(some[count], UNTOUCHED);
            seen |= UINT64_C(1) << all[count - 1];
        }
        assert_int_equal(seen, (UINT64_C(1) << NODES) - 1);
    }
    rook_placement_destroy(placement);
    cluster_free(&cluster);
}

static void nodes_may_share_an_id(void **state)
{
    rook_placement *placement = create(state);
    rook_node nodes[] = {{"a:1", 1, 9}, {"b:1", 1, 9}};
    uint64_t ids[2];
    assert_int_equal(rook_placement_set(placement, nodes, 2), ROOK_OK);
    assert_int_equal(locate(placement, 1, 2, ids), 2);
    assert_true(ids[0] == 9 && ids[1] == 9);
    rook_placement_destroy(placement);
}

/* Offers `bad` to a cluster that has "good:1" and "fine", by a join and within a set. */
static void assert_refused(void **state, rook_node bad, rook_status status)
{
    rook_placement *placement = create(state);
    rook_node nodes[] = {{"good:1", 1, 0}, {"fine", 1, 1}, {"new:1", 1, 2}, bad};
    assert_int_equal(rook_placement_set(placement, nodes, 2), ROOK_OK);
    uint64_t before = fingerprint(placement);

    assert_int_equal(rook_placement_join(placement, bad), status);
    assert_int_equal(rook_placement_set(placement, nodes, 4), status);
    assert_int_equal(rook_placement_size(placement), 2);
    assert_int_equal(fingerprint(placement), before);
    rook_placement_destroy(placement);
}

static void a_bad_node_changes_nothing(void **state)
{
    assert_refused(state, (rook_node){"good:1", 1, 3}, ROOK_INVALID);
    assert_refused(state, (rook_node){"", 1, 3}, ROOK_INVALID);
    assert_refused(state, (rook_node){NULL, 1, 3}, ROOK_INVALID);
    assert_refused(state, (rook_node){"weightless:1", 0, 3}, ROOK_INVALID);
}

static void unequal_weights_are_invalid(void **state)
{
    assert_refused(state, (rook_node){"heavy:1", 2, 3}, ROOK_INVALID);
}

static void a_malformed_address_is_invalid(void **state)
{
    static const char *const names[] = {
        ":11211", ":1",   "h:",    "h:0",   "h:011211",     "h:65536", "h:http",
        "h:-1",   "h:+1", "h:80 ", "h: 80", "h:4294967376", "[::1]",   "/run/cache.sock",
    };
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        assert_refused(state, (rook_node){names[i], 1, 3}, ROOK_INVALID);
}

static void a_host_alone_is_the_host_on_the_default_port(void **state)
{
    assert_refused(state, (rook_node){"fine:11211", 1, 3}, ROOK_INVALID);

    rook_placement *placement = create(state);
    assert_int_equal(rook_placement_join(placement, (rook_node){"h:11211", 1, 0}), ROOK_OK);
    assert_int_equal(rook_placement_leave(placement, "h:1121"), ROOK_NOT_FOUND);
    assert_int_equal(rook_placement_leave(placement, "h"), ROOK_OK);
    rook_placement_destroy(placement);
}

static void bad_arguments_change_nothing(void **state)
{
    rook_placement *placement = create(state);
    rook_node node = {"only:1", 1, 0};
    assert_int_equal(rook_placement_join(placement, node), ROOK_OK);
    assert_int_equal(rook_placement_set(placement, NULL, 1), ROOK_INVALID);
    assert_int_equal(rook_placement_set(placement, &node, ROOK_PLACEMENT_MAX_NODES + 1),
                     ROOK_TOO_LARGE);
    assert_int_equal(rook_placement_set(placement, &node, SIZE_MAX), ROOK_TOO_LARGE);
    assert_int_equal(rook_placement_leave(placement, NULL), ROOK_INVALID);
    assert_int_equal(rook_placement_leave(placement, ""), ROOK_INVALID);
    assert_int_equal(rook_placement_leave(placement, "only"), ROOK_NOT_FOUND);
    assert_int_equal(rook_placement_leave(placement, "only:12"), ROOK_NOT_FOUND);
    assert_int_equal(rook_placement_size(placement), 1);
    rook_placement_destroy(placement);
}

/* The two names differ in their last byte only, and come from one buffer. */
static void assert_long_names_share_the_keys(void **state, size_t size)
{
    enum { KEYS = 2000 };
    rook_placement *placement = create(state);
    char name[ROOK_PLACEMENT_MAX_NAME + 1] = "";
    memset(name, 'x', size);
    assert_int_equal(rook_placement_join(placement, (rook_node){name, 1, 0}), ROOK_OK);
    name[size - 1] = 'y';
    assert_int_equal(rook_placement_join(placement, (rook_node){name, 1, 1}), ROOK_OK);

    uint64_t owned = 0;
    for (uint64_t key = 0; key < KEYS; key++)
        owned += owner_of(placement, key);
    assert_in_range(owned, KEYS * 2 / 5, KEYS * 3 / 5);
    assert_int_equal(rook_placement_leave(placement, name), ROOK_OK);
    assert_int_equal(owner_of(placement, 0), 0);
    rook_placement_destroy(placement);
}

static void long_names_are_copied_and_count_in_full(void **state)
{
    assert_long_names_share_the_keys(state, 300);
    assert_long_names_share_the_keys(state, ROOK_PLACEMENT_MAX_NAME);

    char name[ROOK_PLACEMENT_MAX_NAME + 2] = "";
    memset(name, 'x', ROOK_PLACEMENT_MAX_NAME + 1);
    assert_refused(state, (rook_node){name, 1, 3}, ROOK_TOO_LARGE);
}

static void the_empty_key_needs_no_pointer(void **state)
{
    struct cluster cluster = cluster_make(strategy_of(state), 20, 2);
    rook_placement *placement = cluster_place(&cluster, NULL);
    uint64_t with[3];
    uint64_t without[3];
    assert_int_equal(rook_placement_locate(placement, (rook_bytes){"", 0}, 3, with), 3);
    assert_int_equal(rook_placement_locate(placement, (rook_bytes){NULL, 0}, 3, without), 3);
    assert_memory_equal(with, without, sizeof with);
    rook_placement_destroy(placement);
    cluster_free(&cluster);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(create_refuses_what_makes_no_sense),
        ON_EACH_STRATEGY(with_no_nodes_nothing_is_located),
        ON_EACH_STRATEGY(replicas_are_distinct_and_more_only_lengthen_the_list),
        ON_EACH_STRATEGY(nodes_may_share_an_id),
        ON_EACH_STRATEGY(a_bad_node_changes_nothing),
        STRATEGY_TEST(unequal_weights_are_invalid, RING),
        STRATEGY_TEST(a_malformed_address_is_invalid, KETAMA),
        STRATEGY_TEST(a_host_alone_is_the_host_on_the_default_port, KETAMA),
        ON_EACH_STRATEGY(bad_arguments_change_nothing),
        ON_EACH_STRATEGY(long_names_are_copied_and_count_in_full),
        ON_EACH_STRATEGY(the_empty_key_needs_no_pointer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
