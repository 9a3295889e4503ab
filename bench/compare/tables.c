/*
 * Each section is printed as figures, as ratios to the baseline, and as ratios to one thread.
 * A summary has one table, with Rookery's figures and ratios side by side.
 */
#include "compare/tables.h"

#include "cli/threads.h"
#include "compare/label.h"

#include <math.h>
#include <stdio.h>

/* A cell is a figure, aligned right, and a remark after it. */
enum { LABEL_WIDTH = 16, THREADS_WIDTH = 7, FIGURE_WIDTH = 7, REMARK_WIDTH = 5, RATIO_WIDTH = 8 };

#define WIDEST_SPREAD 0.99

struct cell {
    struct label figure; /* empty if there is nothing to say */
    struct label remark; /* empty, or with one character that takes two bytes */
};

struct table {
    const struct experiment *experiment;
    struct section section;
    struct cell (*cell)(const struct experiment *experiment, struct term term);
    struct label title;
    bool names_baseline; /* at the end of each row */
    bool begun;
};

static struct cell figure_cell(const struct experiment *experiment, struct term term)
{
    const struct series *series =
        term.trial.workload ? experiment_find(experiment, term.trial) : NULL;
    if (series && series->failure)
        return (struct cell){.figure = label_of("%s", failure_name(series->failure))};

    struct bench_summary summary = experiment_summarise(experiment, term);
    if (isnan(summary.median))
        return (struct cell){0};
    struct cell cell = {.figure = figure_label(summary.median)};
    if (experiment->settings->rounds > 1)
        cell.remark = label_of(" ±%.0f%%", 100 * fmin(summary.spread, WIDEST_SPREAD));
    return cell;
}

static struct cell multiple_cell(double ratio)
{
    return isnan(ratio) ? (struct cell){0} : (struct cell){figure_label(ratio), label_of("×")};
}

static struct cell ratio_cell(const struct experiment *experiment, struct term term)
{
    if (term.trial.contender == experiment->settings->baseline)
        return (struct cell){0};
    return multiple_cell(experiment_ratio(experiment, term));
}

static struct cell summary_cell(const struct experiment *experiment, struct term term)
{
    struct cell cell = {.figure = figure_cell(experiment, term).figure};
    double ratio = experiment_ratio(experiment, term);
    if (!isnan(ratio))
        cell.remark = label_of(" %5s×", figure_label(ratio).chars);
    return cell;
}

static struct cell speedup_cell(const struct experiment *experiment, struct term term)
{
    if (term.trial.threads == 1)
        return (struct cell){0};
    struct term alone = term;
    alone.trial.threads = 1;
    return multiple_cell(experiment_divide(experiment, term, alone).median);
}

static int remark_width(const struct table *table)
{
    return table->experiment->settings->summary ? RATIO_WIDTH : REMARK_WIDTH;
}

/* A summary has columns for peers only if the user named the contenders. */
static bool has_column(const struct table *table, const struct contender *contender)
{
    const struct settings *settings = table->experiment->settings;
    return section_includes(table->section, contender) &&
           (!settings->summary || contender->is_ours || settings->given.contenders);
}

static void print_heading(const struct table *table)
{
    const struct settings *settings = table->experiment->settings;
    printf("\n%s\n%*s", table->title.chars, LABEL_WIDTH + THREADS_WIDTH, "threads");
    int width = FIGURE_WIDTH + remark_width(table) - !settings->summary;
    for (size_t i = 0; i < settings->contender_count; i++) {
        if (!has_column(table, settings->contenders[i]))
            continue;
        printf("%*s", width, settings->contenders[i]->name);
        width = FIGURE_WIDTH + remark_width(table);
    }
    printf("\n");
}

