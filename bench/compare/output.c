#include "compare/output.h"

#include "compare/schedule.h"

#include <stdarg.h>
#include <stdio.h>

struct text text_of(const char *format, ...)
{
    struct text text;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text.chars, sizeof text.chars, format, arguments);
    va_end(arguments);
    return text;
}

struct text figure_text(double figure)
{
    int decimals = (figure < 99.95) + (figure < 9.995) + (figure < 0.0995);
    return text_of("%.*f", decimals, figure);
}

struct text section_title(struct section section)
{
    static const char *const titles[QUANTITIES][2] = {
        [THROUGHPUT] = {"Throughput", "million operations a second"},
        [LATENCY] = {"Insert latency", "microseconds"},
        [MEMORY] = {"Memory", "resident bytes per entry"},
    };
    struct trial trial = section.begin->trial;
    const char *const *title = titles[trial.workload->quantity];
    return text_of("%s, %zu %s: %s", title[0], trial.entries,
                   trial.workload->on_words ? "words" : "entries", title[1]);
}

struct text metric_title(const struct workload *workload, size_t metric)
{
    if (workload_metrics(workload) == 1)
        return text_of("%s", workload->name);
    return text_of("%s %s", workload->name, workload->metrics[metric]);
}

bool output_is_readable(const struct settings *settings)
{
    return !settings->csv || strcmp(settings->csv, "-") != 0;
}

int output_measure(struct experiment *experiment)
{
    const struct settings *settings = experiment->settings;
    if (experiment->count == 0)
        bench_misuse("these options leave nothing to measure");
    if (settings->plot)
        plots_check(settings->plot);
    if (settings->csv)
        csv_check(settings->csv);

    bool succeeded = schedule_measure(experiment);
    if (output_is_readable(settings))
        tables_print(experiment);
    if (settings->csv)
        succeeded &= csv_write(experiment, settings->csv);
    if (settings->plot)
        succeeded &= plots_write(experiment, settings->plot);
    return succeeded ? BENCH_OK : BENCH_FAILED;
}
