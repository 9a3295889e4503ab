/* How much memory a placement takes, and what it does when it gets none. */
#include "cluster.h"

#include "support/counting_allocator.h"

enum { NODES = 10 };

static rook_options options_with(struct counting_allocator *counting)
{
    rook_options options = ROOK_OPTIONS_INIT;
    counting_init(counting);
    options.allocator = &counting->allocator;
    return options;
}

static void assert_all_nodes_are_replicas(const rook_placement *placement, size_t count)
{
    uint64_t *ids = calloc(count, sizeof *ids);
    bool *seen = calloc(count, sizeof *seen);
    require(ids && seen);
    assert_int_equal(locate(placement, 1, count, ids), count);
    for (size_t i = 0; i < count; i++) {
        assert_true(ids[i] < count && !seen[ids[i]]);
        seen[ids[i]] = true;
    }
    free(ids);
    free(seen);
}

static size_t bytes_for(rook_strategy strategy, size_t count)
{
    struct counting_allocator counting;
    rook_options options = options_with(&counting);
    struct cluster cluster = cluster_make(strategy, count, 1);
    rook_placement *placement = cluster_place(&cluster, &options);
    size_t bytes = counting.bytes;

    size_t requests = counting.requests;
    assert_all_nodes_are_replicas(placement, count);
    assert_int_equal(counting.requests, requests);
    assert_true(counting.peak_bytes <= bytes + bytes / 10);

    rook_placement_destroy(placement);
    assert_int_equal(counting.blocks, 0);
    cluster_free(&cluster);
    return bytes;
}

static void memory_is_linear_in_the_nodes(void **state)
{
    static const size_t most_per_node[] = {
        [ROOK_PLACE_RING] = 10400, [ROOK_PLACE_SHARE] = 8900, [ROOK_PLACE_KETAMA] = 1700};
    for (size_t count = 100; count <= (SANITIZED ? 1000 : 10000); count *= 10)
        assert_true(bytes_for(strategy_of(state), count) <=
                    count * most_per_node[strategy_of(state)]);
}

/* KETAMA's tables are the smallest, and the limit is the same for all. */
static void the_most_nodes_fit_and_no_more(void **state)
{
    if (SANITIZED)
        skip(); /* it takes too long there */
    struct cluster cluster = cluster_make(strategy_of(state), ROOK_PLACEMENT_MAX_NODES, 1);
    rook_placement *placement = cluster_place(&cluster, NULL);
    assert_int_equal(rook_placement_join(placement, (rook_node){"more", 1, 0}), ROOK_TOO_LARGE);
    assert_all_nodes_are_replicas(placement, cluster.count);
    rook_placement_destroy(placement);
    cluster_free(&cluster);
}

static void create_reports_lack_of_memory(void **state)
{
    struct counting_allocator counting;
    rook_options options = options_with(&counting);
    rook_placement *placement = NULL;
    counting_fail_once(&counting, 0);
    assert_int_equal(rook_placement_create(&options, strategy_of(state), &placement),
                     ROOK_NO_MEMORY);
    assert_null(placement);

    assert_int_equal(rook_placement_create(&options, strategy_of(state), &placement), ROOK_OK);
    assert_in_range(counting.bytes, 1, 4096);
    rook_placement_destroy(placement);
    assert_int_equal(counting.blocks, 0);

    options.max_bytes = 1;
    assert_int_equal(rook_placement_create(&options, strategy_of(state), &placement), ROOK_FULL);
    assert_null(placement);
}

enum step { SET_SOME, JOIN, LEAVE, SET_ALL, STEPS };

static rook_status take_step(rook_placement *placement, const struct cluster *cluster,
                             enum step step)
{
    if (step == JOIN)
        return rook_placement_join(placement, cluster->nodes[NODES - 1]);
    if (step == LEAVE)
        return rook_placement_leave(placement, cluster->nodes[0].name);
    return rook_placement_set(placement, cluster->nodes, step == SET_ALL ? NODES : NODES / 2);
}

