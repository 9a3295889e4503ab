/*
 * A host can halve a contended rate from one second to the next, so only rates taken close together
 * may be compared. The tables of a group are therefore built side by side, each in its own process,
 * and then take turns in short slices.
 */
#include "compare/schedule.h"

#include "base/clock.h"
#include "cli/progress.h"
#include "cli/threads.h"
#include "compare/process.h"
#include "run/machine.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_PROCESSES = 64,
    MOST_SLICES = 1000,
    BYTES_PER_REQUEST = 72, /* of a URL, on average */
};

struct schedule {
    struct experiment *experiment;
    size_t round;
    uint64_t start;
};

/* A trial, and the process that measures it. */
struct step {
    struct series *series;
    struct process *process;
};

struct group {
    struct step *steps; /* in the order of the series, and so of the workloads */
    size_t step_count;
    struct process processes[MOST_PROCESSES];
    size_t process_count;
};

/*
 * A median of slices would miss what happens only now and then, so a slice spans a whole wave of
 * resizes. Threads that share cores need the whole time for the kernel to go round them.
 */
static double slice_seconds(const struct settings *settings, struct trial trial)
{
    if (trial.threads > usable_cores())
        return settings->seconds;
    double cycle = trial.workload->cycle_seconds * (double)trial.entries;
    return fmin(settings->seconds,
                fmax(fmax(settings->slice_seconds, cycle), settings->seconds / MOST_SLICES));
}

static size_t slice_count(const struct settings *settings, struct trial trial)
{
    if (trial.workload->quantity != THROUGHPUT)
        return 1;
    size_t count = (size_t)lround(settings->seconds / slice_seconds(settings, trial));
    return max_size(count, settings->least_slices);
}

static bool shares_table(struct trial last, struct trial next)
{
    return last.contender == next.contender && last.program == next.program &&
           next.workload->effect == KEEPS_TABLE;
}

static bool shares_group(const struct settings *settings, struct trial first, struct trial next)
{
    if (settings->contenders_apart && first.contender != next.contender)
        return false;
    bool both_keep = first.workload->effect == KEEPS_TABLE && next.workload->effect == KEEPS_TABLE;
    return first.shape == next.shape && first.entries == next.entries &&
           (first.workload == next.workload || both_keep);
}

static size_t most_processes(struct trial trial)
{
    if (trial.workload->quantity != THROUGHPUT)
        return 1;
    size_t each = trial.entries * shape_most_bytes[trial.shape];
    if (trial.shape != SHAPE_U64)
        each += min_size(DRAWS_PER_ENTRY * trial.entries, MOST_DRAWS) * BYTES_PER_REQUEST;
    return min_size(max_size(machine_memory() / 2 / each, 1), MOST_PROCESSES);
}

/* Takes from `waiting` the first series, and all that can be measured beside it. */
static void gather(const struct settings *settings, struct group *group, struct series **waiting,
                   size_t count)
{
    struct trial first = waiting[0]->trial;
    size_t most = most_processes(first);
    for (size_t i = 0; i < count; i++) {
        if (!waiting[i] || !shares_group(settings, first, waiting[i]->trial))
            continue;
        size_t place = 0;
        while (place < group->process_count &&
               !shares_table(group->processes[place].trial, waiting[i]->trial))
            place++;
        if (place == most)
            continue;
        if (place == group->process_count)
            group->processes[group->process_count++].trial = waiting[i]->trial;
        group->steps[group->step_count++] = (struct step){waiting[i], &group->processes[place]};
        waiting[i] = NULL;
    }
}

static void take_slice(const struct schedule *schedule, struct step step, size_t slice)
{
    struct series *series = step.series;
    double seconds = slice_seconds(schedule->experiment->settings, series->trial);
    struct reading reading = process_measure(step.process, series->trial, seconds);
    series->slices[schedule->round * series->slice_count + slice] = reading.metrics[0];
    for (size_t i = 0; i < MOST_METRICS; i++)
        series->samples[schedule->round][i] += reading.metrics[i] / (double)series->slice_count;
}

/*
 * The steps have one workload. Within a round their order is fixed, so that no table follows itself
 * and finds the caches warm. Each round, another goes first.
 */
