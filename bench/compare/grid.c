#include "compare/grid.h"

#include "cli/threads.h"

#include <stdlib.h>

enum { WORKLOAD_LIST, SHAPE_LIST, ENTRY_LIST, THREAD_LIST };

struct numbers {
    size_t count;
    size_t values[MOST_ITEMS];
};

static void add_number(struct numbers *numbers, size_t value)
{
    if (numbers->count == MOST_ITEMS)
        quit(EXIT_USAGE, "a list takes at most %d items", MOST_ITEMS);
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
    size_t cores = usable_cores();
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
    add_number(threads, unit * parse_count("threads", item, 1, (double)most));
}

static void add_entries(struct numbers *entries, char *item)
{
    add_number(entries, parse_count("entries", item, 1, MOST_ENTRIES));
}

static void add_shape(struct numbers *shapes, char *item)
{
    add_number(shapes, choose_shape(item));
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

void grid_options(struct grid *grid, struct cli_option options[GRID_OPTIONS])
{
    const struct cli_option lists[GRID_OPTIONS] = {
        [WORKLOAD_LIST] = {"workloads", "LIST", "names, 'mean', 'rates' or 'all'",
                           .text = &grid->workloads},
        [SHAPE_LIST] = {"shapes", "LIST", SHAPE_CHOICES, .text = &grid->shapes},
        [ENTRY_LIST] = {"entries", "LIST", "table sizes, such as 150k,10m", .text = &grid->entries},
        [THREAD_LIST] = {"threads", "LIST", "counts, Nx for N a core, 'curve' for 1 to 1x",
                         .text = &grid->threads},
    };
    memcpy(options, lists, sizeof lists);
}

/* Adds `trial` for each thread count and contender. */
static void add_trials(struct experiment *experiment, struct trial trial,
                       const struct numbers *threads)
{
    const struct settings *settings = experiment->settings;
    for (size_t i = 0; i < settings->contender_count; i++) {
        trial.contender = settings->contenders[i];
        if (!workload_applies(trial.workload, trial.contender, trial.shape))
            continue;
        if (trial.shape == SHAPE_WORD_LIST && trial.entries == 0)
            trial.entries = settings_count_words(settings);
        for (size_t j = 0; j < threads->count; j++) {
            trial.threads = threads->values[j];
            experiment_add(experiment, trial);
        }
    }
}

void grid_add(struct experiment *experiment, struct grid grid)
{
    struct numbers ids = parse_list("workloads", grid.workloads, add_workloads);
    struct numbers shapes = parse_list("shapes", grid.shapes, add_shape);
    struct numbers entries = parse_list("entries", grid.entries, add_entries);
    struct numbers threads = parse_list("threads", grid.threads, add_threads);
    for (size_t i = 0; i < shapes.count * ids.count; i++) {
        struct trial trial = {.workload = &workloads[ids.values[i % ids.count]],
                              .shape = (enum shape)shapes.values[i / ids.count]};
        if (shape_has_words(trial.shape) && i % ids.count == 0)
            settings_count_words(experiment->settings); /* refuses a bad list before any run */
        for (size_t j = 0; j < entries.count; j++) {
            trial.entries = entries.values[j];
            add_trials(experiment, trial, &threads);
        }
        /* The word list has a size of its own, and goes with the tables of 64-bit keys. */
        if (trial.shape == SHAPE_U64)
            add_trials(experiment,
                       (struct trial){.workload = trial.workload, .shape = SHAPE_WORD_LIST},
                       &threads);
    }
}

static bool uses(struct trial trial, size_t list, size_t value)
{
    switch (list) {
    case WORKLOAD_LIST:
        return trial.workload == &workloads[value];
    case SHAPE_LIST:
        return (trial.shape == SHAPE_WORD_LIST ? SHAPE_U64 : trial.shape) == value;
    case ENTRY_LIST:
        return trial.shape != SHAPE_WORD_LIST;
    default:
        return trial.threads == value;
    }
}

static bool any_uses(const struct experiment *experiment, size_t list, const struct numbers *values)
{
    for (size_t i = 0; i < experiment->count * values->count; i++) {
        if (uses(experiment->series[i / values->count].trial, list,
                 values->values[i % values->count]))
            return true;
    }
    return false;
}

void grid_note_unused(const struct experiment *experiment,
                      const struct cli_option options[GRID_OPTIONS])
{
    static const struct {
        const char *option;
        void (*add)(struct numbers *numbers, char *item);
    } lists[GRID_OPTIONS] = {
        [WORKLOAD_LIST] = {"--workloads", add_workloads},
        [SHAPE_LIST] = {"--shapes", add_shape},
        [ENTRY_LIST] = {"--entries", add_entries},
        [THREAD_LIST] = {"--threads", add_threads},
    };
    for (size_t list = 0; list < GRID_OPTIONS; list++) {
        if (!options[list].given)
            continue;
        struct list items = split_list(options[list].name, options[list].given);
        for (size_t i = 0; i < items.count; i++) {
            struct numbers values = parse_list(options[list].name, items.items[i], lists[list].add);
            if (!any_uses(experiment, list, &values))
                note_unused(lists[list].option, items.items[i]);
        }
        free(items.storage);
    }
}
