/* rookery-bench prefix: rook_prefix_match() beside two plainer ways to the same answers. */
#include "baselines.h"
#include "cli/options.h"
#include "kit.h"
#include "structures.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { QUICK_KEYS = 2000, QUICK_QUERIES = 500 };
enum contender { MATCH, WALK, BY_LENGTH, CONTENDERS };

struct plan {
    size_t keys;
    size_t queries;
    size_t rounds;
    const char *shape;
};

struct fixture {
    struct strings keys;
    struct strings queries;
    rook_prefix *prefix;
    struct by_length by_length;
    size_t visited;
};

static uint64_t answer(struct fixture *fixture, size_t contender, rook_bits query)
{
    if (contender == WALK)
        return walk_match(fixture->prefix, query, &fixture->visited);
    if (contender == BY_LENGTH)
        return by_length_match(&fixture->by_length, query);
    uint64_t value = 0;
    rook_prefix_match(fixture->prefix, query, NULL, &value);
    return value;
}

static double nanoseconds_per_query(size_t contender, void *context)
{
    struct fixture *fixture = context;
    uint64_t start = monotonic_nanoseconds();
    for (size_t i = 0; i < fixture->queries.count; i++)
        bench_keep(answer(fixture, contender, fixture->queries.at[i]));
    return (double)(monotonic_nanoseconds() - start) / (double)fixture->queries.count;
}

static void fill(struct fixture *fixture)
{
    rook_status status = rook_prefix_create(NULL, &fixture->prefix);
    for (size_t i = 0; status == ROOK_OK && i < fixture->keys.count; i++)
        status = rook_prefix_put(fixture->prefix, fixture->keys.at[i], i + 1);
    if (status != ROOK_OK)
        bench_fail_with(status, "prefix");
    fixture->by_length = by_length_create(&fixture->keys);
}

static void require_agreement(struct fixture *fixture, const char *name)
{
    for (size_t i = 0; i < fixture->queries.count; i++) {
        rook_bits query = fixture->queries.at[i];
        uint64_t value = answer(fixture, MATCH, query);
        if (answer(fixture, WALK, query) != value || answer(fixture, BY_LENGTH, query) != value)
            quit(EXIT_FAILED, "prefix: the answers to query %zu of %s differ", i, name);
    }
}

static void run(const struct shape *shape, const struct plan *plan)
{
    struct fixture fixture = {0};
    shape_generate(shape, &fixture.keys, plan->keys, &fixture.queries, plan->queries);
    fill(&fixture);
    require_agreement(&fixture, shape->name);
    size_t depth = fixture.visited / plan->queries;

    struct bench_rounds rounds =
        bench_run_rounds(plan->rounds, CONTENDERS, nanoseconds_per_query, &fixture);
    printf("%-12s %8zu %6zu %8zu", shape->name, rook_prefix_size(fixture.prefix), depth,
           fixture.by_length.count);
    for (size_t i = 0; i < CONTENDERS; i++) {
        struct bench_summary time = bench_summary_of(rounds, i);
        printf(" %7.0f ±%2.0f%%", time.median, 100 * time.spread);
    }
    printf(" %8.2f\n",
           fmin(bench_ratio_of(rounds, WALK, MATCH), bench_ratio_of(rounds, BY_LENGTH, MATCH)));
    must_flush();

    free(rounds.samples);
    by_length_destroy(&fixture.by_length);
    rook_prefix_destroy(fixture.prefix);
    strings_free(&fixture.keys);
    strings_free(&fixture.queries);
}

static bool is_chosen(const struct plan *plan, size_t shape)
{
    return !plan->shape || strcmp(plan->shape, prefix_shapes[shape].name) == 0;
}

static struct plan read_plan(int argc, char **argv)
{
    struct plan plan = {.keys = 100000, .queries = 50000, .rounds = 7};
    bool quick = false;
    enum { KEYS, QUERIES, ROUNDS };
    struct cli_option options[] = {
        [KEYS] = {"keys", "N", "keys to store", .count = &plan.keys, .least = 1, .most = 5e6},
        [QUERIES] = {"queries", "N", "queries in a round", .count = &plan.queries, .least = 1,
                     .most = 5e6},
        [ROUNDS] = {"rounds", "N", "rounds to take the median of", .count = &plan.rounds,
                    .least = 1, .most = 1000},
        {"shape", "NAME", "only ipv4, ipv6, flat-paths, deep-paths, deep-misses or deep-close",
         .text = &plan.shape},
        {"quick", NULL, "small defaults, which only show that it works", .flag = &quick},
    };
    static const struct cli_help help = {
        "prefix [OPTION]...",
        "Times longest-prefix matches on one thread, beside a walk down the same "
        "trie\nand one table lookup per stored length.",
        NULL};
    parse_options(argc, argv, &help, options, sizeof options / sizeof *options);
    if (quick) {
        plan.keys = options[KEYS].given ? plan.keys : QUICK_KEYS;
        plan.queries = options[QUERIES].given ? plan.queries : QUICK_QUERIES;
        plan.rounds = options[ROUNDS].given ? plan.rounds : 1;
    }

    for (size_t i = 0; i < prefix_shape_count; i++) {
        if (is_chosen(&plan, i))
            return plan;
    }
    quit(EXIT_USAGE, "--shape: there is no '%s'; --help lists them", plan.shape);
}

enum exit_status bench_prefix(int argc, char **argv)
{
    struct plan plan = read_plan(argc, argv);
    printf("Nanoseconds per query. The speed-up is over the faster of the two baselines.\n");
    printf("%-12s %8s %6s %8s %12s %12s %12s %8s\n", "shape", "keys", "depth", "lengths", "match",
           "walk", "by length", "speed-up");
    for (size_t i = 0; i < prefix_shape_count; i++) {
        if (is_chosen(&plan, i))
            run(&prefix_shapes[i], &plan);
    }
    return EXIT_OK;
}
