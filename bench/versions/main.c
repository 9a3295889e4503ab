/* rookery-compare: this program's throughput over that of its twin, which has another library. */
#include "base/clock.h"
#include "compare/grid.h"
#include "compare/label.h"
#include "compare/schedule.h"
#include "run/one.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    /* Each round draws new seeds and pages. A large table is slow to build and depends less on
       them. */
    LARGE_TABLE = 1000 * 1000,
    SMALL_ROUNDS = 5,
    LARGE_ROUNDS = 1,
    LEAST_PAIRS = 5,
    LABEL_WIDTH = 12,
    CELL_WIDTH = 14,
};

#define SLICE_SECONDS 0.01
#define SMALL_SECONDS 0.04
#define LARGE_SECONDS 0.2

struct comparison {
    struct settings settings; /* with `rounds` and `seconds` 0 unless they were given */
    const char *other;
    size_t ratios;
    double lowest;
    struct label lowest_case;
};

static struct bench_summary ratio_of(const struct comparison *comparison,
                                     const struct experiment *experiment, struct trial trial)
{
    struct term other = {trial, 0};
    other.trial.program = comparison->other;
    trial.program = NULL;
    return experiment_divide(experiment, (struct term){trial, 0}, other);
}

static void print_cell(struct bench_summary ratio)
{
    if (isnan(ratio.median))
        printf("%*s", CELL_WIDTH, "-");
    else
        printf("%*.3f ±%.2f", CELL_WIDTH - (int)strlen(" +0.00"), ratio.median,
               ratio.spread * ratio.median);
}

static void note_ratio(struct comparison *comparison, struct trial trial, double ratio)
{
    if (isnan(ratio) || (comparison->ratios++ > 0 && ratio >= comparison->lowest))
        return;
    comparison->lowest = ratio;
    comparison->lowest_case = label_of("%s, %s, %s", trial.contender->name, trial.workload->name,
                                       size_label(trial).chars);
}

/* The row of the trial's workload, or with none, that of the usual mean. */
static void print_row(struct comparison *comparison, const struct experiment *experiment,
                      struct trial trial)
{
    printf("%-*s%7zu", LABEL_WIDTH, trial.workload ? trial.workload->name : mean_name(trial.shape),
           trial.threads);
    for (trial.contender = contenders; trial.contender->name; trial.contender++) {
        if (!section_includes(experiment_whole(experiment), trial.contender))
            continue;
        struct bench_summary ratio = ratio_of(comparison, experiment, trial);
        print_cell(ratio);
        if (trial.workload)
            note_ratio(comparison, trial, ratio.median);
    }
    printf("\n");
}

static void print_mean_of_all(const struct comparison *comparison,
                              const struct experiment *experiment)
{
    struct section all = experiment_whole(experiment);
    printf("%-*s%7s", LABEL_WIDTH, "mean of all", "");
    for (const struct contender *contender = contenders; contender->name; contender++) {
        struct geometric_mean mean = {0};
        for (const struct series *series = all.begin; series < all.end; series++) {
            if (series->trial.contender == contender && !series->trial.program)
                mean_include(&mean, ratio_of(comparison, experiment, series->trial));
        }
        if (mean.count > 0)
            print_cell(mean_of(mean));
    }
    printf("\n");
}

static void print_ratios(struct comparison *comparison, const struct experiment *experiment)
{
    struct section all = experiment_whole(experiment);
    printf("\n%s\n%*s", size_label(all.begin->trial).chars, LABEL_WIDTH + 7, "threads");
    for (const struct contender *contender = contenders; contender->name; contender++) {
        if (section_includes(all, contender))
            printf("%*s", CELL_WIDTH, contender->name);
    }
    printf("\n");

    size_t rows = 0;
    for (const struct series *series = all.begin; series < all.end; series++) {
        if (!section_begins_row(all, series))
            continue;
        print_row(comparison, experiment, series->trial);
        rows++;
    }
    for (const struct series *series = all.begin; series < all.end; series++) {
        struct trial mean = series->trial;
        mean.workload = NULL;
        if (series->trial.workload == &workloads[HIT] && section_begins_row(all, series) &&
            !isnan(ratio_of(comparison, experiment, mean).median))
            print_row(comparison, experiment, mean);
    }
    if (rows > 1)
        print_mean_of_all(comparison, experiment);
    must_flush();
}

