/*
 * Everything is measured once, and then again for as long as the time lasts. Building the large
 * tables takes most of it, so a peer other than Boost runs only the workloads there that it leads
 * on a small table.
 */
#include "compare/report.h"

#include "cli/threads.h"
#include "compare/grid.h"
#include "compare/label.h"
#include "compare/markdown.h"
#include "compare/output.h"
#include "compare/schedule.h"

#include <stdio.h>
#include <stdlib.h>

enum { THOUSAND = 1000, MILLION = 1000 * 1000, MOST_DIVISOR = 10000, MOST_RIVALS = 2 };

/* The experiments of a part. */
enum stage { SMALL_RATES, LARGE_RATES, WEIGHTS, PAUSES, STAGES };

/* A rate's time in a round: two slices, and three on a table that is slow to build. */
#define SMALL_SECONDS 0.05
#define LARGE_SECONDS 0.075
#define SECONDS_PER_MINUTE 60

/* The rounds after the first, by how much they steady the figures for their time. */
static const enum stage further_rounds[] = {SMALL_RATES, PAUSES,      PAUSES,      SMALL_RATES,
                                            LARGE_RATES, LARGE_RATES, SMALL_RATES, SMALL_RATES};

static const struct part {
    const char *name;
    const char *title;
    size_t small;
    size_t large;
    const char *shapes[STAGES];
    const char *small_workloads;
    const char *large_workloads;
    const char *rivals[MOST_RIVALS]; /* always measured, and each the baseline of a table */
} parts[] = {
    {"map",
     "64-bit keys",
     150 * THOUSAND,
     10 * MILLION,
     {"u64", "u64", "u64", "u64"},
     "mean,batch,onekey,fresh90,fresh50,churn,grow",
     "mean,batch,churn,grow",
     {"boost-flat"}},
    {"flat",
     "Server keys",
     300 * THOUSAND,
     5 * MILLION,
     {"uuid,flow,word,url", "uuid,flow,word", "uuid,flow,word", "uuid"},
     "mean,batch,churn,grow",
     "mean,batch,churn,grow",
     {"boost-flat"}},
    {"objects",
     "Objects",
     200 * THOUSAND,
     3 * MILLION,
     {"session,group,page", "session,group,page", "session,group,page", "session,group,page"},
     "mean,churn,grow",
     "mean,churn,grow",
     {"boost-node", "boost-flat"}},
};

enum { PARTS = sizeof parts / sizeof *parts };

struct report {
    struct settings given; /* with `rounds` and `seconds` 0 unless they were given */
    size_t divisor;
    double minutes;
    bool chosen[PARTS];
    uint64_t start;
    bool ran_out_of_time;
    enum exit_status status;
    /* These go by part, and then by stage. */
    struct settings settings[PARTS * STAGES];
    struct experiment experiments[PARTS * STAGES];
    double last_seconds[PARTS * STAGES];
};

static const char *part_name(size_t index)
{
    return index < PARTS ? parts[index].name : NULL;
}

static void choose_parts(struct report *report, const char *names)
{
    struct list list = split_list("parts", names);
    for (size_t i = 0; i < list.count; i++)
        report->chosen[choose("part", list.items[i], part_name)] = true;
    free(list.storage);
}

static bool is_rival(const struct part *part, const struct contender *contender)
{
    for (size_t i = 0; i < MOST_RIVALS && part->rivals[i]; i++) {
        if (strcmp(contender->name, part->rivals[i]) == 0)
            return true;
    }
    return false;
}

static bool takes_part(const struct report *report, size_t index, enum stage stage,
                       struct trial trial)
{
    const struct contender *contender = trial.contender;
    if (contender->is_ours || report->given.given.contenders ||
        contender == report->given.baseline || is_rival(&parts[index], contender))
        return true;
    if (stage != LARGE_RATES)
        return stage == SMALL_RATES && contender_is_peer(contender);
    trial.entries = parts[index].small / report->divisor;
    const struct experiment *small = &report->experiments[index * STAGES + SMALL_RATES];
    return contender == find_contender("boost-node") ||
           contender == experiment_baseline(small, (struct term){trial, 0});
}

/* LARGE_RATES needs the results of SMALL_RATES. */
static void plan_stage(struct report *report, size_t index, enum stage stage)
{
    const struct part *part = &parts[index];
    const char *const lists[STAGES] = {part->small_workloads, part->large_workloads, "doubling",
                                       "latency"};
    const size_t sizes[STAGES] = {part->small, part->large, part->large / 2, part->large};
    struct label entries = label_of("%zu", sizes[stage] / report->divisor);
    struct experiment all = {.settings = &report->given};
    grid_add(&all, (struct grid){lists[stage], part->shapes[stage], entries.chars, "1x"});
    for (size_t i = 0; i < all.count; i++) {
        if (takes_part(report, index, stage, all.series[i].trial))
            experiment_add(&report->experiments[index * STAGES + stage], all.series[i].trial);
    }
    experiment_free(&all);
}

/* Plans the small tables, and checks the options against all of them together. */
static void begin_plan(struct report *report)
{
    for (size_t i = 0; i < PARTS * STAGES; i++) {
        struct settings *settings = &report->settings[i];
        *settings = report->given;
        settings->rounds = max_size(settings->rounds, 1);
        if (settings->seconds == 0)
            settings->seconds = i % STAGES == SMALL_RATES ? SMALL_SECONDS : LARGE_SECONDS;
        report->experiments[i].settings = settings;
    }
    struct experiment all = {.settings = &report->given};
    for (size_t index = 0; index < PARTS; index++) {
        if (report->chosen[index])
            plan_stage(report, index, SMALL_RATES);
        const struct experiment *small = &report->experiments[index * STAGES + SMALL_RATES];
        for (size_t i = 0; i < small->count; i++)
            experiment_add(&all, small->series[i].trial);
    }
    experiment_check(&all);
    experiment_free(&all);
    if (report->given.summary)
        note_unused("--summary", NULL);
    output_check(&report->given);
}

