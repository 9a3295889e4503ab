/*
 * KETAMA against libmemcached itself. That is only ever asked where a key would go, which it works
 * out from the names alone: it resolves none of them and connects to nothing.
 */
#include "cluster.h"

#include "base/random.h"

#include <libmemcached/memcached.h>
#include <string.h>

enum {
    MOST_NODES = 100, /* libmemcached's own limit */
    KEYS = SANITIZED ? 500 : 2000,
    LONGEST_KEY = 250,
    LONGEST_NAME = 320,
};

static memcached_st *client_for(const struct cluster *cluster)
{
    memcached_server_list_st servers = NULL;
    for (size_t i = 0; i < cluster->count; i++) {
        const rook_node *node = &cluster->nodes[i];
        const char *colon = strrchr(node->name, ':');
        char host[LONGEST_NAME] = "";
        memcpy(host, node->name, colon ? (size_t)(colon - node->name) : strlen(node->name));
        in_port_t port = colon ? (in_port_t)strtoul(colon + 1, NULL, 10) : 0;

        memcached_return_t result = MEMCACHED_FAILURE;
        servers =
            memcached_server_list_append_with_weight(servers, host, port, node->weight, &result);
        require(result == MEMCACHED_SUCCESS);
    }
    memcached_st *client = memcached_create(NULL);
    require(client);
    require(memcached_behavior_set(client, MEMCACHED_BEHAVIOR_KETAMA_WEIGHTED, 1) ==
            MEMCACHED_SUCCESS);
    require(memcached_server_push(client, servers) == MEMCACHED_SUCCESS);
    memcached_server_list_free(servers);
    return client;
}

struct pair {
    const struct cluster *cluster;
    const rook_placement *ours;
    memcached_st *theirs;
};

static void assert_same_owner(const struct pair *pair, const void *key, size_t size)
{
    uint64_t id = 0;
    assert_int_equal(rook_placement_locate(pair->ours, (rook_bytes){key, size}, 1, &id), 1);
    assert_int_equal(id, pair->cluster->nodes[memcached_generate_hash(pair->theirs, key, size)].id);
}

/* These keys fall exactly on a point, or where rounding may have added or dropped one. */
static void assert_same_owner_of_labels(const struct pair *pair, const char *name)
{
    enum { DIGESTS = 80 };
    const char *port = strrchr(name, ':');
    int size = (int)(port && strcmp(port, ":11211") == 0 ? (size_t)(port - name) : strlen(name));
    for (int digest = 0; digest < DIGESTS; digest++) {
        char label[LONGEST_NAME];
        int length = snprintf(label, sizeof label, "%.*s-%d", size, name, digest);
        assert_same_owner(pair, label, (size_t)length);
    }
}

static void assert_agrees(const rook_placement *placement, const struct cluster *cluster)
{
    struct pair pair = {cluster, placement, client_for(cluster)};
    uint64_t random = cluster->count;
    uint64_t key[LONGEST_KEY / sizeof(uint64_t) + 1] = {0};
    for (size_t i = 0; i < KEYS; i++) {
        key[0] = key[i % (sizeof key / sizeof *key)] = random_next(&random);
        assert_same_owner(&pair, key, i % (LONGEST_KEY + 1));
    }
    for (size_t i = 0; i < cluster->count; i++)
        assert_same_owner_of_labels(&pair, cluster->nodes[i].name);
    memcached_free(pair.theirs);
}

/* Returns the placement's fingerprint. */
static uint64_t compare(rook_node *nodes, size_t count)
{
    struct cluster cluster = {.strategy = ROOK_PLACE_KETAMA, .count = count, .nodes = nodes};
    rook_placement *placement = cluster_place(&cluster, NULL);
    assert_agrees(placement, &cluster);
    uint64_t sum = fingerprint(placement);
    rook_placement_destroy(placement);
    return sum;
}

static void equal_nodes_agree_from_1_to_100(void **state)
{
    (void)state;
    struct cluster cluster = cluster_make(ROOK_PLACE_KETAMA, MOST_NODES, 1);
    for (size_t count = 1; count <= MOST_NODES; count++) {
        cluster.nodes[count - 1].weight = 1;
        compare(cluster.nodes, count);
    }
    cluster_free(&cluster);
}

