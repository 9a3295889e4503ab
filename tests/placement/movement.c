/* Which keys a change of nodes moves. */
#include "cluster.h"

#include <math.h>

enum { TRIALS = SANITIZED ? 1 : 3, REPLICAS = 3 };

/* Twice the least, and a tenth more for the unevenness of shares and for sampling. */
static const double MOST_MOVED = 2.2;

/* With the node struck out, the lists with it and without it are the same. */
static void assert_only_one_node_differs(const rook_placement *with, const rook_placement *without,
                                         uint64_t id)
{
    enum { KEYS = 20000 };
    size_t owned = 0;
    for (uint64_t key = 0; key < KEYS; key++) {
        uint64_t longer[REPLICAS + 1];
        uint64_t shorter[REPLICAS];
        size_t count = locate(without, key, REPLICAS, shorter);
        assert_int_equal(locate(with, key, REPLICAS + 1, longer), count + 1);
        for (size_t i = 0, at = 0; i < count; i++, at++) {
            at += longer[at] == id;
            assert_int_equal(shorter[i], longer[at]);
        }
        owned += longer[0] == id;
    }
    assert_true(owned > 0);
}

static void a_join_or_leave_moves_only_that_nodes_keys(void **state)
{
    static const size_t counts[] = {2, 3, 10, 101, 300};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        struct cluster cluster = cluster_make(strategy_of(state), counts[i], i);
        rook_placement *before = cluster_place(&cluster, NULL);
        rook_placement *after = cluster_place(&cluster, NULL);
        rook_node leaver = cluster.nodes[counts[i] / 2];
        rook_node joiner = {"joiner", 1, counts[i]};

        assert_int_equal(rook_placement_leave(after, leaver.name), ROOK_OK);
        assert_only_one_node_differs(before, after, leaver.id);
        assert_int_equal(rook_placement_join(after, leaver), ROOK_OK);
        assert_int_equal(rook_placement_join(after, joiner), ROOK_OK);
        assert_only_one_node_differs(after, before, joiner.id);

        rook_placement_destroy(before);
        rook_placement_destroy(after);
        cluster_free(&cluster);
    }
}

/* Gives the last node a new weight, where 0 is a leave. Returns the keys moved over the least. */
static double moved_by_reweighing(struct cluster *cluster, uint32_t weight)
{
    enum { SAMPLE = 2000 }; /* keys that have to move */
    rook_node last = cluster->nodes[cluster->count - 1];
    double rest = cluster_weight(cluster) - last.weight;
    double least = fabs(last.weight / (rest + last.weight) - weight / (rest + weight));

    rook_placement *before = cluster_place(cluster, NULL);
    rook_placement *after = cluster_place(cluster, NULL);
    assert_int_equal(rook_placement_leave(after, last.name), ROOK_OK);
    last.weight = weight;
    if (weight)
        assert_int_equal(rook_placement_join(after, last), ROOK_OK);

    double moved = 0;
    uint64_t keys = (uint64_t)(SAMPLE / least);
    for (uint64_t key = 0; key < keys; key++)
        moved += owner_of(before, key) != owner_of(after, key);
    rook_placement_destroy(before);
    rook_placement_destroy(after);
    return moved / SAMPLE;
}

/* A join is a leave read backwards, as answers do not depend on history. */
static void a_change_moves_at_most_about_twice_the_least(void **state)
{
    static const struct {
        size_t count;
        uint32_t from;
        uint32_t to;
    } changes[] = {{2, 5, 0},    {3, 1, 0},     {10, 1, 0}, {10, 10, 0},  {17, 5, 0},  {33, 5, 0},
                   {101, 10, 0}, {101, 500, 0}, {10, 3, 9}, {100, 20, 1}, {513, 50, 0}};

    double worst = 0;
    for (size_t i = 0; i < sizeof changes / sizeof *changes; i++) {
        for (uint64_t seed = 0; seed < TRIALS; seed++) {
            struct cluster cluster = cluster_make(strategy_of(state), changes[i].count, seed);
            cluster.nodes[cluster.count - 1].weight = changes[i].from;
            double moved = moved_by_reweighing(&cluster, changes[i].to);
            assert_true(moved > 0.8 && moved <= MOST_MOVED);
            worst = fmax(worst, moved);
            cluster_free(&cluster);
        }
    }
    print_message("at worst %.2f times the least\n", worst);
}

static void scaling_all_weights_moves_nothing(void **state)
{
    struct cluster cluster = cluster_make(strategy_of(state), 20, 1);
    uint64_t before = cluster_fingerprint(&cluster, NULL);
    for (size_t i = 0; i < cluster.count; i++)
        cluster.nodes[i].weight *= UINT32_MAX / 10;
    assert_int_equal(cluster_fingerprint(&cluster, NULL), before);
    cluster_free(&cluster);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STRATEGY_TEST(a_join_or_leave_moves_only_that_nodes_keys, RING),
        STRATEGY_TEST(a_change_moves_at_most_about_twice_the_least, SHARE),
        ON_RING_AND_SHARE(scaling_all_weights_moves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
