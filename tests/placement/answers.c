/* What the answers depend on, and what they are for good. */
#include "cluster.h"

#include "base/bits.h"
#include "base/random.h"
#include "model/placement_model.h"

#include <string.h>

enum { MOST_NODES = 300 };

static void assert_matches_model(const struct cluster *cluster, uint64_t seed, uint64_t keys)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.seed = seed;
    rook_placement *placement = cluster_place(cluster, &options);
    uint64_t random = 0;

    for (uint64_t key = 0; key < keys; key++) {
        uint64_t expected[MOST_NODES];
        uint64_t ids[MOST_NODES];
        size_t some = 1 + scale(random_next(&random), cluster->count);
        placement_model_locate(cluster->strategy, seed, cluster->nodes, cluster->count,
                               (rook_bytes){&key, sizeof key}, expected);
        assert_int_equal(owner_of(placement, key), expected[0]);
        assert_int_equal(locate(placement, key, some, ids), some);
        assert_memory_equal(ids, expected, some * sizeof *ids);
    }
    rook_placement_destroy(placement);
}

/* Small clusters get many keys, so that some fall where the circle closes. */
static void answers_follow_the_definition(void **state)
{
    enum { EFFORT = SANITIZED ? 10000 : 40000 };
    static const size_t counts[] = {2, 3, 16, 17, 33, 100, MOST_NODES};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        struct cluster cluster = cluster_make(strategy_of(state), counts[i], i);
        assert_matches_model(&cluster, i % 2 ? i : 0, EFFORT / counts[i]);
        cluster_free(&cluster);
    }
}

static void extreme_weights_follow_the_definition(void **state)
{
    struct cluster cluster = cluster_make(strategy_of(state), 50, 1);
    for (size_t i = 0; i < cluster.count; i++)
        cluster.nodes[i].weight = UINT32_MAX >> i % 32;
    assert_matches_model(&cluster, 0, 1000);
    for (size_t i = 0; i < cluster.count; i++)
        cluster.nodes[i].weight = i ? UINT32_MAX : 1; /* too light for an interval of any length */
    assert_matches_model(&cluster, 0, 1000);
    cluster_free(&cluster);
}

static void shuffle(struct cluster *cluster, uint64_t seed)
{
    for (size_t left = cluster->count; left > 1; left--) {
        size_t picked = random_next(&seed) % left;
        rook_node last = cluster->nodes[left - 1];
        cluster->nodes[left - 1] = cluster->nodes[picked];
        cluster->nodes[picked] = last;
    }
}

/* So many points share a position that ties decided by order would show. */
static void the_order_of_nodes_does_not_matter(void **state)
{
    enum { NODES = 1000, KEYS = SANITIZED ? 50000 : 300000 };
    struct cluster cluster = cluster_make(strategy_of(state), NODES, 1);
    rook_placement *first = cluster_place(&cluster, NULL);
    shuffle(&cluster, 1);
    rook_placement *second = cluster_place(&cluster, NULL);
    for (uint64_t key = 0; key < KEYS; key++)
        assert_int_equal(owner_of(first, key), owner_of(second, key));
    rook_placement_destroy(first);
    rook_placement_destroy(second);
    cluster_free(&cluster);
}

static void history_does_not_matter(void **state)
{
    enum { NODES = 40, KEPT = 25 };
    struct cluster cluster = cluster_make(strategy_of(state), NODES, 2);
    rook_placement *placement = NULL;
    assert_int_equal(rook_placement_create(NULL, cluster.strategy, &placement), ROOK_OK);
    for (size_t i = 0; i < NODES; i++)
        assert_int_equal(rook_placement_join(placement, cluster.nodes[i]), ROOK_OK);
    shuffle(&cluster, 2);
    while (cluster.count > KEPT) {
        const char *name = cluster.nodes[--cluster.count].name;
        assert_int_equal(rook_placement_leave(placement, name), ROOK_OK);
    }
    assert_int_equal(fingerprint(placement), cluster_fingerprint(&cluster, NULL));
    rook_placement_destroy(placement);
    cluster_free(&cluster);
}

