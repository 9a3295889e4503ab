/*
 * How evenly keys are spread. Sampling keys is too slow and too noisy for hundreds of clusters, so
 * the model gives exact shares, and one test shows that real lookups follow those.
 *
 * An argument sets the number of clusters.
 */
#include "cluster.h"

#include "model/placement_model.h"

#include <math.h>

enum { NODES = 100 };

static const double TOLERANCE = 0.10;
static size_t clusters = SANITIZED ? 20 : 100;

/* The most by which any node's share differs from its weight's, as a part of the latter. */
static double worst_error(const struct cluster *cluster, const double *shares)
{
    double total = cluster_weight(cluster);
    double worst = 0;
    for (size_t i = 0; i < cluster->count; i++)
        worst = fmax(worst, fabs(shares[i] * total / cluster->nodes[i].weight - 1));
    return worst;
}

static double worst_exact_error(const struct cluster *cluster)
{
    double *shares = calloc(cluster->count, sizeof *shares);
    require(shares);
    placement_model_shares(cluster->strategy, 0, cluster->nodes, cluster->count, shares);
    double worst = worst_error(cluster, shares);
    free(shares);
    return worst;
}

/* How often each node is the key's replica number `replica`, counted from 0. */
static void sample_shares(const struct cluster *cluster, size_t replica, size_t keys,
                          double *shares)
{
    rook_placement *placement = cluster_place(cluster, NULL);
    uint64_t ids[NODES];
    for (uint64_t key = 0; key < keys; key++) {
        require(locate(placement, key, replica + 1, ids) == replica + 1);
        shares[ids[replica]] += 1.0 / (double)keys;
    }
    rook_placement_destroy(placement);
}

static void lookups_follow_the_exact_shares(void **state)
{
    enum { KEYS = SANITIZED ? 300000 : 2000000 };
    struct cluster cluster = cluster_make(strategy_of(state), NODES, 1);
    double exact[NODES];
    double sampled[NODES] = {0};
    placement_model_shares(cluster.strategy, 0, cluster.nodes, NODES, exact);
    sample_shares(&cluster, 0, KEYS, sampled);

    double chi_square = 0;
    for (size_t i = 0; i < NODES; i++)
        chi_square += KEYS * pow(sampled[i] - exact[i], 2) / exact[i];
    assert_true(chi_square < NODES + 4 * sqrt(2 * NODES));
    cluster_free(&cluster);
}

static void every_share_is_within_a_tenth_in_99_of_100_clusters(void **state)
{
    size_t uneven = 0;
    double sum = 0;
    for (size_t seed = 0; seed < clusters; seed++) {
        struct cluster cluster = cluster_make(strategy_of(state), NODES, seed);
        double worst = worst_exact_error(&cluster);
        uneven += worst > TOLERANCE;
        sum += worst;
        cluster_free(&cluster);
    }
    print_message("%zu of %zu clusters are uneven; the worst node is off by %.1f%% on average\n",
                  uneven, clusters, 100 * sum / (double)clusters);
    assert_true(uneven <= clusters / 100);
}

static void other_sizes_of_cluster_are_even_too(void **state)
{
    static const size_t counts[] = {1, 2, 3, 10, 30, 1000};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        struct cluster cluster = cluster_make(strategy_of(state), counts[i], i);
        assert_true(worst_exact_error(&cluster) <= TOLERANCE);
        cluster_free(&cluster);
    }
}

static void a_giant_leaves_small_nodes_their_share(void **state)
{
    struct cluster cluster = cluster_make(strategy_of(state), NODES, 2);
    cluster.nodes[0].weight = 1000000;
    assert_true(worst_exact_error(&cluster) <= TOLERANCE);
    cluster_free(&cluster);
}

static void later_replicas_are_even_among_equal_nodes(void **state)
{
    enum { FEW = 10, KEYS = 40000 };
    struct cluster cluster = cluster_make(strategy_of(state), FEW, 3);
    double shares[FEW] = {0};
    for (size_t i = 0; i < FEW; i++)
        cluster.nodes[i].weight = 1;
    sample_shares(&cluster, 2, KEYS, shares);
    assert_true(worst_error(&cluster, shares) <= TOLERANCE);
    cluster_free(&cluster);
}

/* The giant owns nearly every key, and the intervals of the others cover next to nothing. */
static void replicas_beside_a_giant_follow_their_weights(void **state)
{
    enum { SMALL = 4, KEYS = 40000 };
    struct cluster cluster = cluster_make(strategy_of(state), SMALL + 1, 4);
    double shares[SMALL + 1] = {0};
    for (uint32_t i = 0; i < SMALL; i++)
        cluster.nodes[i].weight = i + 1;
    cluster.nodes[SMALL].weight = UINT32_MAX;
    sample_shares(&cluster, 1, KEYS, shares);
    cluster.count = SMALL;
    assert_true(worst_error(&cluster, shares) <= TOLERANCE);
    cluster_free(&cluster);
}

int main(int argc, char **argv)
{
    char *end = "";
    if (argc > 1)
        clusters = strtoul(argv[1], &end, 10);
    if (argc > 2 || *end || clusters == 0) {
        (void)fprintf(stderr, "usage: %s [CLUSTERS]\n", argv[0]);
        return 2;
    }
    const struct CMUnitTest tests[] = {
        ON_RING_AND_SHARE(lookups_follow_the_exact_shares),
        ON_RING_AND_SHARE(every_share_is_within_a_tenth_in_99_of_100_clusters),
        ON_RING_AND_SHARE(other_sizes_of_cluster_are_even_too),
        ON_RING_AND_SHARE(later_replicas_are_even_among_equal_nodes),
        STRATEGY_TEST(a_giant_leaves_small_nodes_their_share, SHARE),
        STRATEGY_TEST(replicas_beside_a_giant_follow_their_weights, SHARE),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
