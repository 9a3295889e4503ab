#include "compare/experiment.h"

#include <math.h>
#include <stdlib.h>

/* The first SECTION_KEYS of a trial's keys tell its section. */
enum { SECTION_KEYS = 3, TRIAL_KEYS = 6 };

struct rank {
    size_t keys[TRIAL_KEYS];
};

static struct rank rank_of(struct trial trial)
{
    return (struct rank){{trial.workload->quantity, trial.workload->on_words, trial.entries,
                          (size_t)(trial.workload - workloads), trial.threads,
                          (size_t)(trial.contender - contenders)}};
}

static int compare_trials(struct trial a, struct trial b, size_t keys)
{
    struct rank left = rank_of(a);
    struct rank right = rank_of(b);
    for (size_t i = 0; i < keys; i++) {
        if (left.keys[i] != right.keys[i])
            return left.keys[i] < right.keys[i] ? -1 : 1;
    }
    return 0;
}

const struct series *experiment_find(const struct experiment *experiment, struct trial trial)
{
    for (size_t i = 0; i < experiment->count; i++) {
        if (compare_trials(experiment->series[i].trial, trial, TRIAL_KEYS) == 0)
            return &experiment->series[i];
    }
    return NULL;
}

static void make_room(struct experiment *experiment)
{
    if (experiment->count < experiment->capacity)
        return;
    experiment->capacity = 2 * experiment->capacity + 1;
    experiment->series = realloc(experiment->series, experiment->capacity * sizeof(struct series));
    if (!experiment->series)
        bench_fail("no memory for %zu trials", experiment->capacity);
}

void experiment_add(struct experiment *experiment, struct trial trial)
{
    if (trial.contender->unsynchronised && trial.threads > 1)
        return;
    if (experiment_find(experiment, trial))
        return;
    make_room(experiment);
    size_t place = experiment->count++;
    struct series *series = experiment->series;
    for (; place > 0 && compare_trials(trial, series[place - 1].trial, TRIAL_KEYS) < 0; place--)
        series[place] = series[place - 1];
    series[place] = (struct series){.trial = trial};
}

bool experiment_next_section(const struct experiment *experiment, struct section *section)
{
    const struct series *last = experiment->series + experiment->count;
    section->begin = section->end = section->end ? section->end : experiment->series;
    while (section->end < last &&
           compare_trials(section->begin->trial, section->end->trial, SECTION_KEYS) == 0)
        section->end++;
    return section->begin < last;
}

bool section_includes(struct section section, const struct contender *contender)
{
    for (const struct series *series = section.begin; series < section.end; series++) {
        if (series->trial.contender == contender)
            return true;
    }
    return false;
}

bool section_begins_row(struct section section, const struct series *series)
{
    return series == section.begin || series[-1].trial.workload != series->trial.workload ||
           series[-1].trial.threads != series->trial.threads;
}

static double single_sample(const struct experiment *experiment, struct term term, size_t round)
{
    const struct series *series = experiment_find(experiment, term.trial);
    return series && !series->failure ? series->samples[round][term.metric] : NAN;
}

static double sample(const struct experiment *experiment, struct term term, size_t round)
{
    if (term.trial.workload)
        return single_sample(experiment, term, round);
    double product = 1;
    double factors = 0;
    for (size_t i = 0; i < WORKLOADS; i++) {
        if (!workloads[i].in_mean)
            continue;
        term.trial.workload = &workloads[i];
        product *= single_sample(experiment, term, round);
        factors++;
    }
    return pow(product, 1 / factors);
}

static struct bench_summary summarise(const struct experiment *experiment, struct term top,
                                      const struct term *bottom)
{
    double samples[MOST_ROUNDS];
    for (size_t round = 0; round < experiment->settings->rounds; round++) {
        samples[round] = sample(experiment, top, round);
        if (bottom)
            samples[round] /= sample(experiment, *bottom, round);
        if (!isfinite(samples[round]))
            return (struct bench_summary){NAN, NAN, NAN, NAN};
    }
    return bench_summarise(samples, experiment->settings->rounds);
}

struct bench_summary experiment_summarise(const struct experiment *experiment, struct term term)
{
    return summarise(experiment, term, NULL);
}

struct bench_summary experiment_divide(const struct experiment *experiment, struct term top,
                                       struct term bottom)
{
    return summarise(experiment, top, &bottom);
}

double experiment_ratio(const struct experiment *experiment, struct term term)
{
    struct term baseline = term;
    baseline.trial.contender = experiment->settings->baseline;
    return experiment_divide(experiment, term, baseline).median;
}
