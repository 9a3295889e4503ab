#include "compare/csv.h"

#include <errno.h>
#include <math.h>

static void write_figure(FILE *file, double figure)
{
    if (!isnan(figure))
        (void)fprintf(file, "%g", figure);
    (void)fputc(',', file);
}

static void write_line(FILE *file, const struct experiment *experiment, const struct series *series,
                       size_t metric)
{
    static const char *const units[QUANTITIES] = {
        [THROUGHPUT] = "Mops/s", [LATENCY] = "us", [MEMORY] = "bytes/entry"};
    const struct settings *settings = experiment->settings;
    struct trial trial = series->trial;
    (void)fprintf(file, "%s,%s,%zu,%zu,%s,%s,%s,%zu,", trial.contender->name, trial.workload->name,
                  trial.entries, trial.threads, settings->allocator,
                  trial.workload->metrics[metric], units[trial.workload->quantity],
                  settings->rounds);

    struct term term = {trial, metric};
    struct bench_summary summary = experiment_summarise(experiment, term);
    write_figure(file, summary.median);
    write_figure(file, summary.least);
    write_figure(file, summary.most);
    write_figure(file, experiment_ratio(experiment, term));
    const struct contender *baseline = experiment_baseline(experiment, term);
    (void)fprintf(file, "%s,%s,%s\n", baseline ? baseline->name : "", failure_name(series->failure),
                  shape_names[trial.shape]);
}

/* Opened for appending, an earlier result survives until there is a new one. */
void csv_check(const char *path)
{
    if (strcmp(path, "-") == 0)
        return;
    FILE *file = fopen(path, "a");
    if (!file)
        quit(EXIT_USAGE, "cannot write %s: %s", path, strerror(errno));
    (void)fclose(file);
}

FILE *csv_begin(const char *path)
{
    FILE *file = strcmp(path, "-") == 0 ? stdout : fopen(path, "w");
    if (file)
        (void)fputs("contender,workload,entries,threads,allocator,metric,unit,rounds,"
                    "median,least,most,ratio,baseline,status,shape\n",
                    file);
    return file;
}

void csv_add(FILE *file, const struct experiment *experiment, struct section section)
{
    for (const struct series *series = section.begin; file && series < section.end; series++) {
        for (size_t metric = 0; metric < workload_metrics(series->trial.workload); metric++)
            write_line(file, experiment, series, metric);
    }
}

bool csv_end(FILE *file, const char *path)
{
    bool written = file && fflush(file) == 0 && !ferror(file);
    if (file && file != stdout && fclose(file) != 0)
        written = false;
    if (!written)
        complain("cannot write %s: %s", path, strerror(errno));
    return written;
}
