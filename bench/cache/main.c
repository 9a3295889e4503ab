/* rookery-bench cache: the speed of rook_cache beside RocksDB's caches. */
#include "cache/workload.h"
#include "cli/options.h"
#include "cli/progress.h"
#include "kit.h"
#include "run/machine.h"
#include "structures.h"

#include <rookery/rcu.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Ratios are of the first to the second. */
static const struct cache_contender *const all_caches[] = {
    &our_cache,
#ifdef BENCH_HAS_rocksdb
    &hyper_clock_cache,
    &lru_cache,
#endif
};
enum { CACHES = sizeof all_caches / sizeof(void *) };

static const struct cache_workload cache_workloads[] = {
    {"fit", "all keys fit", .keys_per_entry = 1},
    {"tenth", "a tenth fit", .keys_per_entry = 10},
    {"puts", "all fit, 25% puts", .keys_per_entry = 1, .put_percent = 25},
};
enum { WORKLOADS = sizeof cache_workloads / sizeof *cache_workloads };

enum { FEW_ENTRIES = 100000, MANY_ENTRIES = 2000000, MOST_BYTES_PER_ENTRY = 300 };

struct cache_plan {
    size_t entries; /* 0 for both of the usual sizes */
    size_t threads;
    size_t rounds;
    double seconds;
    const char *workload; /* NULL for all */
    bool alone;
    bool summary;

    size_t caches;
    struct cache_trial *trials[CACHES];
};

static double time_cache(size_t cache, void *context)
{
    const struct cache_plan *plan = context;
    (void)rook_barrier(); /* or a peer would pay for what ours retired */
    return cache_trial_run(plan->trials[cache], plan->seconds);
}

static void print_cache_heading(const struct cache_plan *plan)
{
    if (plan->summary) {
        printf("rook_cache, %s:",
               plan->caches > 1 ? "times RocksDB's HyperClockCache" : "million requests a second");
        return;
    }
    printf("Million requests a second on %zu thread%s, and the share of gets that hit.\n\n"
           "%-18s %8s",
           plan->threads, plan->threads == 1 ? "" : "s", "Workload", "Entries");
    for (size_t cache = 0; cache < plan->caches; cache++)
        printf(" %18s", all_caches[cache]->name);
    printf("%s\n", plan->caches > 1 ? "  To HyperClock" : "");
}

static void print_cache_row(const struct cache_plan *plan, const struct cache_workload *workload,
                            size_t entries, struct bench_rounds rounds)
{
    if (plan->summary) {
        printf("  %s %.2f", workload->name,
               plan->caches > 1 ? bench_ratio_of(rounds, 0, 1)
                                : bench_summary_of(rounds, 0).median);
        return;
    }
    printf("%-18s %8zu", workload->about, entries);
    for (size_t cache = 0; cache < plan->caches; cache++) {
        struct bench_summary rate = bench_summary_of(rounds, cache);
        printf(" %6.1f ±%2.0f%% %5.1f%%", rate.median, 100 * rate.spread,
               100 * cache_trial_hit_ratio(plan->trials[cache]));
    }
    if (plan->caches > 1)
        printf(" %14.2f", bench_ratio_of(rounds, 0, 1));
    printf("\n");
    must_flush();
}

static void compare_caches(struct cache_plan *plan, const struct cache_workload *workload,
                           size_t entries)
{
    if (!plan->summary)
        progress_show("%s, %zu entries", workload->about, entries);
    for (size_t cache = 0; cache < plan->caches; cache++)
        plan->trials[cache] = cache_trial_open(all_caches[cache], workload, entries, plan->threads);
    struct bench_rounds rounds = bench_run_rounds(plan->rounds, plan->caches, time_cache, plan);
    progress_clear();
    print_cache_row(plan, workload, entries, rounds);
    free(rounds.samples);
    for (size_t cache = 0; cache < plan->caches; cache++)
        cache_trial_close(plan->trials[cache]);
}

static struct cache_plan read_cache_plan(int argc, char **argv)
{
    struct cache_plan plan = {.threads = 2, .rounds = 7, .seconds = 0.15};
    struct cli_option options[] = {
        {"entries", "N", "entries in a cache (default 100k, then 2m)", .count = &plan.entries,
         .least = 1000, .most = 1e8},
        {"workload", "NAME", "only fit, tenth or puts", .text = &plan.workload},
        {"threads", "N", "threads that send requests", .count = &plan.threads, .least = 1,
         .most = 1024},
        {"seconds", "S", "the length of one run", .real = &plan.seconds, .least = 0.001,
         .most = 3600},
        {"rounds", "N", "runs to take the median of", .count = &plan.rounds, .least = 1,
         .most = 1000},
        {"alone", NULL, "leave RocksDB out, for profilers", .flag = &plan.alone},
        {"summary", NULL, "print one line (default 100k entries)", .flag = &plan.summary},
    };
    static const struct cli_help help = {
        "cache [OPTION]...",
        "Times rook_cache beside RocksDB's HyperClockCache and LRUCache. Keys have 16 bytes and\n"
        "values 100, which a hit copies out. Requests are Zipf, and a put follows each miss.",
        NULL};
    parse_options(argc, argv, &help, options, sizeof options / sizeof *options);
    if (plan.workload)
        parse_choice("workload", plan.workload, (const char *[]){"fit", "tenth", "puts", NULL});
    if (plan.summary && !plan.entries)
        plan.entries = FEW_ENTRIES;
    plan.caches = plan.alone ? 1 : CACHES;
    return plan;
}

enum exit_status bench_cache(int argc, char **argv)
{
    struct cache_plan plan = read_cache_plan(argc, argv);
    size_t largest = plan.entries ? plan.entries : MANY_ENTRIES;
    if (largest * plan.caches * MOST_BYTES_PER_ENTRY > machine_memory())
        quit(EXIT_REFUSED, "caches of %zu entries need more memory than this machine has", largest);

    print_cache_heading(&plan);
    for (size_t i = 0; i < WORKLOADS; i++) {
        if (plan.workload && strcmp(plan.workload, cache_workloads[i].name) != 0)
            continue;
        if (!plan.entries)
            compare_caches(&plan, &cache_workloads[i], FEW_ENTRIES);
        compare_caches(&plan, &cache_workloads[i], largest);
    }
    if (plan.summary)
        printf("\n");
    else if (plan.caches == 1 && !plan.alone)
        printf("\nRocksDB's caches are left out: this build has no librocksdb-dev 7.8.\n");
    return EXIT_OK;
}
