/* Packs trials into runs, and orders the runs so that those to be compared are neighbours. */
#include "compare/schedule.h"

#include "compare/process.h"
#include "compare/progress.h"
#include "run/machine.h"

#include <math.h>
#include <stdlib.h>

struct journal {
    uint64_t start;
    double *crossings;
    size_t count;
};

static struct series *last_step(const struct run *run)
{
    return run->steps[run->count - 1];
}

static bool has_place_for(const struct run *run, struct trial next)
{
    struct trial last = last_step(run)->trial;
    return run->count < MOST_ITEMS && last.contender == next.contender &&
           last.entries == next.entries && workload_may_follow(last.workload, next.workload);
}

static size_t pack(const struct experiment *experiment, struct run *runs)
{
    size_t count = 0;
    for (size_t i = 0; i < experiment->count; i++) {
        struct series *series = &experiment->series[i];
        if (series->failure)
            continue;
        struct run *run = runs;
        while (run < runs + count && !has_place_for(run, series->trial))
            run++;
        if (run == runs + count)
            count++;
        run->steps[run->count++] = series;
    }
    return count;
}

/* In the order of the series, where trials that differ only in their contender lie together. */
static int compare_runs(const void *left, const void *right)
{
    const struct series *a = last_step(left);
    const struct series *b = last_step(right);
    return (a > b) - (a < b);
}

static bool are_rivals(const struct run *left, const struct run *right)
{
    struct trial a = last_step(left)->trial;
    struct trial b = last_step(right)->trial;
    return a.workload == b.workload && a.entries == b.entries && a.threads == b.threads;
}

static void note_crossing(struct journal *journal)
{
    double time = machine_crossing_time();
    if (!isnan(time))
        journal->crossings[journal->count++] = time;
}

/* Each round, another of the rivals goes first. */
static void measure_round(const struct experiment *experiment, size_t round,
                          struct journal *journal)
{
    const struct settings *settings = experiment->settings;
    struct run *runs = bench_allocate(experiment->count, sizeof *runs);
    size_t count = pack(experiment, runs);
    qsort(runs, count, sizeof *runs, compare_runs);

    for (size_t first = 0, rivals = 0; first < count; first += rivals) {
        rivals = 1;
        while (first + rivals < count && are_rivals(&runs[first], &runs[first + rivals]))
            rivals++;
        for (size_t turn = 0; turn < rivals; turn++) {
            const struct run *run = &runs[first + (round + turn) % rivals];
            double rounds_done = (double)round + (double)(first + turn) / (double)count;
            progress_show(run->steps[0]->trial, rounds_done / (double)settings->rounds,
                          journal->start);
            note_crossing(journal);
            process_run(settings, run, round);
        }
    }
    free(runs);
}

bool schedule_measure(struct experiment *experiment)
{
    size_t rounds = experiment->settings->rounds;
    struct journal journal = {bench_now(),
                              bench_allocate(rounds * experiment->count, sizeof(double)), 0};
    for (size_t round = 0; round < rounds; round++)
        measure_round(experiment, round, &journal);
    progress_clear();
    if (journal.count > 0)
        experiment->crossing = bench_summarise(journal.crossings, journal.count);
    free(journal.crossings);

    for (size_t i = 0; i < experiment->count; i++) {
        if (experiment->series[i].failure)
            return false;
    }
    return true;
}