/* Takes all the steps with request `skip` refused. Returns whether there was such a request. */
static bool survives_refusal(const struct cluster *cluster, size_t skip,
                             void (*refuse)(struct counting_allocator *, size_t))
{
    struct counting_allocator counting;
    rook_options options = options_with(&counting);
    rook_placement *placement = cluster_place(cluster, &options);
    rook_placement *spared = cluster_place(cluster, NULL);

    refuse(&counting, skip);
    for (enum step step = 0; step < STEPS; step++) {
        rook_status status = take_step(placement, cluster, step);
        if (status != ROOK_OK) {
            assert_int_equal(status, ROOK_NO_MEMORY);
            assert_int_equal(fingerprint(placement), fingerprint(spared));
            counting_recover(&counting);
            assert_int_equal(take_step(placement, cluster, step), ROOK_OK);
        }
        assert_int_equal(take_step(spared, cluster, step), ROOK_OK);
        assert_int_equal(rook_placement_size(placement), rook_placement_size(spared));
    }
    assert_int_equal(fingerprint(placement), fingerprint(spared));

    rook_placement_destroy(spared);
    rook_placement_destroy(placement);
    assert_int_equal(counting.blocks, 0);
    return counting.refusals > 0;
}

static void a_refused_allocation_changes_nothing(void **state)
{
    struct cluster cluster = cluster_make(strategy_of(state), NODES, 2);
    size_t skip = 0;
    while (survives_refusal(&cluster, skip, counting_fail_once))
        assert_true(survives_refusal(&cluster, skip++, counting_fail_for_good));
    assert_true(skip >= STEPS);
    cluster_free(&cluster);
}

static void max_bytes_stops_growth_but_never_a_leave(void **state)
{
    enum { FITTING = 25 };
    struct cluster cluster = cluster_make(strategy_of(state), FITTING, 1);
    struct counting_allocator counting;
    rook_options options = options_with(&counting);
    options.max_bytes = bytes_for(cluster.strategy, FITTING);
    rook_placement *placement = cluster_place(&cluster, &options);

    uint64_t before = fingerprint(placement);
    assert_int_equal(rook_placement_join(placement, (rook_node){"more", 1, 0}), ROOK_FULL);
    assert_int_equal(fingerprint(placement), before);
    assert_int_equal(rook_placement_set(placement, cluster.nodes, FITTING), ROOK_OK);

    for (size_t i = 0; i < FITTING; i++) {
        assert_int_equal(rook_placement_leave(placement, cluster.nodes[i].name), ROOK_OK);
        assert_int_equal(rook_barrier(), ROOK_OK);
        assert_true(counting.bytes < options.max_bytes);
    }
    assert_int_equal(counting.blocks, 1);
    rook_placement_destroy(placement);
    cluster_free(&cluster);
}

static void changes_and_destroy_work_inside_a_read_section(void **state)
{
    struct cluster cluster = cluster_make(strategy_of(state), NODES, 3);
    struct counting_allocator counting;
    rook_options options = options_with(&counting);
    rook_placement *placement = cluster_place(&cluster, &options);

    rook_read_begin();
    for (enum step step = 0; step < STEPS; step++)
        assert_int_equal(take_step(placement, &cluster, step), ROOK_OK);
    rook_placement_destroy(placement);
    assert_true(counting.blocks > STEPS);
    rook_read_end();

    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(counting.blocks, 0);
    cluster_free(&cluster);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_STRATEGY(memory_is_linear_in_the_nodes),
        STRATEGY_TEST(the_most_nodes_fit_and_no_more, KETAMA),
        ON_EACH_STRATEGY(create_reports_lack_of_memory),
        ON_EACH_STRATEGY(a_refused_allocation_changes_nothing),
        ON_EACH_STRATEGY(max_bytes_stops_growth_but_never_a_leave),
        ON_EACH_STRATEGY(changes_and_destroy_work_inside_a_read_section),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
