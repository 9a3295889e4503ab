/* The subcommands that measure every combination of contender, workload, size and thread count. */
#include "compare/commands.h"

#include "compare/output.h"
#include "run/machine.h"

#include <stdio.h>
#include <stdlib.h>

struct grid {
    const char *about;
    const char *workloads;
    const char *entries;
    const char *threads;
    size_t rounds;
    double seconds;
};

struct numbers {
    size_t count;
    size_t values[MOST_ITEMS];
};

static void add_number(struct numbers *numbers, size_t value)
{
    if (numbers->count == MOST_ITEMS)
        bench_misuse("a list takes at most %d items", MOST_ITEMS);
    numbers->values[numbers->count++] = value;
}

/* 1, 2, 3, 4, 6, 8, 12, 16 and so on, ending with `cores`. */
static void add_curve(struct numbers *threads, size_t cores)
{
    for (size_t power = 1; power < cores; power *= 2) {
        add_number(threads, power);
        if (power > 1 && power + power / 2 < cores)
            add_number(threads, power + power / 2);
    }
    add_number(threads, cores);
}

static void add_threads(struct numbers *threads, char *item)
{
    size_t cores = machine_cores();
    if (strcmp(item, "curve") == 0) {
        add_curve(threads, cores);
        return;
    }
    size_t unit = 1;
    char *last = item + strlen(item) - 1;
    if (last > item && *last == 'x') {
        *last = '\0';
        unit = cores;
    }
    size_t most = MOST_THREADS / unit;
    add_number(threads, unit * bench_parse_number("threads", item, 1, (double)most));
}

static void add_entries(struct numbers *entries, char *item)
{
    add_number(entries, bench_parse_number("entries", item, 1, MOST_ENTRIES));
}

static void add_workloads(struct numbers *ids, char *item)
{
    bool all = strcmp(item, "all") == 0;
    bool rates = strcmp(item, "rates") == 0;
    bool mean = strcmp(item, "mean") == 0;
    if (!all && !rates && !mean)
        add_number(ids, (size_t)(choose_workload(item) - workloads));
    for (size_t id = 0; id < WORKLOADS; id++) {
        if (all || (rates && workloads[id].quantity == THROUGHPUT) ||
            (mean && workloads[id].in_mean))
            add_number(ids, id);
    }
}

static struct numbers parse_list(const char *option, const char *text,
                                 void (*add)(struct numbers *numbers, char *item))
{
    struct numbers numbers = {0};
    struct list list = split_list(option, text);
    for (size_t i = 0; i < list.count; i++)
        add(&numbers, list.items[i]);
    free(list.storage);
    return numbers;
}

static void add_trials(struct experiment *experiment, const struct workload *workload,
                       size_t entries, const struct numbers *threads)
{
    const struct settings *settings = experiment->settings;
    for (size_t i = 0; i < threads->count; i++) {
        for (size_t j = 0; j < settings->contender_count; j++)
            experiment_add(experiment, (struct trial){settings->contenders[j], workload, entries,
                                                      threads->values[i]});
    }
}

static int measure_grid(struct grid grid, int argc, char **argv)
{
    const struct bench_option options[] = {
        {"workloads", "LIST", "names, 'mean', 'rates' or 'all'", .text = &grid.workloads},
        {"entries", "LIST", "table sizes, such as 150k,10m", .text = &grid.entries},
        {"threads", "LIST", "counts, Nx for N a core, 'curve' for 1 to 1x", .text = &grid.threads},
    };
    struct settings settings = {.rounds = grid.rounds, .seconds = grid.seconds};
    settings_parse(&settings, argc, argv, grid.about, options, sizeof options / sizeof *options);
    struct numbers ids = parse_list("workloads", grid.workloads, add_workloads);
    struct numbers entries = parse_list("entries", grid.entries, add_entries);
    struct numbers threads = parse_list("threads", grid.threads, add_threads);

    struct experiment experiment = {.settings = &settings};
    for (size_t i = 0; i < ids.count; i++) {
        const struct workload *workload = &workloads[ids.values[i]];
        if (workload->on_words)
            add_trials(&experiment, workload, settings_count_words(&settings), &threads);
        for (size_t j = 0; j < entries.count && !workload->on_words; j++)
            add_trials(&experiment, workload, entries.values[j], &threads);
    }
    int status = output_measure(&experiment);
    free(experiment.series);
    return status;
}

int bench_scaling(int argc, char **argv)
{
    static const struct grid grid = {
        "Measures throughput from one thread to one a core, and with 16 a core.",
        .workloads = "mean",
        .entries = "150k",
        .threads = "curve,16x",
        .rounds = 3,
        .seconds = 0.1,
    };
    return measure_grid(grid, argc, argv);
}

int bench_compare(int argc, char **argv)
{
    static const struct grid grid = {
        "Measures the throughput of every workload.",
        .workloads = "rates",
        .entries = "150k",
        .threads = "1x",
        .rounds = 3,
        .seconds = 0.2,
    };
    return measure_grid(grid, argc, argv);
}

int bench_memory(int argc, char **argv)
{
    static const struct grid grid = {
        "Measures resident bytes per entry: final, at the peak, and across one doubling.",
        .workloads = "memory,doubling",
        .entries = "4m",
        .threads = "1",
        .rounds = 1,
        .seconds = 0.2,
    };
    return measure_grid(grid, argc, argv);
}

int bench_latency(int argc, char **argv)
{
    static const struct grid grid = {
        "Times each insert into a growing table: percentiles and the longest pause.",
        .workloads = "latency",
        .entries = "4m",
        .threads = "1x",
        .rounds = 3,
        .seconds = 0.2,
    };
    return measure_grid(grid, argc, argv);
}

int bench_list(int argc, char **argv)
{
    bench_parse_options(argc, argv, "Names the contenders in this build and the workloads.", NULL,
                        0);
    printf("Contenders:\n");
    for (const struct contender *contender = contenders; contender->name; contender++)
        printf(contender->note ? "  %-11s%s\n" : "  %s%s\n", contender->name,
               contender->note ? contender->note : "");
    printf("\nWorkloads, on a table grown from empty to N entries (* counts towards the mean):\n");
    for (const struct workload *workload = workloads; workload < workloads + WORKLOADS; workload++)
        printf("%c %-11s%s\n", workload->in_mean ? '*' : ' ', workload->name, workload->about);
    return BENCH_OK;
}