static void weighted_nodes_agree_from_1_to_100(void **state)
{
    (void)state;
    for (size_t count = 1; count <= MOST_NODES; count++) {
        struct cluster cluster = cluster_make(ROOK_PLACE_KETAMA, count, count);
        compare(cluster.nodes, count);
        cluster_free(&cluster);
    }
}

/* These are too long for single precision, add up past 32 bits, and leave some nodes no point. */
static void extreme_weights_agree(void **state)
{
    (void)state;
    uint64_t random = 1;
    for (size_t count = 2; count <= 30; count++) {
        struct cluster cluster = cluster_make(ROOK_PLACE_KETAMA, count, count);
        for (size_t i = 0; i < count; i++)
            cluster.nodes[i].weight = (uint32_t)random_next(&random) >> (i % 4 * 8) | 1;
        compare(cluster.nodes, count);
        cluster_free(&cluster);
    }
}

static void seven_equal_nodes_agree_on_any_port(void **state)
{
    (void)state;
    enum { NODES = 7 };
    static const char *const ports[] = {":11211", "", ":11212", ":1121", ":1", ":65535"};
    for (size_t i = 0; i < sizeof ports / sizeof *ports; i++) {
        char names[NODES][CLUSTER_NAME_ROOM];
        rook_node nodes[NODES];
        for (size_t node = 0; node < NODES; node++) {
            (void)snprintf(names[node], CLUSTER_NAME_ROOM, "cache%zu.invalid%s", node, ports[i]);
            nodes[node] = (rook_node){names[node], 1, node};
        }
        compare(nodes, NODES);
    }
}

static void unusual_hosts_agree(void **state)
{
    (void)state;
    char long_name[LONGEST_NAME];
    (void)snprintf(long_name, sizeof long_name, "%0300d.invalid:9", 0);
    rook_node nodes[] = {
        {long_name, 1, 0},
        {"2001:db8::1:11211", 1, 1},
        {"[2001:db8::2]:11212", 1, 2},
        {"MiXeD.invalid:11211", 1, 3},
        {"mixed.invalid:11211", 1, 4},
    };
    compare(nodes, sizeof nodes / sizeof *nodes);
}

/* These two names were found by search: they have a point at the same position. */
static void a_shared_point_goes_to_the_earlier_node(void **state)
{
    (void)state;
    rook_node one = {"cache607.invalid:11211", 1, 0};
    rook_node other = {"cache882.invalid:11211", 1, 1};
    assert_int_not_equal(compare((rook_node[]){one, other}, 2),
                         compare((rook_node[]){other, one}, 2));
}

static void joins_and_leaves_agree(void **state)
{
    (void)state;
    enum { NODES = 12 };
    struct cluster cluster = cluster_make(ROOK_PLACE_KETAMA, NODES, 2);
    rook_placement *placement = cluster_place(&cluster, NULL);
    for (size_t at = 0; at < NODES; at++) {
        rook_node node = cluster.nodes[at];
        memmove(&cluster.nodes[at], &cluster.nodes[at + 1], (--cluster.count - at) * sizeof node);
        assert_int_equal(rook_placement_leave(placement, node.name), ROOK_OK);
        assert_agrees(placement, &cluster);

        cluster.nodes[cluster.count++] = node;
        assert_int_equal(rook_placement_join(placement, node), ROOK_OK);
        assert_agrees(placement, &cluster);
    }
    rook_placement_destroy(placement);
    cluster_free(&cluster);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_nodes_agree_from_1_to_100),
        cmocka_unit_test(weighted_nodes_agree_from_1_to_100),
        cmocka_unit_test(extreme_weights_agree),
        cmocka_unit_test(seven_equal_nodes_agree_on_any_port),
        cmocka_unit_test(unusual_hosts_agree),
        cmocka_unit_test(a_shared_point_goes_to_the_earlier_node),
        cmocka_unit_test(joins_and_leaves_agree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
