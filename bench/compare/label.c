#include "compare/label.h"

#include <stdarg.h>
#include <stdio.h>

struct label label_of(const char *format, ...)
{
    struct label label;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(label.chars, sizeof label.chars, format, arguments);
    va_end(arguments);
    return label;
}

struct label figure_label(double figure)
{
    int decimals = (figure < 99.95) + (figure < 9.995) + (figure < 0.0995);
    return label_of("%.*f", decimals, figure);
}

struct label size_label(struct trial trial)
{
    if (trial.shape > SHAPE_WORD_LIST)
        return label_of("%zu %s keys", trial.entries, shape_names[trial.shape]);
    return label_of("%zu %s", trial.entries, trial.shape == SHAPE_U64 ? "entries" : "words");
}

const char *unit_name(enum quantity quantity)
{
    static const char *const units[QUANTITIES] = {
        [THROUGHPUT] = "million operations a second",
        [LATENCY] = "microseconds",
        [MEMORY] = "resident bytes per entry",
    };
    return units[quantity];
}

struct label section_title(struct section section)
{
    static const char *const titles[QUANTITIES] = {
        [THROUGHPUT] = "Throughput", [LATENCY] = "Insert latency", [MEMORY] = "Memory"};
    struct trial trial = section.begin->trial;
    enum quantity quantity = trial.workload->quantity;
    return label_of("%s, %s: %s", titles[quantity], size_label(trial).chars, unit_name(quantity));
}

struct label metric_title(const struct workload *workload, size_t metric)
{
    if (workload_metrics(workload) == 1)
        return label_of("%s", workload->name);
    return label_of("%s %s", workload->name, workload->metrics[metric]);
}

struct label baseline_label(const struct experiment *experiment, struct term term)
{
    const struct workload *only = term.trial.workload;
    bool is_baseline[MOST_CONTENDERS] = {false};
    for (size_t i = 0; i < WORKLOADS; i++) {
        term.trial.workload = &workloads[i];
        if (only ? only != &workloads[i] : !trial_is_in_mean(term.trial))
            continue;
        const struct contender *baseline = experiment_baseline(experiment, term);
        if (baseline)
            is_baseline[baseline - contenders] = true;
    }
    struct label names = {0};
    for (size_t i = 0; contenders[i].name; i++) {
        if (is_baseline[i])
            names = label_of("%s%s%s", names.chars, *names.chars ? ", " : "", contenders[i].name);
    }
    return names;
}