static void measure_experiment(struct report *report, size_t at)
{
    uint64_t start = monotonic_nanoseconds();
    report->status = graver_status(report->status, schedule_measure(&report->experiments[at]));
    report->last_seconds[at] = seconds_since(start);
}

/* Whether there is time for a measurement of this length. With --rounds, there always is. */
static bool has_time(const struct report *report, double seconds)
{
    return report->given.rounds > 0 ||
           seconds_since(report->start) + seconds < report->minutes * SECONDS_PER_MINUTE;
}

/* The rates are measured however long they take. */
static void measure_once(struct report *report)
{
    for (enum stage stage = SMALL_RATES; stage < STAGES; stage++) {
        for (size_t index = 0; index < PARTS; index++) {
            if (!report->chosen[index])
                continue;
            if (stage > LARGE_RATES && !has_time(report, 0)) {
                report->ran_out_of_time = true;
                return;
            }
            if (stage != SMALL_RATES)
                plan_stage(report, index, stage);
            measure_experiment(report, index * STAGES + stage);
        }
    }
}

static void measure_while_time_lasts(struct report *report)
{
    for (size_t i = 0; i < sizeof further_rounds / sizeof *further_rounds; i++) {
        for (size_t at = further_rounds[i]; at < PARTS * STAGES; at += STAGES) {
            if (!has_time(report, report->last_seconds[at]))
                continue;
            report->settings[at].rounds++;
            measure_experiment(report, at);
        }
    }
}

static void print_introduction(const struct report *report)
{
    const struct settings *given = &report->given;
    printf("# Rookery %s\n\nThreads: %zu, one a core. Allocator: %s. Measured in %.0f s.\n",
           rook_version(), usable_cores(), given->allocator, seconds_since(report->start));
    printf("Peers:");
    for (size_t i = 0; i < given->contender_count; i++) {
        if (contender_is_peer(given->contenders[i]))
            printf(" `%s`", given->contenders[i]->name);
    }
    printf("\n");
    if (!given->given.contenders)
        printf("On a large table, a workload had only Boost and its leader on the small one.\n");
    if (report->ran_out_of_time)
        printf("Time ran out before all memory and insert times were measured; see --minutes.\n");
    if (report->divisor > 1)
        printf("All sizes were divided by %zu.\n", report->divisor);
}

static void print_part(const struct part *part, const struct experiment stages[STAGES])
{
    printf("\n## %s\n\n", part->title);
    markdown_conditions(&stages[SMALL_RATES], "Small tables");
    markdown_conditions(&stages[LARGE_RATES], "Large tables");
    markdown_conditions(&stages[PAUSES], "Insert times");
    const struct contender *baseline = stages->settings->baseline;
    markdown_rates(stages, LARGE_RATES + 1, baseline);
    for (size_t i = 0; i < MOST_RIVALS && part->rivals[i] && !baseline; i++) {
        const struct contender *rival = find_contender(part->rivals[i]);
        if (section_includes(experiment_whole(stages), rival))
            markdown_rates(stages, LARGE_RATES + 1, rival);
    }
    markdown_figures(&stages[WEIGHTS],
                     "Resident bytes per entry while a table grows to twice this size");
    markdown_figures(&stages[PAUSES],
                     "Microseconds for an insert while a table grows to this size");
}

static void print_report(const struct report *report)
{
    print_introduction(report);
    for (size_t index = 0; index < PARTS; index++) {
        if (report->experiments[index * STAGES].count > 0)
            print_part(&parts[index], &report->experiments[index * STAGES]);
    }
}

enum exit_status bench_report(int argc, char **argv)
{
    const char *names = "map,flat,objects";
    struct report report = {.divisor = 1, .minutes = 7.5, .start = monotonic_nanoseconds()};
    enum { MINUTES };
    struct cli_option options[] = {
        [MINUTES] = {"minutes", "N", "when to stop, once each rate has been measured",
                     .real = &report.minutes},
        {"parts", "LIST", "the kinds of table", .text = &names},
        {"divide", "N", "make the tables that much smaller, to try things out",
         .count = &report.divisor, .least = 1, .most = MOST_DIVISOR},
    };
    static const struct cli_help help = {
        "report [OPTION]...",
        "Measures the figures that the manual gives, and prints them as Markdown tables.\n"
        "Without --rounds, it measures everything once and then again while the time lasts.",
        NULL};
    settings_parse(&report.given, argc, argv, &help, options, sizeof options / sizeof *options);
    choose_parts(&report, names);
    if (report.given.rounds && options[MINUTES].given)
        note_unused("--minutes", NULL);
    begin_plan(&report);

    measure_once(&report);
    if (!report.given.rounds)
        measure_while_time_lasts(&report);
    if (output_is_readable(&report.given))
        print_report(&report);
    enum exit_status status = output_write(report.experiments, PARTS * STAGES, report.status);
    for (size_t i = 0; i < PARTS * STAGES; i++)
        experiment_free(&report.experiments[i]);
    return status;
}
