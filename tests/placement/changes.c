/* Joins and leaves, one at a time: they give what a set would, and hash only what they must. */
#include "cluster.h"

#include "base/random.h"
#include "placement/circle.h"

#include <string.h>

enum { RING_POINTS = 1024, KETAMA_POINTS = 160, POINTS_PER_DIGEST = 4 };

static size_t points_plotted;
static const struct circle *last_built;
static const struct circle *last_merged;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
__typeof__(rook_circle_build) __real_rook_circle_build, __wrap_rook_circle_build;
__typeof__(rook_circle_merge) __real_rook_circle_merge, __wrap_rook_circle_merge;

void __wrap_rook_circle_build(struct circle *circle, size_t most_points,
                              void (*plot)(const void *context, struct circle *circle),
                              const void *context)
{
    __real_rook_circle_build(circle, most_points, plot, context);
    points_plotted += circle->count;
    last_built = circle;
}

void __wrap_rook_circle_merge(struct circle *circle, size_t most_points, const struct circle *old,
                              const struct circle *removed, struct renumbering renumbering,
                              const struct circle *added)
{
    __real_rook_circle_merge(circle, most_points, old, removed, renumbering, added);
    last_merged = circle;
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void assert_circles_equal(const struct circle *a, const struct circle *b)
{
    assert_int_equal(a->count, b->count);
    assert_int_equal(a->regions, b->regions);
    assert_false(memcmp(a->points, b->points, (a->count + CIRCLE_WINDOW) * sizeof *a->points));
    assert_false(memcmp(a->starts, b->starts, regions_bytes(a->regions)));
}

/* The first `count` nodes are in the placement, in its order. This takes one out or puts one in. */
static void move_node(rook_placement *placement, struct cluster *cluster, size_t index)
{
    rook_node *nodes = cluster->nodes;
    rook_node node = nodes[index];
    if (index < cluster->count) {
        assert_int_equal(rook_placement_leave(placement, node.name), ROOK_OK);
        memmove(&nodes[index], &nodes[index + 1], (--cluster->count - index) * sizeof node);
        nodes[cluster->count] = node;
    } else {
        assert_int_equal(rook_placement_join(placement, node), ROOK_OK);
        nodes[index] = nodes[cluster->count];
        nodes[cluster->count++] = node;
    }
}

static void any_history_gives_the_tables_of_a_set(void **state)
{
    enum { NODES = 24, STEPS = 200, LEAST = 2, HEAVY = 3000 };
    struct cluster cluster = cluster_make(strategy_of(state), NODES, 1);
    if (cluster.strategy == ROOK_PLACE_KETAMA)
        cluster.nodes[NODES - 1].weight = HEAVY; /* beside it, others lose all their points */
    cluster.count = 1;
    rook_placement *placement = cluster_place(&cluster, NULL);

    uint64_t stream = 1;
    for (size_t step = 0; step < STEPS; step++) {
        size_t index = cluster.count < LEAST ? cluster.count : random_next(&stream) % NODES;
        last_merged = NULL;
        move_node(placement, &cluster, index);
        require(last_merged);
        rook_placement *whole = cluster_place(&cluster, NULL);
        assert_circles_equal(last_merged, last_built);
        rook_placement_destroy(whole);
    }
    assert_int_equal(fingerprint(placement), cluster_fingerprint(&cluster, NULL));
    rook_placement_destroy(placement);
    cluster_free(&cluster);
}

static void a_change_hashes_only_the_points_that_come_and_go(void **state)
{
    enum { NODES = 100 };
    struct cluster cluster = cluster_make(strategy_of(state), NODES, 2);
    for (size_t i = 0; i < NODES; i++)
        cluster.nodes[i].weight = 1;
    cluster.count = 1;
    rook_placement *placement = cluster_place(&cluster, NULL);

    for (size_t step = 1; step < 2 * NODES - 1; step++) {
        points_plotted = 0;
        move_node(placement, &cluster, step < NODES ? step : step % cluster.count);
        if (cluster.strategy == ROOK_PLACE_RING)
            assert_int_equal(points_plotted, RING_POINTS);
        else /* rounding may give every other node a digest, or take one */
            assert_in_range(points_plotted, 1, KETAMA_POINTS + cluster.count * POINTS_PER_DIGEST);
    }
    rook_placement_destroy(placement);
    cluster_free(&cluster);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STRATEGY_TEST(a_change_hashes_only_the_points_that_come_and_go, RING),
        STRATEGY_TEST(a_change_hashes_only_the_points_that_come_and_go, KETAMA),
        STRATEGY_TEST(any_history_gives_the_tables_of_a_set, RING),
        STRATEGY_TEST(any_history_gives_the_tables_of_a_set, KETAMA),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
