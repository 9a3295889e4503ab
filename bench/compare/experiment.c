#include "compare/experiment.h"

#include <math.h>
#include <stdlib.h>

/* The first SECTION_KEYS of a trial's keys tell its section. */
enum { SECTION_KEYS = 3, TRIAL_KEYS = 7 };

struct rank {
    size_t keys[TRIAL_KEYS];
};

const char *failure_name(enum failure failure)
{
    static const char *const names[] = {"ok", "wrong", "timeout", "crashed", "refused", "failed"};
    return names[failure];
}

static struct rank rank_of(struct trial trial)
{
    return (struct rank){{trial.workload->quantity, trial.shape, trial.entries,
                          (size_t)(trial.workload - workloads), trial.threads,
                          (size_t)(trial.contender - contenders), trial.program != NULL}};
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

void experiment_add(struct experiment *experiment, struct trial trial)
{
    if (trial.contender->unsynchronised && trial.threads > 1)
        return;
    if (!workload_applies(trial.workload, trial.contender, trial.shape) ||
        experiment_find(experiment, trial))
        return;
    experiment->series = must_extend(experiment->series, experiment->count, &experiment->capacity,
                                     sizeof(struct series));
    size_t place = experiment->count++;
    struct series *series = experiment->series;
    for (; place > 0 && compare_trials(trial, series[place - 1].trial, TRIAL_KEYS) < 0; place--)
        series[place] = series[place - 1];
    series[place] = (struct series){.trial = trial};
}

static void note_idle_contenders(struct section all, const char *option, const char *names)
{
    struct list list = split_list(option, names);
    for (size_t i = 0; i < list.count; i++) {
        const struct contender *contender = find_contender(list.items[i]);
        if (contender && !section_includes(all, contender))
            note_unused(option, contender->name);
    }
    free(list.storage);
}

void experiment_check(const struct experiment *experiment)
{
    if (experiment->count == 0)
        quit(EXIT_USAGE, "these options leave nothing to measure");
    struct section all = experiment_whole(experiment);
    bool has_rate = false;
    bool has_words = false;
    for (const struct series *series = all.begin; series < all.end; series++) {
        has_rate |= series->trial.workload->quantity == THROUGHPUT;
        has_words |= shape_has_words(series->trial.shape);
    }
    struct given given = experiment->settings->given;
    if (given.seconds && !has_rate)
        note_unused("--seconds", NULL);
    if (given.words && !has_words)
        note_unused("--words", NULL);
    if (given.contenders)
        note_idle_contenders(all, "the contender", given.contenders);
    if (given.baseline)
        note_idle_contenders(all, "--baseline", given.baseline);
}

void experiment_free(struct experiment *experiment)
{
    for (size_t i = 0; i < experiment->count; i++)
        free(experiment->series[i].slices);
    free(experiment->series);
    free(experiment->latencies);
}

struct section experiment_whole(const struct experiment *experiment)
{
    return (struct section){experiment->series, experiment->series + experiment->count};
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

bool section_has_peer(struct section section)
{
    for (const struct series *series = section.begin; series < section.end; series++) {
        if (contender_is_peer(series->trial.contender))
            return true;
    }
    return false;
}

bool section_begins_row(struct section section, const struct series *series)
{
    return series == section.begin || series[-1].trial.workload != series->trial.workload ||
           series[-1].trial.threads != series->trial.threads;
}

void mean_include(struct geometric_mean *mean, struct bench_summary factor)
{
    mean->sums.median += log(factor.median);
    mean->sums.least += log(factor.least);
    mean->sums.most += log(factor.most);
    mean->sums.spread += factor.spread * factor.spread;
    mean->count++;
}

struct bench_summary mean_of(struct geometric_mean mean)
{
    double count = (double)mean.count;
    return (struct bench_summary){exp(mean.sums.median / count), exp(mean.sums.least / count),
                                  exp(mean.sums.most / count), sqrt(mean.sums.spread) / count};
}

const char *mean_name(enum shape shape)
{
    return shape == SHAPE_U64 ? "mean of six" : "mean of five";
}

bool trial_is_in_mean(struct trial trial)
{
    return trial.workload->in_mean &&
           workload_applies(trial.workload, trial.contender, trial.shape);
}

static const struct series *find_sound(const struct experiment *experiment, struct trial trial)
{
    const struct series *series = experiment_find(experiment, trial);
    return series && !series->failure ? series : NULL;
}

static double single_sample(const struct experiment *experiment, struct term term, size_t round)
{
    const struct series *series = find_sound(experiment, term.trial);
    return series ? series->samples[round][term.metric] : NAN;
}

static double sample(const struct experiment *experiment, struct term term, size_t round)
{
    if (term.trial.workload)
        return single_sample(experiment, term, round);
    double logarithms = 0;
    double factors = 0;
    for (size_t i = 0; i < WORKLOADS; i++) {
        term.trial.workload = &workloads[i];
        if (!trial_is_in_mean(term.trial))
            continue;
        logarithms += log(single_sample(experiment, term, round));
        factors++;
    }
    return exp(logarithms / factors);
}

static const struct bench_summary unknown = {NAN, NAN, NAN, NAN};

struct bench_summary experiment_summarise(const struct experiment *experiment, struct term term)
{
    double samples[MOST_ROUNDS];
    for (size_t round = 0; round < experiment->settings->rounds; round++) {
        samples[round] = sample(experiment, term, round);
        if (!isfinite(samples[round]))
            return unknown;
    }
    return bench_summarise(samples, experiment->settings->rounds);
}

/* Sorts `ratios`, which holds `pairs` for each round. */
static struct bench_summary summarise_ratios(double *ratios, size_t rounds, size_t pairs)
{
    /* In interquartile ranges over the root of the count: the notch of a box plot. */
    const double interval = 1.58;
    size_t count = rounds * pairs;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(ratios[i]))
            return unknown;
    }
    double medians[MOST_ROUNDS];
    for (size_t round = 0; round < rounds; round++)
        medians[round] = bench_summarise(&ratios[round * pairs], pairs).median;
    struct bench_summary summary = bench_summarise(medians, rounds);
    summary.median = bench_summarise(ratios, count).median;
    double quartiles = ratios[count - 1 - count / 4] - ratios[count / 4];
    summary.spread = interval * quartiles / sqrt((double)count) / summary.median;
    return summary;
}

