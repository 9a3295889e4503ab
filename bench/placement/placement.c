/* rookery-bench placement: what each strategy costs, and KETAMA's lookups beside libmemcached's. */
#include "cli/options.h"
#include "kit.h"
#include "structures.h"

#include <rookery/placement.h>

#include <stdio.h>
#include <stdlib.h>

#ifdef BENCH_HAS_LIBMEMCACHED
#include <libmemcached/memcached.h>
#endif

enum {
    STRATEGIES = ROOK_PLACE_KETAMA + 1,
    REPLICAS = 3,
    HEAVIEST = 10,
    NAME_ROOM = 48,
    LONGEST_KEY = 250, /* memcached's limit */
    KEYS = 1 << 16,
    QUICK_KEYS = 1000,
    QUICK_NODES = 100,
};

static const char *const strategy_names[STRATEGIES] = {"ring", "share", "ketama"};

struct fixture {
    size_t rounds;
    size_t key_count;
    size_t key_size;
    char *keys;
    size_t node_count;
    char (*names)[NAME_ROOM];
    rook_placement *placements[STRATEGIES];
    size_t replicas;
    void *client; /* libmemcached's */
};

static void check(rook_status status)
{
    if (status != ROOK_OK)
        bench_fail_with(status, "placement");
}

static rook_bytes key_at(const struct fixture *fixture, size_t index)
{
    return (rook_bytes){fixture->keys + index * fixture->key_size, fixture->key_size};
}

static rook_node node_at(const struct fixture *fixture, size_t strategy, size_t index)
{
    uint32_t weight = strategy == ROOK_PLACE_RING ? 1 : 1 + (uint32_t)(index % HEAVIEST);
    return (rook_node){fixture->names[index], weight, index};
}

static rook_placement *place(const struct fixture *fixture, size_t strategy,
                             const rook_options *options)
{
    rook_node *nodes = must_allocate(fixture->node_count, sizeof *nodes);
    for (size_t i = 0; i < fixture->node_count; i++)
        nodes[i] = node_at(fixture, strategy, i);
    rook_placement *placement = NULL;
    check(rook_placement_create(options, (rook_strategy)strategy, &placement));
    check(rook_placement_set(placement, nodes, fixture->node_count));
    free(nodes);
    return placement;
}

static void open_cluster(struct fixture *fixture, size_t node_count)
{
    fixture->node_count = node_count;
    fixture->names = must_allocate(node_count, sizeof *fixture->names);
    for (size_t i = 0; i < node_count; i++)
        (void)snprintf(fixture->names[i], NAME_ROOM, "cache%zu.invalid", i);
    for (size_t strategy = 0; strategy < STRATEGIES; strategy++)
        fixture->placements[strategy] = place(fixture, strategy, NULL);
}

static void close_cluster(struct fixture *fixture)
{
    for (size_t strategy = 0; strategy < STRATEGIES; strategy++)
        rook_placement_destroy(fixture->placements[strategy]);
    free(fixture->names);
}

/* Nanoseconds a lookup. */
static double time_lookups(size_t strategy, void *context)
{
    const struct fixture *fixture = context;
    uint64_t ids[REPLICAS];
    uint64_t start = monotonic_nanoseconds();
    for (size_t i = 0; i < fixture->key_count; i++)
        rook_placement_locate(fixture->placements[strategy], key_at(fixture, i), fixture->replicas,
                              ids);
    return (double)(monotonic_nanoseconds() - start) / (double)fixture->key_count;
}

/* Milliseconds for the last node to join again. */
static double time_join(size_t strategy, void *context)
{
    const struct fixture *fixture = context;
    rook_node node = node_at(fixture, strategy, fixture->node_count - 1);
    check(rook_placement_leave(fixture->placements[strategy], node.name));
    uint64_t start = monotonic_nanoseconds();
    check(rook_placement_join(fixture->placements[strategy], node));
    return seconds_since(start) * 1000;
}

/* Only one thread calls these: setting the first nodes retires nothing. */
static void *allocate_counted(void *context, size_t size, size_t alignment)
{
    *(size_t *)context += size;
    return aligned_alloc(alignment, round_up(size, alignment));
}

static void release_counted(void *context, void *block, size_t size, size_t alignment)
{
    (void)alignment;
    *(size_t *)context -= size;
    free(block);
}

static size_t bytes_per_node(const struct fixture *fixture, size_t strategy)
{
    size_t bytes = 0;
    rook_options options = ROOK_OPTIONS_INIT;
    options.allocator = &(rook_allocator){allocate_counted, release_counted, &bytes};
    rook_placement *placement = place(fixture, strategy, &options);
    size_t per_node = bytes / fixture->node_count;
    rook_placement_destroy(placement);
    return per_node;
}