static void measure_workload(const struct schedule *schedule, const struct step *steps,
                             size_t count)
{
    size_t slices = 0;
    for (size_t turn = 0; turn < count; turn++) {
        struct step step = steps[(schedule->round + turn) % count];
        process_prepare(step.process, step.series->trial);
        slices = max_size(slices, step.series->slice_count);
    }
    for (size_t slice = 0; slice < slices; slice++) {
        for (size_t turn = 0; turn < count; turn++) {
            struct step step = steps[(schedule->round + turn) % count];
            if (slice < step.series->slice_count)
                take_slice(schedule, step, slice);
        }
    }
    for (size_t i = 0; i < count; i++)
        process_verify(steps[i].process, steps[i].series->trial);
    for (size_t i = 0; i < count; i++)
        steps[i].series->failure = steps[i].process->failure;
}

static void show_progress(const struct schedule *schedule, const struct series *next)
{
    const struct experiment *experiment = schedule->experiment;
    double share = (double)(next - experiment->series) / (double)experiment->count;
    double done = ((double)schedule->round + share) / (double)experiment->settings->rounds;
    progress_show("%3.0f%%, %.0f s: %s, %zu %s keys", 100 * done, seconds_since(schedule->start),
                  next->trial.workload->name, next->trial.entries, shape_names[next->trial.shape]);
}

/* A process can also fail as it ends, when a sanitizer has found something. */
static void end_process(const struct group *group, struct process *process)
{
    if (process->failure)
        return;
    process_end(process);
    for (size_t i = 0; i < group->step_count; i++) {
        if (group->steps[i].process == process)
            group->steps[i].series->failure = process->failure;
    }
}

static void measure_group(struct schedule *schedule, struct group *group)
{
    struct experiment *experiment = schedule->experiment;
    double latency = machine_core_latency();
    if (!isnan(latency))
        experiment->latencies[experiment->latency_count++] = latency;

    struct process *processes = group->processes;
    for (size_t i = 0; i < group->process_count; i++) {
        size_t steps = 0;
        for (size_t j = 0; j < group->step_count; j++)
            steps += group->steps[j].process == &processes[i];
        processes[i] = process_start(experiment->settings, processes[i].trial, steps);
    }
    const struct step *last = group->steps + group->step_count;
    for (const struct step *first = group->steps, *end = first; first < last; first = end) {
        while (end < last && end->series->trial.workload == first->series->trial.workload)
            end++;
        show_progress(schedule, first->series);
        measure_workload(schedule, first, (size_t)(end - first));
    }
    for (size_t i = 0; i < group->process_count; i++)
        end_process(group, &processes[i]);
}

static void measure_round(struct schedule *schedule)
{
    size_t count = schedule->experiment->count;
    struct series *series = schedule->experiment->series;
    struct series **waiting = must_allocate(count, sizeof(struct series *));
    struct step *steps = must_allocate(count, sizeof *steps);
    for (size_t i = 0; i < count; i++)
        waiting[i] = series[i].failure ? NULL : &series[i];
    for (size_t i = 0; i < count; i++) {
        if (!waiting[i])
            continue;
        struct group group = {.steps = steps};
        gather(schedule->experiment->settings, &group, waiting + i, count - i);
        measure_group(schedule, &group);
    }
    free(steps);
    free(waiting);
}

enum exit_status graver_status(enum exit_status first, enum exit_status second)
{
    return first == EXIT_FAILED || second == EXIT_OK ? first : second;
}

static enum exit_status status_of(const struct experiment *experiment)
{
    enum exit_status status = EXIT_OK;
    for (size_t i = 0; i < experiment->count; i++) {
        enum failure failure = experiment->series[i].failure;
        if (failure)
            status = graver_status(status, failure == REFUSED ? EXIT_REFUSED : EXIT_FAILED);
    }
    return status;
}

enum exit_status schedule_measure(struct experiment *experiment)
{
    if (experiment->count == 0)
        return EXIT_OK;
    size_t rounds = experiment->settings->rounds;
    for (size_t i = 0; i < experiment->count; i++) {
        struct series *series = &experiment->series[i];
        series->slice_count = slice_count(experiment->settings, series->trial);
        series->slices =
            must_reallocate(series->slices, rounds * series->slice_count, sizeof *series->slices);
    }
    experiment->latencies =
        must_reallocate(experiment->latencies, rounds * experiment->count, sizeof(double));

    struct schedule schedule = {experiment, experiment->rounds_done, monotonic_nanoseconds()};
    for (; schedule.round < rounds; schedule.round++)
        measure_round(&schedule);
    experiment->rounds_done = rounds;
    progress_clear();
    if (experiment->latency_count > 0)
        experiment->core_latency =
            bench_summarise(experiment->latencies, experiment->latency_count);
    return status_of(experiment);
}
