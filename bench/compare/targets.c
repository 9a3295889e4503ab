#include "compare/targets.h"

#include "compare/label.h"
#include "compare/report.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    SMALL = 150 * 1000,
    FEW_KEYS = 300 * 1000,
    MANY_KEYS = 5 * 1000 * 1000,
    MEDIUM = 4 * 1000 * 1000,
    LARGE = 10 * 1000 * 1000,
    HUGE_SIZE = 100 * 1000 * 1000,
};

/* In place of a workload: the mean, and the one of the mean with the lowest ratio. */
enum { MEAN = WORKLOADS, WEAKEST };

enum { THREADS = 2, MANY_THREADS = 32, MOST_DIVISOR = 10000 };

/* A term as the table of targets writes it. */
struct measure {
    const char *contender; /* NULL for none */
    size_t workload;
    size_t entries;
    size_t threads;
    size_t metric;
    enum shape shape;
};

enum sense { AT_LEAST, AT_MOST };

/* Bounds `top`, or its ratio to `bottom` if there is one. */
struct target {
    const char *row;
    const char *about;
    enum sense sense;
    double bound;
    struct measure top;
    struct measure bottom;
};

/* clang-format off */
#define OF(contender, workload, entries) {contender, workload, entries, THREADS, 0, SHAPE_U64}
#define METRIC(contender, workload, metric) {contender, workload, LARGE, THREADS, metric, SHAPE_U64}
#define ON(contender, workload, entries, threads) {contender, workload, entries, threads, 0, SHAPE_U64}
#define WORDS(contender, workload) {contender, workload, 0, THREADS, 0, SHAPE_WORD_LIST}
#define KEYS(contender, shape, workload, entries, metric) \
    {contender, workload, entries, THREADS, metric, SHAPE_##shape}

#define VERSUS(engine, workload, entries) \
    OF(engine, workload, entries), OF("libcuckoo", workload, entries)
#define PEAK(engine) \
    METRIC(engine, FOOTPRINT, FOOTPRINT_PEAK), METRIC(engine, FOOTPRINT, FOOTPRINT_FINAL)
#define SPEEDUP(engine, entries) OF(engine, HIT, entries), ON(engine, HIT, entries, 1)
#define CROWDED(engine, workload) \
    ON(engine, workload, SMALL, MANY_THREADS), OF(engine, workload, SMALL)
#define FLAT(shape, workload, entries) \
    KEYS("flat", shape, workload, entries, 0), KEYS("libcuckoo", shape, workload, entries, 0)
#define FLAT_METRICS(shape, workload, entries, top, bottom) \
    KEYS("flat", shape, workload, entries, top), KEYS("flat", shape, workload, entries, bottom)

static const struct target targets[] = {
    {"large", "mean, 10m, to libcuckoo", AT_LEAST, 2.3, VERSUS("linear", MEAN, LARGE)},
    {"large", "mean, 10m, to libcuckoo", AT_LEAST, 1.5, VERSUS("chained", MEAN, LARGE)},
    {"large", "mean, 10m, to libcuckoo", AT_LEAST, 1.5, VERSUS("cuckoo", MEAN, LARGE)},
    {"small", "mean, 150k, to libcuckoo", AT_LEAST, 4, VERSUS("linear", MEAN, SMALL)},
    {"small", "mean, 150k, to libcuckoo", AT_LEAST, 1.5, VERSUS("chained", MEAN, SMALL)},
    {"small", "mean, 150k, to libcuckoo", AT_LEAST, 1.5, VERSUS("cuckoo", MEAN, SMALL)},
    {"grow", "grow to 10m, to libcuckoo", AT_LEAST, 3.5, VERSUS("linear", GROW, LARGE)},
    {"batch", "batch, 10m, to libcuckoo's hit", AT_LEAST, 8,
     OF("linear", BATCH, LARGE), OF("libcuckoo", HIT, LARGE)},
    {"churn", "churn, 10m, to libcuckoo", AT_LEAST, 1.3, VERSUS("linear", CHURN, LARGE)},
    {"churn", "churn, 150k, to libcuckoo", AT_LEAST, 1.3, VERSUS("linear", CHURN, SMALL)},
    {"dict", "words95, to libcuckoo", AT_LEAST, 2,
     WORDS("linear", WORDS95), WORDS("libcuckoo", WORDS95)},
    {"dict", "words50, to libcuckoo", AT_LEAST, 1.2,
     WORDS("linear", WORDS50), WORDS("libcuckoo", WORDS50)},
    {"pause", "longest pause to 10m, to libcuckoo's", AT_MOST, 1.0 / 40,
     METRIC("linear", INSERT_LATENCY, LATENCY_LONGEST),
     METRIC("libcuckoo", INSERT_LATENCY, LATENCY_LONGEST)},
    {"bytes", "bytes per entry, 4m to 8m", AT_MOST, 29, OF("linear", DOUBLING, MEDIUM), {0}},
    {"bytes", "bytes per entry, 4m to 8m", AT_MOST, 25, OF("cuckoo", DOUBLING, MEDIUM), {0}},
    {"peak", "peak memory to final, 10m", AT_MOST, 1.15, PEAK("linear")},
    {"peak", "peak memory to final, 10m", AT_MOST, 1.15, PEAK("chained")},
    {"peak", "peak memory to final, 10m", AT_MOST, 1.15, PEAK("cuckoo")},
    {"lookups", "hit, 10m, 2 threads to 1", AT_LEAST, 1.8, SPEEDUP("linear", LARGE)},
    {"lookups", "hit, 10m, 2 threads to 1", AT_LEAST, 1.8, SPEEDUP("chained", LARGE)},
    {"lookups", "hit, 10m, 2 threads to 1", AT_LEAST, 1.8, SPEEDUP("cuckoo", LARGE)},
    {"lookups", "hit, 150k, 2 threads to 1", AT_LEAST, 1.8, SPEEDUP("linear", SMALL)},
    {"lookups", "hit, 150k, 2 threads to 1", AT_LEAST, 1.8, SPEEDUP("chained", SMALL)},
    {"lookups", "hit, 150k, 2 threads to 1", AT_LEAST, 1.8, SPEEDUP("cuckoo", SMALL)},
    {"crowd", "mix50, 150k, 32 threads to 2", AT_LEAST, 0.8, CROWDED("linear", MIX50)},
    {"crowd", "mix50, 150k, 32 threads to 2", AT_LEAST, 0.8, CROWDED("chained", MIX50)},
    {"crowd", "mix50, 150k, 32 threads to 2", AT_LEAST, 0.8, CROWDED("cuckoo", MIX50)},
    {"crowd", "count, 150k, 32 threads to 2", AT_LEAST, 0.8, CROWDED("linear", COUNT)},
    {"crowd", "count, 150k, 32 threads to 2", AT_LEAST, 0.8, CROWDED("chained", COUNT)},
    {"crowd", "count, 150k, 32 threads to 2", AT_LEAST, 0.8, CROWDED("cuckoo", COUNT)},
    {"keys", "mean, uuid, 300k, to libcuckoo", AT_LEAST, 3.1, FLAT(UUID, MEAN, FEW_KEYS)},
    {"keys", "mean, flow, 300k, to libcuckoo", AT_LEAST, 3.2, FLAT(FLOW, MEAN, FEW_KEYS)},
    {"keys", "mean, word, 300k, to libcuckoo", AT_LEAST, 2.6, FLAT(WORD, MEAN, FEW_KEYS)},
    {"keys", "mean, url, 300k, to libcuckoo", AT_LEAST, 1.9, FLAT(URL, MEAN, FEW_KEYS)},
    {"keys", "weakest, uuid, 300k, to libcuckoo", AT_LEAST, 1, FLAT(UUID, WEAKEST, FEW_KEYS)},
    {"keys", "weakest, flow, 300k, to libcuckoo", AT_LEAST, 1, FLAT(FLOW, WEAKEST, FEW_KEYS)},
    {"keys", "weakest, word, 300k, to libcuckoo", AT_LEAST, 1, FLAT(WORD, WEAKEST, FEW_KEYS)},
    {"keys", "weakest, url, 300k, to libcuckoo", AT_LEAST, 1, FLAT(URL, WEAKEST, FEW_KEYS)},
    {"keys5m", "mean, uuid, 5m, to libcuckoo", AT_LEAST, 2.1, FLAT(UUID, MEAN, MANY_KEYS)},
    {"keys5m", "mean, flow, 5m, to libcuckoo", AT_LEAST, 2.3, FLAT(FLOW, MEAN, MANY_KEYS)},
    {"keys5m", "mean, word, 5m, to libcuckoo", AT_LEAST, 1.8, FLAT(WORD, MEAN, MANY_KEYS)},
    {"keys5m", "weakest, uuid, 5m, to libcuckoo", AT_LEAST, 1, FLAT(UUID, WEAKEST, MANY_KEYS)},
    {"keys5m", "weakest, flow, 5m, to libcuckoo", AT_LEAST, 1, FLAT(FLOW, WEAKEST, MANY_KEYS)},
    {"keys5m", "weakest, word, 5m, to libcuckoo", AT_LEAST, 1, FLAT(WORD, WEAKEST, MANY_KEYS)},
    {"keygrow", "grow, uuid, 5m, to libcuckoo", AT_LEAST, 2.2, FLAT(UUID, GROW, MANY_KEYS)},
    {"keygrow", "grow, flow, 5m, to libcuckoo", AT_LEAST, 2.2, FLAT(FLOW, GROW, MANY_KEYS)},
    {"keygrow", "grow, word, 5m, to libcuckoo", AT_LEAST, 2.2, FLAT(WORD, GROW, MANY_KEYS)},
    {"keybatch", "batch, uuid, 5m, to its own hit", AT_LEAST, 2,
     KEYS("flat", UUID, BATCH, MANY_KEYS, 0), KEYS("flat", UUID, HIT, MANY_KEYS, 0)},
    {"keybatch", "batch, flow, 5m, to its own hit", AT_LEAST, 2,
     KEYS("flat", FLOW, BATCH, MANY_KEYS, 0), KEYS("flat", FLOW, HIT, MANY_KEYS, 0)},
    {"keybatch", "batch, word, 5m, to its own hit", AT_LEAST, 2,
     KEYS("flat", WORD, BATCH, MANY_KEYS, 0), KEYS("flat", WORD, HIT, MANY_KEYS, 0)},
    {"keybytes", "bytes per entry, uuid, 4m to 8m", AT_MOST, 48,
     KEYS("flat", UUID, DOUBLING, MEDIUM, DOUBLING_MEAN), {0}},
    {"keybytes", "peak bytes per entry to that mean", AT_MOST, 1.15,
     FLAT_METRICS(UUID, DOUBLING, MEDIUM, DOUBLING_PEAK, DOUBLING_MEAN)},
    {"steady", "memory late in churn to early, uuid", AT_MOST, 1.1,
     FLAT_METRICS(UUID, STEADY, FEW_KEYS, STEADY_LATE, STEADY_EARLY)},
    {"steady", "memory late in churn to early, url", AT_MOST, 1.1,
     FLAT_METRICS(URL, STEADY, FEW_KEYS, STEADY_LATE, STEADY_EARLY)},
    {"huge", "bytes per entry, 100m to 10m", AT_MOST, 1.5,
     OF("linear", FOOTPRINT, HUGE_SIZE), OF("linear", FOOTPRINT, LARGE)},
    {"huge", "time per insert, 100m to 10m", AT_MOST, 1.5,
     OF("linear", GROW, LARGE), OF("linear", GROW, HUGE_SIZE)},
};
/* clang-format on */

enum { TARGETS = sizeof targets / sizeof *targets };

struct evaluation {
    struct experiment experiment;
    size_t divisor;
    size_t words; /* 0 until they are counted */
    bool chosen[TARGETS];
};

static const char *row_name(size_t index)
{
    for (size_t i = 0; i < TARGETS; i++) {
        if ((i == 0 || strcmp(targets[i - 1].row, targets[i].row) != 0) && index-- == 0)
            return targets[i].row;
    }
    return NULL;
}

static bool is_in_row(const struct target *target, const char *row)
{
    if (strcmp(row, "usual") == 0)
        return strcmp(target->row, "huge") != 0;
    return strcmp(row, "all") == 0 ||
           strcmp(target->row, row_name(choose("row", row, row_name))) == 0;
}

static void choose_targets(struct evaluation *evaluation, const char *rows)
{
    struct list list = split_list("rows", rows);
    for (size_t i = 0; i < TARGETS; i++) {
        for (size_t j = 0; j < list.count; j++)
            evaluation->chosen[i] |= is_in_row(&targets[i], list.items[j]);
        evaluation->chosen[i] &= settings_include(evaluation->experiment.settings,
                                                  find_contender(targets[i].top.contender));
    }
    for (size_t j = 0; j < list.count; j++) {
        bool is_used = false;
        for (size_t i = 0; i < TARGETS; i++)
            is_used |= evaluation->chosen[i] && is_in_row(&targets[i], list.items[j]);
        if (!is_used)
            note_unused("--rows", list.items[j]);
    }
    free(list.storage);
}

static struct term term_of(struct evaluation *evaluation, struct measure measure)
{
    if (measure.shape == SHAPE_WORD_LIST && evaluation->words == 0)
        evaluation->words = settings_count_words(evaluation->experiment.settings);
    struct trial trial = {
        .contender = find_contender(measure.contender),
        .workload = measure.workload >= MEAN ? NULL : &workloads[measure.workload],
        .entries = measure.shape == SHAPE_WORD_LIST ? evaluation->words
                                                    : measure.entries / evaluation->divisor,
        .threads = measure.threads,
        .shape = measure.shape,
    };
    return (struct term){trial, measure.metric};
}

static void add_trials(struct evaluation *evaluation, struct measure measure)
{
    struct trial trial = term_of(evaluation, measure).trial;
    if (!settings_include(evaluation->experiment.settings, trial.contender))
        return;
    for (size_t id = 0; id < WORKLOADS; id++) {
        trial.workload = &workloads[id];
        if (id == measure.workload || (measure.workload >= MEAN && workloads[id].in_mean))
            experiment_add(&evaluation->experiment, trial);
    }
}

static struct bench_summary divide_weakest(const struct experiment *experiment, struct term top,
                                           struct term bottom)
{
    struct bench_summary weakest = {.median = INFINITY};
    for (size_t id = 0; id < WORKLOADS && !isnan(weakest.median); id++) {
        top.trial.workload = bottom.trial.workload = &workloads[id];
        if (!workloads[id].in_mean ||
            !workload_applies(&workloads[id], top.trial.contender, top.trial.shape))
            continue;
        struct bench_summary ratio = experiment_divide(experiment, top, bottom);
        if (isnan(ratio.median) || ratio.median < weakest.median)
            weakest = ratio;
    }
    return weakest;
}

static struct bench_summary evaluate(struct evaluation *evaluation, const struct target *target)
{
    struct term top = term_of(evaluation, target->top);
    if (!target->bottom.contender)
        return experiment_summarise(&evaluation->experiment, top);
    struct term bottom = term_of(evaluation, target->bottom);
    if (!bottom.trial.contender)
        return (struct bench_summary){.median = NAN};
    if (target->top.workload == WEAKEST)
        return divide_weakest(&evaluation->experiment, top, bottom);
    return experiment_divide(&evaluation->experiment, top, bottom);
}

static bool meets(const struct target *target, double figure)
{
    return target->sense == AT_LEAST ? figure >= target->bound : figure <= target->bound;
}

/* Returns whether the target is met. */
static bool print_verdict(const struct target *target, struct bench_summary result)
{
    printf("%-9s%-9s%-38s%s %-6g", target->row, target->top.contender, target->about,
           target->sense == AT_LEAST ? ">=" : "<=", target->bound);
    if (isnan(result.median)) {
        printf("%24s  not measured\n", "");
        return false;
    }
    struct label range =
        label_of("(%s to %s)", figure_label(result.least).chars, figure_label(result.most).chars);
    bool met = meets(target, result.median);
    bool is_close = meets(target, result.least) != meets(target, result.most);
    printf("%6s %-17s  %s%s\n", figure_label(result.median).chars, range.chars,
           met ? "met" : "NOT MET", is_close ? ", rounds disagree" : "");
    return met;
}

static void print_verdicts(struct evaluation *evaluation)
{
    printf("\n%-56s%-9s%s\n", "Targets", "target", "median (range)");
    size_t chosen = 0;
    size_t met = 0;
    for (size_t i = 0; i < TARGETS; i++) {
        chosen += evaluation->chosen[i];
        met +=
            evaluation->chosen[i] && print_verdict(&targets[i], evaluate(evaluation, &targets[i]));
    }
    printf("%zu of %zu met.\n", met, chosen);
    if (evaluation->divisor > 1)
        printf("All sizes were divided by %zu, so these verdicts do not count.\n",
               evaluation->divisor);
}

enum exit_status bench_targets(int argc, char **argv)
{
    const char *rows = "usual";
    struct settings settings = {.rounds = 5, .seconds = 0.2};
    struct evaluation evaluation = {.experiment.settings = &settings, .divisor = 1};
    struct cli_option options[] = {
        {"rows", "LIST", "names, 'all', or 'usual' for all but huge", .text = &rows},
        {"divide", "N", "make the tables that much smaller, to try things out",
         .count = &evaluation.divisor, .least = 1, .most = MOST_DIVISOR},
    };
    static const struct cli_help help = {
        "targets [OPTION]...",
        "Measures the figures that Rookery is meant to reach, on two threads. The rows are\n"
        "large, small, grow, batch, churn, dict, pause, bytes, peak, lookups, crowd and huge,\n"
        "and for rook_flat keys, keys5m, keygrow, keybatch, keybytes and steady.",
        NULL};
    settings_parse(&settings, argc, argv, &help, options, sizeof options / sizeof *options);
    choose_targets(&evaluation, rows);
    for (size_t i = 0; i < TARGETS; i++) {
        if (evaluation.chosen[i])
            add_trials(&evaluation, targets[i].top);
        if (evaluation.chosen[i] && targets[i].bottom.contender)
            add_trials(&evaluation, targets[i].bottom);
    }

    experiment_check(&evaluation.experiment);
    enum exit_status status = report(&evaluation.experiment);
    if (report_is_readable(&settings))
        print_verdicts(&evaluation);
    experiment_free(&evaluation.experiment);
    return status;
}
