/* rookery-bench trace: the hit ratio of a rook_cache on a list of keys, beside two yardsticks. */
#include "cli/options.h"
#include "compare/csv.h"
#include "kit.h"
#include "plots/plot.h"
#include "structures.h"
#include "trace/replay.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_SIZES = 64, CHOSEN_SIZES = 11 };

/* Hits in percent. */
struct trace_row {
    size_t entries;
    double rookery;
    double lru;
    double optimum;
};

struct trace_table {
    size_t count;
    struct trace_row rows[MOST_SIZES];
};

static const struct cli_help trace_help = {
    .synopsis = "trace FILE [OPTION]...",
    .about = "Replays the keys in FILE, one on each line, on a rook_cache, on LRU and on the best\n"
             "policy that is possible. A put follows each miss. FILE is text of up to 256 MiB;\n"
             "'-' is standard input, so that xzcat or cut can come first.",
};

/* Takes the first argument that is neither an option nor an option's value out of `argv`. */
static const char *take_file_argument(int *argc, char **argv)
{
    for (int i = 1; i < *argc; i++) {
        char *argument = argv[i];
        if (argument[0] == '-' && argument[1]) {
            i += !strchr(argument, '=');
            continue;
        }
        memmove(&argv[i], &argv[i + 1], (size_t)(*argc - i) * sizeof *argv);
        --*argc;
        return argument;
    }
    return NULL;
}

static void parse_sizes(const char *list, struct trace_table *table)
{
    char *copy = must_allocate(strlen(list) + 1, 1);
    char *rest = memcpy(copy, list, strlen(list) + 1);
    for (const char *size = NULL; (size = strsep(&rest, ","));) {
        if (table->count == MOST_SIZES)
            refuse_value("entries", "at most 64 sizes", list);
        table->rows[table->count++].entries = parse_count("entries", size, 1, 0);
    }
    free(copy);
}

/* From a thousandth of the keys to all of them, each twice the one before. */
static void choose_sizes(size_t distinct, struct trace_table *table)
{
    for (int halvings = CHOSEN_SIZES - 1; halvings >= 0; halvings--) {
        if (distinct >> halvings)
            table->rows[table->count++].entries = distinct >> halvings;
    }
}

static void replay_row(const struct requests *requests, size_t threads, struct trace_row *row)
{
    double percent = 100.0 / (double)requests->count;
    row->rookery = percent * (double)replay_on_rookery(requests, row->entries, threads);
    row->lru = percent * (double)replay_on_lru(requests, row->entries);
    row->optimum = percent * (double)replay_on_optimum(requests, row->entries);
}

static bool plot_ratios(const struct trace_table *table, const char *folder)
{
    char csv_path[PATH_MAX];
    char svg_path[PATH_MAX];
    (void)snprintf(csv_path, sizeof csv_path, "%s/hit-ratio.csv", folder);
    (void)snprintf(svg_path, sizeof svg_path, "%s/hit-ratio.svg", folder);
    FILE *csv = fopen(csv_path, "w");
    if (csv)
        (void)fputs("entries,rookery,lru,optimum\n", csv);
    for (const struct trace_row *row = table->rows; csv && row < table->rows + table->count; row++)
        (void)fprintf(csv, "%zu,%.2f,%.2f,%.2f\n", row->entries, row->rookery, row->lru,
                      row->optimum);
    return csv_end(csv, csv_path) && plot_draw("trace", csv_path, svg_path);
}

enum exit_status bench_trace(int argc, char **argv)
{
    const char *sizes = NULL;
    const char *folder = NULL;
    size_t threads = 1;
    struct cli_option options[] = {
        {"entries", "N,...", "the sizes of cache to try; by default, up to one that holds all keys",
         .text = &sizes},
        {"threads", "N", "that share the requests to the rook_cache", .count = &threads, .least = 1,
         .most = MOST_THREADS},
        {"plot", "DIR", "write hit-ratio.csv and hit-ratio.svg there", .text = &folder,
         .once = true},
    };
    const char *path = take_file_argument(&argc, argv);
    parse_options(argc, argv, &trace_help, options, sizeof options / sizeof *options);
    if (!path)
        quit(EXIT_USAGE, "trace needs a FILE of keys; try 'rookery-bench trace --help'");
    struct trace_table table = {0};
    if (sizes)
        parse_sizes(sizes, &table);
    if (folder)
        plot_check(folder);

    struct requests requests = requests_load(path);
    if (!sizes)
        choose_sizes(requests.distinct, &table);
    printf("%zu requests for %zu keys. Hits in percent:\n\n%12s %9s %9s %9s\n", requests.count,
           requests.distinct, "entries", "rookery", "LRU", "optimum");
    for (struct trace_row *row = table.rows; row < table.rows + table.count; row++) {
        replay_row(&requests, threads, row);
        printf("%12zu %9.2f %9.2f %9.2f\n", row->entries, row->rookery, row->lru, row->optimum);
        must_flush();
    }
    free(requests.keys);
    return !folder || plot_ratios(&table, folder) ? EXIT_OK : EXIT_REFUSED;
}