/* Trials that were not sliced alike give one pair a round. */
static struct bench_summary divide_single(const struct experiment *experiment, struct term top,
                                          struct term bottom)
{
    const struct series *above = find_sound(experiment, top.trial);
    const struct series *below = find_sound(experiment, bottom.trial);
    if (!above || !below)
        return unknown;
    size_t rounds = experiment->settings->rounds;
    bool sliced = above->slice_count > 1 && above->slice_count == below->slice_count;
    size_t pairs = sliced ? above->slice_count : 1;
    double *ratios = must_allocate(rounds * pairs, sizeof *ratios);
    for (size_t i = 0; i < rounds * pairs; i++)
        ratios[i] = sliced ? above->slices[i] / below->slices[i]
                           : above->samples[i][top.metric] / below->samples[i][bottom.metric];
    struct bench_summary summary = summarise_ratios(ratios, rounds, pairs);
    free(ratios);
    return summary;
}

struct bench_summary experiment_divide(const struct experiment *experiment, struct term top,
                                       struct term bottom)
{
    if (top.trial.workload)
        return divide_single(experiment, top, bottom);
    struct geometric_mean mean = {0};
    for (size_t i = 0; i < WORKLOADS; i++) {
        top.trial.workload = bottom.trial.workload = &workloads[i];
        if (trial_is_in_mean(top.trial))
            mean_include(&mean, divide_single(experiment, top, bottom));
    }
    return mean_of(mean);
}

static bool is_better(const struct experiment *experiment, struct term term,
                      const struct contender *other)
{
    struct term theirs = term;
    theirs.trial.contender = other;
    double ratio = experiment_divide(experiment, term, theirs).median;
    return term.trial.workload->quantity == THROUGHPUT ? ratio > 1 : ratio < 1;
}

/* A table that is sized ahead does not grow, so growth is not measured against it. */
const struct contender *experiment_baseline(const struct experiment *experiment, struct term term)
{
    if (experiment->settings->baseline)
        return experiment->settings->baseline;
    bool grows = term.trial.workload->effect == BUILDS_TABLE;
    const struct contender *best = NULL;
    for (const struct contender *peer = contenders; peer->name; peer++) {
        term.trial.contender = peer;
        if (!contender_is_peer(peer) || (grows && peer->sized_ahead) ||
            isnan(experiment_summarise(experiment, term).median))
            continue;
        if (!best || is_better(experiment, term, best))
            best = peer;
    }
    return best;
}

static double single_ratio(const struct experiment *experiment, struct term term)
{
    struct term baseline = term;
    baseline.trial.contender = experiment_baseline(experiment, term);
    return baseline.trial.contender ? experiment_divide(experiment, term, baseline).median : NAN;
}

double experiment_ratio(const struct experiment *experiment, struct term term)
{
    if (term.trial.workload)
        return single_ratio(experiment, term);
    struct geometric_mean mean = {0};
    for (size_t i = 0; i < WORKLOADS; i++) {
        term.trial.workload = &workloads[i];
        if (trial_is_in_mean(term.trial))
            mean_include(&mean, (struct bench_summary){.median = single_ratio(experiment, term)});
    }
    return mean_of(mean).median;
}
