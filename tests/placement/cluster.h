/* Made-up nodes and keys for the placement tests. */
#ifndef TESTS_PLACEMENT_CLUSTER_H
#define TESTS_PLACEMENT_CLUSTER_H

#include "base/compiler.h"
#include "support/test.h"

enum { SANITIZED = UNDER_TSAN || UNDER_ASAN, CLUSTER_NAME_ROOM = 48 };

/* Lists a test whose state is a strategy. */
#define STRATEGY_TEST(test, strategy)                             \
    {                                                             \
        .name = #test " (" #strategy ")", .test_func = (test),    \
        .initial_state = &(rook_strategy){ROOK_PLACE_##strategy}, \
    }

#define ON_RING_AND_SHARE(test) STRATEGY_TEST(test, RING), STRATEGY_TEST(test, SHARE)
#define ON_EACH_STRATEGY(test) ON_RING_AND_SHARE(test), STRATEGY_TEST(test, KETAMA)

static inline rook_strategy strategy_of(void **state)
{
    return *(const rook_strategy *)*state;
}

struct cluster {
    rook_strategy strategy;
    size_t count;
    rook_node *nodes;
    char (*names)[CLUSTER_NAME_ROOM];
};

/*
 * Nodes with random names under ".invalid", on port 11211 or another, and ids that count from 0.
 * They weigh 1 for RING, and otherwise from 1 to 10.
 */
struct cluster cluster_make(rook_strategy strategy, size_t count, uint64_t seed);
void cluster_free(struct cluster *cluster);
double cluster_weight(const struct cluster *cluster);

/* A new placement that holds the cluster. */
rook_placement *cluster_place(const struct cluster *cluster, const rook_options *options);

/* These take the key that is made of the bytes of a number. */
size_t locate(const rook_placement *placement, uint64_t key, size_t replicas, uint64_t *ids);
uint64_t owner_of(const rook_placement *placement, uint64_t key);

/* Sums up the first few replicas of many keys. It is the same on every platform. */
uint64_t fingerprint(const rook_placement *placement);

/* The fingerprint of a new placement that holds the cluster. */
uint64_t cluster_fingerprint(const struct cluster *cluster, const rook_options *options);

#endif
