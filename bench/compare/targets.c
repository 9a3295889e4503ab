/* The figures that Rookery is meant to reach, and whether it does on this machine. */
#include "compare/commands.h"

#include "compare/output.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    SMALL = 150 * 1000,
    MEDIUM = 4 * 1000 * 1000,
    LARGE = 10 * 1000 * 1000,
    HUGE_SIZE = 100 * 1000 * 1000,
    WORD_LIST = 0,
};

enum { MEAN = WORKLOADS, THREADS = 2, MANY_THREADS = 32, MOST_DIVISOR = 10000 };

/* A term as the table of targets writes it. */
struct measure {
    const char *contender; /* NULL for none */
    size_t workload;
    size_t entries;
    size_t threads;
    size_t metric;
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
#define OF(contender, workload, entries) {contender, workload, entries, THREADS, 0}
#define METRIC(contender, workload, metric) {contender, workload, LARGE, THREADS, metric}
#define ON(contender, workload, entries, threads) {contender, workload, entries, threads, 0}

#define VERSUS(engine, workload, entries) \
    OF(engine, workload, entries), OF("libcuckoo", workload, entries)
#define PEAK(engine) \
    METRIC(engine, FOOTPRINT, FOOTPRINT_PEAK), METRIC(engine, FOOTPRINT, FOOTPRINT_FINAL)
#define SPEEDUP(engine, entries) OF(engine, HIT, entries), ON(engine, HIT, entries, 1)
#define CROWDED(engine, workload) \
    ON(engine, workload, SMALL, MANY_THREADS), OF(engine, workload, SMALL)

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
    {"dict", "words95, to libcuckoo", AT_LEAST, 2, VERSUS("linear", WORDS95, WORD_LIST)},
    {"dict", "words50, to libcuckoo", AT_LEAST, 1.2, VERSUS("linear", WORDS50, WORD_LIST)},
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
    {"huge", "bytes per entry, 100m to 10m", AT_MOST, 1.5,
     OF("linear", FOOTPRINT, HUGE_SIZE), OF("linear", FOOTPRINT, LARGE)},
    {"huge", "time per insert, 100m to 10m", AT_MOST, 1.5,
     OF("linear", GROW, LARGE), OF("linear", GROW, HUGE_SIZE)},
};
/* clang-format on */

enum { TARGETS = sizeof targets / sizeof *targets };

struct survey {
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

static void choose_targets(struct survey *survey, const char *rows)
{
    struct list list = split_list("rows", rows);
    for (size_t i = 0; i < TARGETS; i++) {
        for (size_t j = 0; j < list.count; j++)
            survey->chosen[i] |= is_in_row(&targets[i], list.items[j]);
        survey->chosen[i] &=
            settings_include(survey->experiment.settings, find_contender(targets[i].top.contender));
    }
    free(list.storage);
}

static struct term term_of(struct survey *survey, struct measure measure)
{
    if (measure.entries == WORD_LIST && survey->words == 0)
        survey->words = settings_count_words(survey->experiment.settings);
    struct trial trial = {
        .contender = find_contender(measure.contender),
        .workload = measure.workload == MEAN ? NULL : &workloads[measure.workload],
        .entries = measure.entries == WORD_LIST ? survey->words : measure.entries / survey->divisor,
        .threads = measure.threads,
    };
    return (struct term){trial, measure.metric};
}

static void add_trials(struct survey *survey, struct measure measure)
{
    struct trial trial = term_of(survey, measure).trial;
    if (!settings_include(survey->experiment.settings, trial.contender))
        return;
    for (size_t id = 0; id < WORKLOADS; id++) {
        trial.workload = &workloads[id];
        if (id == measure.workload || (measure.workload == MEAN && workloads[id].in_mean))
            experiment_add(&survey->experiment, trial);
    }
}

static struct bench_summary evaluate(struct survey *survey, const struct target *target)
{
    struct term top = term_of(survey, target->top);
    if (!target->bottom.contender)
        return experiment_summarise(&survey->experiment, top);
    struct term bottom = term_of(survey, target->bottom);
    if (!bottom.trial.contender)
        return (struct bench_summary){.median = NAN};
    return experiment_divide(&survey->experiment, top, bottom);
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
    struct text range =
        text_of("(%s to %s)", figure_text(result.least).chars, figure_text(result.most).chars);
    bool met = meets(target, result.median);
    bool is_close = meets(target, result.least) != meets(target, result.most);
    printf("%6s %-17s  %s%s\n", figure_text(result.median).chars, range.chars,
           met ? "met" : "NOT MET", is_close ? ", rounds disagree" : "");
    return met;
}

static void print_verdicts(struct survey *survey)
{
    printf("\n%-56s%-9s%s\n", "Targets", "target", "median (range)");
    size_t chosen = 0;
    size_t met = 0;
    for (size_t i = 0; i < TARGETS; i++) {
        chosen += survey->chosen[i];
        met += survey->chosen[i] && print_verdict(&targets[i], evaluate(survey, &targets[i]));
    }
    printf("%zu of %zu met.\n", met, chosen);
    if (survey->divisor > 1)
        printf("All sizes were divided by %zu, so these verdicts do not count.\n", survey->divisor);
}

int bench_targets(int argc, char **argv)
{
    const char *rows = "usual";
    struct settings settings = {.rounds = 5, .seconds = 0.2};
    struct survey survey = {.experiment.settings = &settings, .divisor = 1};
    const struct bench_option options[] = {
        {"rows", "LIST", "names, 'all', or 'usual' for all but huge", .text = &rows},
        {"divide", "N", "make the tables that much smaller, to try things out",
         .number = &survey.divisor, .least = 1, .most = MOST_DIVISOR},
    };
    settings_parse(
        &settings, argc, argv,
        "Measures the figures that Rookery is meant to reach, on two threads. The rows are\n"
        "large, small, grow, batch, churn, dict, pause, bytes, peak, lookups, crowd and huge.",
        options, sizeof options / sizeof *options);
    choose_targets(&survey, rows);
    for (size_t i = 0; i < TARGETS; i++) {
        if (survey.chosen[i])
            add_trials(&survey, targets[i].top);
        if (survey.chosen[i] && targets[i].bottom.contender)
            add_trials(&survey, targets[i].bottom);
    }

    int status = output_measure(&survey.experiment);
    if (output_is_readable(&settings))
        print_verdicts(&survey);
    free(survey.experiment.series);
    return status;
}
