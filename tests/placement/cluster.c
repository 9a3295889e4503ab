#include "cluster.h"

#include "base/random.h"

#include <inttypes.h>

enum { HEAVIEST = 10, FINGERPRINT_KEYS = 2000, FINGERPRINT_REPLICAS = 4 };

struct cluster cluster_make(rook_strategy strategy, size_t count, uint64_t seed)
{
    struct cluster cluster = {.strategy = strategy, .count = count};
    cluster.nodes = calloc(count, sizeof *cluster.nodes);
    cluster.names = calloc(count, sizeof *cluster.names);
    require(cluster.nodes && cluster.names);

    for (size_t i = 0; i < count; i++) {
        uint64_t host = random_next(&seed);
        uint64_t port = random_next(&seed) % 2 ? 11211 : 1 + random_next(&seed) % UINT16_MAX;
        uint64_t weight = strategy == ROOK_PLACE_RING ? 1 : 1 + random_next(&seed) % HEAVIEST;
        (void)snprintf(cluster.names[i], CLUSTER_NAME_ROOM, "n%" PRIx64 ".invalid:%" PRIu64, host,
                       port);
        cluster.nodes[i] = (rook_node){cluster.names[i], (uint32_t)weight, i};
    }
    return cluster;
}

void cluster_free(struct cluster *cluster)
{
    free(cluster->nodes);
    free(cluster->names);
}

double cluster_weight(const struct cluster *cluster)
{
    double total = 0;
    for (size_t i = 0; i < cluster->count; i++)
        total += cluster->nodes[i].weight;
    return total;
}

rook_placement *cluster_place(const struct cluster *cluster, const rook_options *options)
{
    rook_placement *placement = NULL;
    require(rook_placement_create(options, cluster->strategy, &placement) == ROOK_OK);
    require(rook_placement_set(placement, cluster->nodes, cluster->count) == ROOK_OK);
    return placement;
}

size_t locate(const rook_placement *placement, uint64_t key, size_t replicas, uint64_t *ids)
{
    return rook_placement_locate(placement, (rook_bytes){&key, sizeof key}, replicas, ids);
}

uint64_t owner_of(const rook_placement *placement, uint64_t key)
{
    uint64_t id = 0;
    require(locate(placement, key, 1, &id) == 1);
    return id;
}

uint64_t fingerprint(const rook_placement *placement)
{
    uint64_t sum = 0;
    for (int i = 0; i < FINGERPRINT_KEYS; i++) {
        char text[sizeof "key:-2147483648"];
        rook_bytes key = {text, (size_t)snprintf(text, sizeof text, "key:%d", i)};
        uint64_t ids[FINGERPRINT_REPLICAS];
        size_t count = rook_placement_locate(placement, key, FINGERPRINT_REPLICAS, ids);
        for (size_t replica = 0; replica < count; replica++) {
            uint64_t state = sum ^ ids[replica];
            sum = random_next(&state);
        }
    }
    return sum;
}

uint64_t cluster_fingerprint(const struct cluster *cluster, const rook_options *options)
{
    rook_placement *placement = cluster_place(cluster, options);
    uint64_t sum = fingerprint(placement);
    rook_placement_destroy(placement);
    return sum;
}
