#include "compare/markdown.h"

#include "compare/label.h"

#include <math.h>
#include <stdio.h>

/* The workloads of the mean, NULL for the mean, and the others. */
struct columns {
    size_t count;
    const struct workload *workloads[WORKLOADS + 1];
};

static bool has_workload(const struct experiment *experiment, const struct workload *workload)
{
    for (size_t i = 0; i < experiment->count; i++) {
        if (experiment->series[i].trial.workload == workload)
            return true;
    }
    return false;
}

static void add_columns(struct columns *columns, const struct experiment *experiment, bool in_mean)
{
    for (size_t id = 0; id < WORKLOADS; id++) {
        if (workloads[id].in_mean == in_mean && has_workload(experiment, &workloads[id]))
            columns->workloads[columns->count++] = &workloads[id];
    }
}

static void print_rule(size_t columns)
{
    printf("\n|---|--:|---|");
    for (size_t i = 0; i < columns; i++)
        printf("--:|");
    printf("\n");
}

/* "150,000" or "2.5 million". */
static struct label entries_label(size_t entries)
{
    if (entries >= 1000 * 1000)
        return label_of("%g million", (double)entries / 1e6);
    if (entries >= 1000)
        return label_of("%zu,%03zu", entries / 1000, entries % 1000);
    return label_of("%zu", entries);
}

static void begin_row(struct trial trial, const char *table)
{
    printf("| %s | %s | %s |", shape_names[trial.shape], entries_label(trial.entries).chars, table);
}

/* Empty if the trial was not measured. */
static struct label own_figure(const struct experiment *experiment, struct term term)
{
    const struct series *series =
        term.trial.workload ? experiment_find(experiment, term.trial) : NULL;
    if (series && series->failure)
        return label_of("%s", failure_name(series->failure));
    double median = experiment_summarise(experiment, term).median;
    return isnan(median) ? (struct label){0} : figure_label(median);
}

/* Where there is nothing to divide by, a cell has the rate itself. */
static void print_multiples(const struct experiment *experiment, const struct columns *columns,
                            struct trial trial)
{
    begin_row(trial, trial.contender->name);
    for (size_t i = 0; i < columns->count; i++) {
        trial.workload = columns->workloads[i];
        double ratio = experiment_ratio(experiment, (struct term){trial, 0});
        if (isnan(ratio))
            printf(" %s |", own_figure(experiment, (struct term){trial, 0}).chars);
        else
            printf(trial.workload ? " %s× |" : " **%s×** |", figure_label(ratio).chars);
    }
    printf("\n");
}

/* The mean has a rate only if one table is the baseline of all its workloads. */
static void print_baselines(const struct experiment *experiment, const struct columns *columns,
                            struct trial trial)
{
    const struct contender *fixed = experiment->settings->baseline;
    begin_row(trial, fixed ? label_of("*%s*", fixed->name).chars : "*fastest peer*");
    for (size_t i = 0; i < columns->count; i++) {
        struct term term = {trial, 0};
        term.trial.workload = columns->workloads[i];
        struct label names = baseline_label(experiment, term);
        term.trial.contender = find_contender(names.chars);
        struct label rate = term.trial.contender ? own_figure(experiment, term) : (struct label){0};
        if (fixed)
            printf(" %s |", rate.chars);
        else
            printf(" %s%s%s |", names.chars, *rate.chars ? " " : "", rate.chars);
    }
    printf("\n");
}

static void print_rate_rows(struct experiment experiment, const struct columns *columns,
                            const struct contender *baseline)
{
    struct settings settings = *experiment.settings;
    settings.baseline = baseline;
    experiment.settings = &settings;
    for (struct section section = {0}; experiment_next_section(&experiment, &section);) {
        struct trial trial = section.begin->trial;
        for (trial.contender = contenders; trial.contender->name; trial.contender++) {
            if (trial.contender->is_ours && section_includes(section, trial.contender))
                print_multiples(&experiment, columns, trial);
        }
        if (baseline || section_has_peer(section))
            print_baselines(&experiment, columns, section.begin->trial);
    }
}

void markdown_rates(const struct experiment *experiments, size_t count,
                    const struct contender *baseline)
{
    struct columns columns = {0};
    add_columns(&columns, experiments, true);
    columns.workloads[columns.count++] = NULL;
    add_columns(&columns, experiments, false);

    printf("\nThroughput as a multiple of %s. A figure without × is in %s.\n\n",
           baseline ? baseline->name : "the fastest peer on each workload", unit_name(THROUGHPUT));
    printf("| Shape | Entries | Table |");
    for (size_t i = 0; i < columns.count; i++)
        printf(" %s |", columns.workloads[i] ? columns.workloads[i]->name : "**mean**");
    print_rule(columns.count);
    for (size_t i = 0; i < count; i++)
        print_rate_rows(experiments[i], &columns, baseline);
}

void markdown_figures(const struct experiment *experiment, const char *title)
{
    if (experiment->count == 0)
        return;
    const struct workload *workload = experiment->series[0].trial.workload;
    size_t metrics = workload_metrics(workload);
    printf("\n%s:\n\n| Shape | Entries | Table |", title);
    for (size_t metric = 0; metric < metrics; metric++)
        printf(" %s |", workload->metrics[metric]);
    print_rule(metrics);
    for (size_t i = 0; i < experiment->count; i++) {
        struct trial trial = experiment->series[i].trial;
        const char *name = trial.contender->name;
        begin_row(trial, trial.contender->is_ours ? name : label_of("*%s*", name).chars);
        for (size_t metric = 0; metric < metrics; metric++)
            printf(" %s |", own_figure(experiment, (struct term){trial, metric}).chars);
        printf("\n");
    }
}

void markdown_conditions(const struct experiment *experiment, const char *name)
{
    size_t rounds = experiment->rounds_done;
    if (rounds == 0)
        return;
    printf("- %s: %zu round%s.", name, rounds, rounds == 1 ? "" : "s");
    struct bench_summary latency = experiment->core_latency;
    if (latency.median > 0)
        printf(" A cache line crossed between cores in %.0f ns (%.0f to %.0f).", latency.median,
               latency.least, latency.most);
    printf("\n");
}