static void the_seed_matters_except_to_ketama(void **state)
{
    struct cluster cluster = cluster_make(strategy_of(state), 10, 3);
    rook_options options = ROOK_OPTIONS_INIT;
    uint64_t by_default = cluster_fingerprint(&cluster, NULL);
    assert_int_equal(cluster_fingerprint(&cluster, &options), by_default);
    options.seed = 1;
    assert_int_equal(cluster_fingerprint(&cluster, &options) == by_default,
                     cluster.strategy == ROOK_PLACE_KETAMA);
    cluster_free(&cluster);
}

/* Users' data lies where these answers say. If a change fails these tests, the change is wrong. */

static void pinned_replicas_never_change(void **state)
{
    static const struct {
        const char *key;
        const char *replicas[3]; /* for each strategy, with a digit for each id */
    } pins[] = {
        {"", {"34021", "43201", "41032"}},
        {"a", {"41320", "42130", "42031"}},
        {"user:1", {"10234", "42301", "42310"}},
        {"session:4f9c2e", {"12034", "04321", "43120"}},
        {"/images/2024/rook-on-a-fence.jpeg", {"13024", "43201", "42310"}},
        {"gr\xc3\xbc\xc3\x9f dich", {"01243", "43201", "42310"}},
    };
    enum { NODES = 5 };
    rook_node nodes[NODES] = {
        {"alpha:11211", 1, 0}, {"beta:11211", 2, 1},      {"gamma:11212", 3, 2},
        {"delta:9000", 4, 3},  {"\xc3\xa9ta:80", 100, 4},
    };
    struct cluster cluster = {.strategy = strategy_of(state), .count = NODES, .nodes = nodes};
    for (size_t i = 0; i < NODES && cluster.strategy == ROOK_PLACE_RING; i++)
        nodes[i].weight = 1;
    rook_placement *placement = cluster_place(&cluster, NULL);

    for (size_t i = 0; i < sizeof pins / sizeof *pins; i++) {
        uint64_t ids[NODES];
        char digits[NODES + 1] = "";
        rook_bytes key = {pins[i].key, strlen(pins[i].key)};
        assert_int_equal(rook_placement_locate(placement, key, NODES, ids), NODES);
        for (size_t replica = 0; replica < NODES; replica++)
            digits[replica] = (char)('0' + ids[replica]);
        assert_string_equal(digits, pins[i].replicas[cluster.strategy]);
    }
    rook_placement_destroy(placement);
}

static void pinned_fingerprints_never_change(void **state)
{
    static const struct {
        size_t count;
        uint64_t seed;
        uint64_t fingerprints[3]; /* for each strategy */
    } pins[] = {
        {3, 0, {0x0068ce7fb3a9640e, 0xf40907778d1c6032, 0x40561c1708fe27f9}},
        {100, 0, {0x1f73e30add164564, 0xdc209ace5663d96f, 0xb1113c1e91deebdf}},
        {100, UINT64_MAX, {0x6cba45744ccdf3fb, 0xa2489a89569cdc80, 0xb1113c1e91deebdf}},
        {1000, 0, {0xff6f07f5c691a808, 0x484a059a02d29a0b, 0x1d6e1ba7aae22e16}},
    };
    for (size_t i = 0; i < sizeof pins / sizeof *pins; i++) {
        struct cluster cluster = cluster_make(strategy_of(state), pins[i].count, 0);
        rook_options options = ROOK_OPTIONS_INIT;
        options.seed = pins[i].seed;
        assert_int_equal(cluster_fingerprint(&cluster, &options),
                         pins[i].fingerprints[cluster.strategy]);
        cluster_free(&cluster);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_RING_AND_SHARE(answers_follow_the_definition),
        STRATEGY_TEST(extreme_weights_follow_the_definition, SHARE),
        ON_RING_AND_SHARE(the_order_of_nodes_does_not_matter),
        ON_RING_AND_SHARE(history_does_not_matter),
        ON_EACH_STRATEGY(the_seed_matters_except_to_ketama),
        ON_EACH_STRATEGY(pinned_replicas_never_change),
        ON_EACH_STRATEGY(pinned_fingerprints_never_change),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
