/* rookery-traffic: the library on simulated cores, and the cache lines that move between them. */
#include "cli/options.h"
#include "known.h"
#include "machine/cores.h"
#include "ratios.h"
#include "report.h"

#include <stdio.h>

enum { MOST_ITEMS = 16, LIST_BYTES = 256, SMALLEST_CACHE_KIB = 4, LARGEST_CACHE_KIB = 64 << 10 };

struct list {
    char text[LIST_BYTES];
    const char *items[MOST_ITEMS];
    size_t count;
};

static void split(const char *option, const char *text, struct list *list)
{
    bool fits = snprintf(list->text, LIST_BYTES, "%s", text) < LIST_BYTES;
    char *rest = list->text;
    for (list->count = 0; rest && list->count < MOST_ITEMS;)
        list->items[list->count++] = strsep(&rest, ",");
    if (rest || !fits)
        quit(EXIT_USAGE, "--%s takes at most %d items", option, MOST_ITEMS);
}

/* Every combination, each a copy of `pattern`. */
static struct traffic_run *plan(const char *table_names, const char *workload_names,
                                const char *core_counts, const struct traffic_run *pattern,
                                size_t *count)
{
    struct list tables;
    struct list workloads;
    struct list cores;
    split("tables", table_names, &tables);
    split("workloads", workload_names, &workloads);
    split("cores", core_counts, &cores);

    *count = tables.count * workloads.count * cores.count;
    struct traffic_run *runs = runs_allocate(*count);
    for (size_t i = 0; i < *count; i++) {
        const char *table = tables.items[i / cores.count / workloads.count];
        const char *workload = workloads.items[i / cores.count % workloads.count];
        runs[i] = *pattern;
        runs[i].type = traffic_table_named(table);
        runs[i].workload = traffic_workload_named(workload);
        runs[i].cores =
            (unsigned)parse_count("cores", cores.items[i % cores.count], 1, MOST_WORKERS);
        if (!runs[i].type)
            refuse_value("tables", "the names that --help lists", table);
        if (!runs[i].workload)
            refuse_value("workloads", "the names that --help lists", workload);
    }
    return runs;
}

static void print_names(void)
{
    puts("\nTables:");
    for (const struct traffic_table *type = traffic_tables; type->name; type++)
        printf("  %-9s %s\n", type->name, type->about);
    puts("\nWorkloads:");
    for (const struct traffic_workload *workload = traffic_workloads; workload->name; workload++)
        printf("  %-9s %s\n", workload->name, workload->about);
}

static enum exit_status report(const struct traffic_run *runs, size_t count, size_t places,
                               bool checks)
{
    printf("A simulation: %zu entries, %zu KiB of cache for each core.\n", runs->entries,
           runs->cache_bytes >> 10);
    report_traffic(runs, count);
    report_time(runs, count);
    for (size_t i = 0; i < count && places > 0; i++)
        report_places(&runs[i], places);
    must_flush();

    bool all_hold = true;
    for (size_t i = 0; i < count && checks; i++)
        all_hold &= report_conditions(&runs[i]);
    return all_hold ? EXIT_HOLDS : EXIT_VIOLATION;
}

int main(int argc, char **argv)
{
    program_start(rook_version());
    static struct traffic_run pattern = {.entries = 3000000, .seed = 1};
    const char *tables = "map,flat,dict";
    const char *workloads = "hit,zipf,mix50,churn,grow";
    const char *cores = "2,16,128";
    const char *measured = NULL;
    uint64_t cache_kib = 1024;
    size_t places = 0;
    bool checks = false;
    bool known = false;
    struct cli_option options[] = {
        {"tables", "LIST", "see below", .text = &tables},
        {"workloads", "LIST", "see below", .text = &workloads},
        {"cores", "LIST", "up to 128, with a thread on each", .text = &cores},
        {"entries", "N", "the size of the tables", .count = &pattern.entries,
         .least = FEWEST_ENTRIES, .most = MOST_ENTRIES},
        {"operations", "N",
         "to count, where a workload has no end (default 16k a core, 400k at least)",
         .count = &pattern.operations, .least = 1000, .most = 1e10},
        {"cache", "KIB", "of each core, a power of two", .number = &cache_kib,
         .least = SMALLEST_CACHE_KIB, .most = LARGEST_CACHE_KIB, .unit = "KiB"},
        {"seed", "N", "of the tables and the keys drawn", .number = &pattern.seed, .least = 1},
        {"places", "N", "also list that many places in the source that move most lines",
         .count = &places},
        {"check", NULL, "fail unless every run meets the two conditions", .flag = &checks},
        {"known", NULL, "only check the machine on cases with known answers", .flag = &known},
        {"measured", "FILE", "only compare with rookery-bench's CSV for 1 and 2 threads",
         .text = &measured, .once = true},
    };
    static const struct cli_help help = {
        "[OPTION]...",
        "Runs the library on simulated cores with private caches, and counts the cache lines that\n"
        "move between them. docs/scaling.md explains the figures. The defaults take some minutes.",
        print_names};
    parse_options(argc, argv, &help, options, sizeof options / sizeof *options);
    if (cache_kib & (cache_kib - 1))
        quit(EXIT_USAGE, "--cache takes a power of two, not %zu", (size_t)cache_kib);
    if (known + checks + (measured != NULL) > 1)
        quit(EXIT_USAGE, "give only one of --check, --known and --measured");
    pattern.cache_bytes = cache_kib << 10;

    if (known)
        return program_finish(check_known_cases() ? EXIT_HOLDS : EXIT_VIOLATION);
    if (measured) {
        compare_ratios(measured, &pattern);
        return program_finish(EXIT_OK);
    }
    size_t count = 0;
    struct traffic_run *runs = plan(tables, workloads, cores, &pattern, &count);
    simulate(runs, count);
    return program_finish(report(runs, count, places, checks));
}
