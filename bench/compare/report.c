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

/* Building the large tables takes most of the time, and their rates depend least on luck. */
static const size_t rounds_of[STAGES] = {
    [SMALL_RATES] = 3, [LARGE_RATES] = 1, [WEIGHTS] = 1, [PAUSES] = 3};

/* Memory and pauses are measured beside these peers only, which saves a third of the time. */
static const char *const main_peers[] = {"boost-flat", "boost-node", "libcuckoo"};

static const struct part {
    const char *name;
    const char *title;
    size_t small;
    size_t large;
    const char *shapes[STAGES];
    const char *small_workloads;
    const char *large_workloads;
    const char *rivals[MOST_RIVALS]; /* each gets a table of its own as the baseline */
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
    struct settings given; /* with `rounds` 0 unless it was given */
    size_t divisor;
    bool chosen[PARTS];
    struct settings settings[PARTS * STAGES];
    struct experiment experiments[PARTS * STAGES];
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

static bool takes_part(const struct contender *contender, enum stage stage)
{
    if (contender->is_ours || stage == SMALL_RATES || stage == LARGE_RATES)
        return !contender->unsynchronised;
    for (size_t i = 0; i < sizeof main_peers / sizeof *main_peers; i++) {
        if (strcmp(contender->name, main_peers[i]) == 0)
            return true;
    }
    return false;
}

static void plan_stage(struct report *report, size_t index, enum stage stage)
{
    const struct settings *given = &report->given;
    struct settings *settings = &report->settings[index * STAGES + stage];
    *settings = *given;
    settings->rounds = given->rounds ? given->rounds : rounds_of[stage];
    settings->contender_count = 0;
    for (size_t i = 0; i < given->contender_count; i++) {
        if (given->given.contenders || takes_part(given->contenders[i], stage))
            settings->contenders[settings->contender_count++] = given->contenders[i];
    }
    struct experiment *experiment = &report->experiments[index * STAGES + stage];
    experiment->settings = settings;
    if (!report->chosen[index])
        return;

    const struct part *part = &parts[index];
    const char *const lists[STAGES] = {part->small_workloads, part->large_workloads, "doubling",
                                       "latency"};
    const size_t sizes[STAGES] = {part->small, part->large, part->large / 2, part->large};
    struct label entries = label_of("%zu", sizes[stage] / report->divisor);
    grid_add(experiment, (struct grid){lists[stage], part->shapes[stage], entries.chars, "1x"});
}

/* Checks the settings against all trials at once. */
static void check_plan(const struct report *report)
{
    struct experiment all = {.settings = &report->given};
    for (size_t i = 0; i < PARTS * STAGES; i++) {
        for (size_t j = 0; j < report->experiments[i].count; j++)
            experiment_add(&all, report->experiments[i].series[j].trial);
    }
    experiment_check(&all);
    experiment_free(&all);
    if (report->given.summary)
        note_unused("--summary", NULL);
    output_check(&report->given);
}

static void print_introduction(const struct report *report)
{
    const struct settings *given = &report->given;
    printf("# Rookery %s\n\nThreads: %zu, one a core. Allocator: %s.\n", rook_version(),
           usable_cores(), given->allocator);
    printf("Peers:");
    for (size_t i = 0; i < given->contender_count; i++) {
        if (contender_is_peer(given->contenders[i]))
            printf(" `%s`", given->contenders[i]->name);
    }
    printf("\n");
    if (report->divisor > 1)
        printf("All sizes were divided by %zu.\n", report->divisor);
    must_flush();
}

static void print_part(const struct part *part, const struct experiment stages[STAGES],
                       double seconds)
{
    printf("\n## %s\n\nMeasured in %.0f s.\n", part->title, seconds);
    markdown_core_latency(&stages[SMALL_RATES], "small");
    markdown_core_latency(&stages[LARGE_RATES], "large");
    markdown_rates(stages, LARGE_RATES + 1, stages->settings->baseline);
    for (size_t i = 0; i < MOST_RIVALS && part->rivals[i] && !stages->settings->baseline; i++) {
        const struct contender *rival = find_contender(part->rivals[i]);
        if (section_includes(experiment_whole(stages), rival))
            markdown_rates(stages, LARGE_RATES + 1, rival);
    }
    markdown_figures(&stages[WEIGHTS],
                     "Resident bytes per entry while a table grows to twice this size");
    markdown_figures(&stages[PAUSES],
                     "Microseconds for an insert while a table grows to this size");
    must_flush();
}

/* A part is printed as soon as it is measured. */
static enum exit_status measure_parts(struct report *report)
{
    enum exit_status status = EXIT_OK;
    for (size_t index = 0; index < PARTS; index++) {
        struct experiment *stages = &report->experiments[index * STAGES];
        if (stages->count == 0)
            continue;
        uint64_t start = nanoseconds_now();
        for (size_t stage = 0; stage < STAGES; stage++)
            status = graver_status(status, schedule_measure(&stages[stage]));
        if (output_is_readable(&report->given))
            print_part(&parts[index], stages, seconds_since(start));
    }
    return status;
}

enum exit_status bench_report(int argc, char **argv)
{
    const char *names = "map,flat,objects";
    struct report report = {.given.seconds = 0.075, .divisor = 1};
    struct cli_option options[] = {
        {"parts", "LIST", "the kinds of table", .text = &names},
        {"divide", "N", "make the tables that much smaller, to try things out",
         .count = &report.divisor, .least = 1, .most = MOST_DIVISOR},
    };
    static const struct cli_help help = {
        "report [OPTION]...",
        "Measures the figures that the manual gives, and prints them as Markdown tables.", NULL};
    settings_parse(&report.given, argc, argv, &help, options, sizeof options / sizeof *options);
    choose_parts(&report, names);
    for (size_t i = 0; i < PARTS * STAGES; i++)
        plan_stage(&report, i / STAGES, (enum stage)(i % STAGES));
    check_plan(&report);

    if (output_is_readable(&report.given))
        print_introduction(&report);
    enum exit_status status = measure_parts(&report);
    status = output_write(report.experiments, PARTS * STAGES, status);
    for (size_t i = 0; i < PARTS * STAGES; i++)
        experiment_free(&report.experiments[i]);
    return status;
}