/* Prints nothing if no contender has a cell. */
static void print_row(struct table *table, const char *label, struct term term)
{
    const struct settings *settings = table->experiment->settings;
    struct label baseline =
        table->names_baseline ? baseline_label(table->experiment, term) : (struct label){0};
    struct cell cells[MOST_CONTENDERS];
    size_t count = 0;
    size_t filled = 0;
    for (size_t i = 0; i < settings->contender_count; i++) {
        term.trial.contender = settings->contenders[i];
        if (!has_column(table, term.trial.contender))
            continue;
        cells[count] = table->cell(table->experiment, term);
        if (cells[count++].figure.chars[0])
            filled = count;
    }
    if (filled == 0)
        return;
    if (!table->begun)
        print_heading(table);
    table->begun = true;

    printf("%-*s%*zu", LABEL_WIDTH, label, THREADS_WIDTH, term.trial.threads);
    int gap = 1;
    for (size_t i = 0; i < (*baseline.chars ? count : filled); i++) {
        const char *remark = cells[i].remark.chars;
        printf("%*s%s", gap + FIGURE_WIDTH, cells[i].figure.chars, remark);
        gap = remark_width(table) - (*remark ? (int)strlen(remark) - 1 : 0);
    }
    if (*baseline.chars)
        printf("%*sof %s", gap, "", baseline.chars);
    printf("\n");
}

/* A summary leaves out what the mean stands for, and has the rest with one thread a core only. */
static bool is_shown(const struct experiment *experiment, struct trial trial)
{
    if (!experiment->settings->summary)
        return true;
    struct trial mean = trial;
    mean.workload = NULL;
    if (trial.workload->in_mean &&
        !isnan(experiment_summarise(experiment, (struct term){mean, 0}).median))
        return false;
    struct trial on_all_cores = trial;
    on_all_cores.threads = usable_cores();
    return trial.threads == on_all_cores.threads || !experiment_find(experiment, on_all_cores);
}

static void print_table(struct table table)
{
    struct section section = table.section;
    for (const struct series *series = section.begin; series < section.end; series++) {
        const struct workload *workload = series->trial.workload;
        if (!section_begins_row(section, series) || !is_shown(table.experiment, series->trial))
            continue;
        for (size_t i = 0; i < workload_metrics(workload); i++)
            print_row(&table, metric_title(workload, i).chars, (struct term){series->trial, i});
    }
    for (const struct series *series = section.begin; series < section.end; series++) {
        struct term mean = {series->trial, 0};
        mean.trial.workload = NULL;
        if (series->trial.workload == &workloads[HIT] && section_begins_row(section, series))
            print_row(&table, mean_name(mean.trial.shape), mean);
    }
}

static void print_section(const struct experiment *experiment, struct section section)
{
    if (experiment->settings->summary) {
        print_table((struct table){experiment, section, summary_cell,
                                   .title = section_title(section), .names_baseline = true});
        return;
    }
    bool is_rate = section.begin->trial.workload->quantity == THROUGHPUT;
    const struct contender *baseline = experiment->settings->baseline;
    const char *best = is_rate ? "the fastest peer" : "the best peer";
    struct label ratios = label_of("As a multiple of %s (%s is better)",
                                   baseline ? baseline->name : best, is_rate ? "more" : "less");
    print_table((struct table){experiment, section, figure_cell, .title = section_title(section)});
    print_table((struct table){experiment, section, ratio_cell, .title = ratios,
                               .names_baseline = !baseline});
    if (is_rate)
        print_table(
            (struct table){experiment, section, speedup_cell,
                           .title = label_of("As a multiple of its own rate on one thread")});
}

static void print_preface(const struct experiment *experiment)
{
    const struct settings *settings = experiment->settings;
    printf("Cores: %zu. Allocator: %s. Rounds: %zu, with %g s for each rate.\n", usable_cores(),
           settings->allocator, settings->rounds, settings->seconds);
    struct bench_summary latency = experiment->core_latency;
    if (latency.median > 0)
        printf("A cache line crossed between cores in %.0f ns (%.0f to %.0f).\n", latency.median,
               latency.least, latency.most);
    printf("A figure is the median of the rounds ± half their range; a ratio, that of paired "
           "slices.\n");
    struct section all = experiment_whole(experiment);
    for (const struct contender *contender = contenders; contender->name; contender++) {
        if (contender->note && section_includes(all, contender))
            printf("%s %s.\n", contender->name, contender->note);
    }
}

void tables_print(const struct experiment *experiment)
{
    if (!experiment->settings->summary)
        print_preface(experiment);
    for (struct section section = {0}; experiment_next_section(experiment, &section);)
        print_section(experiment, section);
}