static enum exit_status compare_section(struct comparison *comparison, struct section section)
{
    bool is_large = section.begin->trial.entries > LARGE_TABLE;
    struct settings settings = comparison->settings;
    if (settings.rounds == 0)
        settings.rounds = is_large ? LARGE_ROUNDS : SMALL_ROUNDS;
    if (settings.seconds == 0)
        settings.seconds = is_large ? LARGE_SECONDS : SMALL_SECONDS;
    settings.slice_seconds = SLICE_SECONDS;
    /* A rate depends on what ran just before, so each version must follow only the other. */
    settings.contenders_apart = true;
    settings.least_slices = round_up(LEAST_PAIRS, settings.rounds) / settings.rounds;

    struct experiment experiment = {.settings = &settings};
    for (const struct series *series = section.begin; series < section.end; series++) {
        struct trial trial = series->trial;
        experiment_add(&experiment, trial);
        trial.program = comparison->other;
        experiment_add(&experiment, trial);
    }
    enum exit_status status = schedule_measure(&experiment);
    print_ratios(comparison, &experiment);
    experiment_free(&experiment);
    return status;
}

static void add_trials(struct experiment *plan, struct grid grid)
{
    struct list shapes = split_list("shapes", grid.shapes);
    for (size_t i = 0; i < shapes.count; i++) {
        struct grid part = grid;
        part.shapes = shapes.items[i];
        if (!grid.entries)
            part.entries = choose_shape(part.shapes) == SHAPE_U64 ? "150k,10m" : "300k";
        grid_add(plan, part);
    }
    free(shapes.storage);
    for (size_t i = 0; i < plan->count; i++) {
        if (plan->series[i].trial.workload->quantity != THROUGHPUT)
            quit(EXIT_USAGE, "only throughputs are compared, and %s is none",
                 plan->series[i].trial.workload->name);
    }
}

static void read_options(int argc, char **argv, struct comparison *comparison,
                         struct experiment *plan)
{
    static const struct cli_help help = {
        "--other PROGRAM [OPTION]...",
        "Prints the throughput of this program's library over that of another's. scripts/compare\n"
        "builds the two. Sizes are 150k and 10m for u64, and 300k for other shapes.",
        NULL};
    struct settings *settings = &comparison->settings;
    const char *engines = "all";
    struct grid grid = {"rates", "u64,uuid,url", NULL, "1x"};
    enum { ENGINES = GRID_OPTIONS, SECONDS, WORDS };
    struct cli_option options[] = {
        [ENGINES] =
            {"engines", "LIST",
             "chained, linear, cuckoo, flat, dict or cpp-map; 'engines' for the first three",
             .text = &engines},
        [SECONDS] = {"seconds", "S",
                     "for each side of a case in a round (default 0.04; above 1m, 0.2)",
                     .real = &settings->seconds, .least = LEAST_SECONDS, .most = MOST_SECONDS},
        [WORDS] = {"words", "FILE", "one word a line", .text = &settings->words},
        {"rounds", "N", "how often to build new tables (default 5; above 1m, 1)",
         .count = &settings->rounds, .least = 1, .most = MOST_ROUNDS},
        {"other", "PROGRAM", "this program with the other library", .text = &comparison->other},
    };
    grid_options(&grid, options);
    parse_options(argc, argv, &help, options, sizeof options / sizeof *options);
    if (!comparison->other || access(comparison->other, X_OK) != 0)
        quit(EXIT_USAGE, "--other must name a program; scripts/compare builds one");
    settings->given = (struct given){.contenders = options[ENGINES].given,
                                     .seconds = options[SECONDS].given,
                                     .words = options[WORDS].given};
    settings_include_named(settings, "engines", engines);
    add_trials(plan, grid);
    experiment_check(plan);
    grid_note_unused(plan, options);
}

int main(int argc, char **argv)
{
    program_start(rook_version());
    if (argc > 1 && strcmp(argv[1], "one") == 0)
        run_one(argc - 1, argv + 1, NULL);

    struct comparison comparison = {
        .settings = {.allocator = "default", .words = BENCH_WORDS_PATH}};
    struct experiment plan = {.settings = &comparison.settings};
    read_options(argc, argv, &comparison, &plan);

    uint64_t start = monotonic_nanoseconds();
    printf("Each ratio is the median of paired slices ± its 95%% interval. Means are geometric.\n");
    enum exit_status status = EXIT_OK;
    for (struct section section = {0}; experiment_next_section(&plan, &section);)
        status = graver_status(status, compare_section(&comparison, section));
    if (comparison.ratios > 1)
        printf("\nLowest of %zu ratios: %.3f (%s). Measured in %.0f s.\n", comparison.ratios,
               comparison.lowest, comparison.lowest_case.chars, seconds_since(start));
    experiment_free(&plan);
    return program_finish(status);
}