static void report_costs(struct fixture *fixture, size_t node_count)
{
    open_cluster(fixture, node_count);
    fixture->replicas = 1;
    struct bench_rounds owner =
        bench_run_rounds(fixture->rounds, STRATEGIES, time_lookups, fixture);
    fixture->replicas = REPLICAS;
    struct bench_rounds replicas =
        bench_run_rounds(fixture->rounds, STRATEGIES, time_lookups, fixture);
    struct bench_rounds join = bench_run_rounds(fixture->rounds, STRATEGIES, time_join, fixture);

    for (size_t i = 0; i < STRATEGIES; i++)
        printf("%6zu  %-8s %9.1f %14.1f %9.2f %13zu\n", node_count, strategy_names[i],
               bench_summary_of(owner, i).median, bench_summary_of(replicas, i).median,
               bench_summary_of(join, i).median, bytes_per_node(fixture, i));
    must_flush();
    free(owner.samples);
    free(replicas.samples);
    free(join.samples);
    close_cluster(fixture);
}

#ifdef BENCH_HAS_LIBMEMCACHED
/* The client only ever computes owners: it resolves no name and connects to nothing. */
static memcached_st *open_client(const struct fixture *fixture)
{
    memcached_st *client = memcached_create(NULL);
    if (!client || memcached_behavior_set(client, MEMCACHED_BEHAVIOR_KETAMA_WEIGHTED, 1))
        quit(EXIT_REFUSED, "placement: cannot set up libmemcached");
    for (size_t i = 0; i < fixture->node_count; i++) {
        rook_node node = node_at(fixture, ROOK_PLACE_KETAMA, i);
        if (memcached_server_add_with_weight(client, node.name, MEMCACHED_DEFAULT_PORT,
                                             node.weight))
            quit(EXIT_FAILED, "placement: libmemcached refuses %s", node.name);
    }
    return client;
}

enum { OURS, THEIRS, CONTENDERS };

static double time_contender(size_t contender, void *context)
{
    const struct fixture *fixture = context;
    if (contender == OURS)
        return time_lookups(ROOK_PLACE_KETAMA, context);
    uint64_t start = monotonic_nanoseconds();
    for (size_t i = 0; i < fixture->key_count; i++)
        bench_keep(
            memcached_generate_hash(fixture->client, key_at(fixture, i).data, fixture->key_size));
    return (double)(monotonic_nanoseconds() - start) / (double)fixture->key_count;
}

static void report_peer(struct fixture *fixture)
{
    static const size_t node_counts[] = {1, 2, 10, 100};
    printf("\n nodes  ketama ns  libmemcached ns  times as fast\n");
    fixture->replicas = 1;
    for (size_t i = 0; i < sizeof node_counts / sizeof *node_counts; i++) {
        open_cluster(fixture, node_counts[i]);
        fixture->client = open_client(fixture);
        struct bench_rounds rounds =
            bench_run_rounds(fixture->rounds, CONTENDERS, time_contender, fixture);
        printf("%6zu %10.1f %16.1f %14.2f\n", node_counts[i], bench_summary_of(rounds, OURS).median,
               bench_summary_of(rounds, THEIRS).median, bench_ratio_of(rounds, THEIRS, OURS));
        free(rounds.samples);
        memcached_free(fixture->client);
        close_cluster(fixture);
    }
}
#else
static void report_peer(struct fixture *fixture)
{
    (void)fixture;
    printf("\nBuilt without libmemcached, so ketama is not compared with it.\n");
}
#endif

static void make_keys(struct fixture *fixture)
{
    uint64_t random = 0;
    fixture->keys = must_allocate(fixture->key_count, fixture->key_size);
    for (size_t i = 0; i < fixture->key_count * fixture->key_size; i++)
        fixture->keys[i] = (char)('a' + bench_random_below(&random, 'z' - 'a' + 1));
}

enum exit_status bench_placement(int argc, char **argv)
{
    struct fixture fixture = {.rounds = 9, .key_count = KEYS, .key_size = 20};
    size_t most_nodes = 10000;
    bool quick = false;
    enum { NODES, KEY_SIZE, ROUNDS };
    struct cli_option options[] = {
        [NODES] = {"nodes", "N", "the most nodes; clusters grow tenfold from 10",
                   .count = &most_nodes, .least = 10, .most = ROOK_PLACEMENT_MAX_NODES},
        [KEY_SIZE] = {"key-size", "BYTES", "the size of each key", .count = &fixture.key_size,
                      .least = 4, .most = LONGEST_KEY},
        [ROUNDS] = {"rounds", "N", "rounds to take the median of", .count = &fixture.rounds,
                    .least = 1, .most = 1000},
        {"quick", NULL, "small defaults, which only show that it works", .flag = &quick},
    };
    static const struct cli_help help = {
        "placement [OPTION]...", "Measures rook_placement's strategies on one thread.", NULL};
    parse_options(argc, argv, &help, options, sizeof options / sizeof *options);
    if (quick) {
        fixture.rounds = options[ROUNDS].given ? fixture.rounds : 1;
        fixture.key_count = QUICK_KEYS;
        most_nodes = options[NODES].given ? most_nodes : QUICK_NODES;
    }

    make_keys(&fixture);
    printf(" nodes  strategy  owner ns  %d replicas ns   join ms  bytes a node\n", REPLICAS);
    for (size_t count = 10; count < most_nodes; count *= 10)
        report_costs(&fixture, count);
    report_costs(&fixture, most_nodes);
    report_peer(&fixture);
    free(fixture.keys);
    return EXIT_OK;
}
