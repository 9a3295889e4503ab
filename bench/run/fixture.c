#include "run/fixture.h"

#include "cli/threads.h"
#include "kit.h"

#include <inttypes.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

/* Operations between two looks at the clock. */
enum { CHUNK = 32 * BATCH_SIZE };

/*
 * A warm-up refills the caches, which another table has just had, so a slow table needs a longer
 * one. It lasts for as many operations as there are entries, within these bounds.
 */
enum { MOST_WARM_UP_OPERATIONS = 300 * 1000 };
#define MOST_WARM_UP_SECONDS 0.05
#define LEAST_WARM_UP_SHARE 0.25 /* of the time measured */
#define MOST_WARM_UP_SHARE 1.5

/* One thread's part of a task. */
struct part {
    _Alignas(2 * CACHE_LINE) struct worker worker;
    struct outcome outcome;
    struct histogram *times; /* if operations are timed one by one */
    uint64_t finish;
};

/* A list, so that slices with different thread counts can take turns. */
struct progress {
    struct progress *next;
    size_t threads;
    struct worker workers[];
};

struct task {
    /* Apart from the rest, which is only read while the clock runs. */
    struct {
        _Alignas(2 * CACHE_LINE) _Atomic uint64_t next;
    };
    const struct fixture *fixture;
    struct job job;
    enum loop loop;
    struct part *parts;
    uint64_t end;           /* of a range */
    _Atomic uint64_t start; /* when the first thread began */
};

void fixture_expect(const char *what, uint64_t found, uint64_t expected)
{
    if (found != expected)
        quit(EXIT_FAILED, "%s: expected %" PRIu64 ", found %" PRIu64, what, expected, found);
}

static void add_totals(struct totals *sum, struct totals more)
{
    sum->wrong += more.wrong;
    sum->keys += more.keys;
    sum->indexes += more.indexes;
    sum->counts += more.counts;
}

static void time_singly(const struct task *task, struct part *part, size_t operations)
{
    const struct table_type *type = task->fixture->type;
    uint64_t before = monotonic_nanoseconds();
    for (; operations > 0; operations--, part->worker.next++) {
        part->outcome.totals.wrong += type->loops[task->loop](&task->job, &part->worker, 1).wrong;
        uint64_t after = monotonic_nanoseconds();
        histogram_record(part->times, after - before);
        before = after;
    }
}

static void run_chunk(const struct task *task, struct part *part, size_t operations)
{
    const struct table_type *type = task->fixture->type;
    type->begin_chunk();
    if (part->times)
        time_singly(task, part, operations);
    else
        add_totals(&part->outcome.totals,
                   type->loops[task->loop](&task->job, &part->worker, operations));
    type->end_chunk();
    part->outcome.operations += operations;
    part->finish = monotonic_nanoseconds();
}

static uint64_t note_start(struct task *task)
{
    uint64_t start = 0;
    uint64_t now = monotonic_nanoseconds();
    return atomic_compare_exchange_strong(&task->start, &start, now) ? now : start;
}

static void work_on_range(size_t index, void *context)
{
    struct task *task = context;
    struct part *part = &task->parts[index];
    note_start(task);
    while ((part->worker.next = atomic_fetch_add(&task->next, CHUNK)) < task->end)
        run_chunk(task, part, min_size(task->end - part->worker.next, CHUNK));
    part->outcome.timed_operations = part->outcome.operations;
}

static double warm_up(const struct fixture *fixture)
{
    double operations = (double)min_size(fixture->job.entries, MOST_WARM_UP_OPERATIONS);
    double wanted = fixture->last_rate > 0 ? operations / fixture->last_rate : INFINITY;
    double most = fmin(MOST_WARM_UP_SHARE * fixture->seconds, MOST_WARM_UP_SECONDS);
    return fmin(fmax(wanted, LEAST_WARM_UP_SHARE * fixture->seconds), most);
}

static void work_for_time(size_t index, void *context)
{
    struct task *task = context;
    struct part *part = &task->parts[index];
    double duration = task->fixture->seconds * NANOSECONDS_PER_SECOND;
    uint64_t warm = note_start(task) + (uint64_t)(warm_up(task->fixture) * NANOSECONDS_PER_SECOND);
    do {
        run_chunk(task, part, CHUNK);
        if (part->finish > warm)
            part->outcome.timed_operations += CHUNK;
    } while (part->finish <= warm + (uint64_t)duration);
}

static void work_until_turned_over(size_t index, void *context)
{
    struct task *task = context;
    struct part *part = &task->parts[index];
    note_start(task);
    for (uint64_t end = part->worker.next; part->worker.oldest < end;)
        run_chunk(task, part, min_size(2 * (end - part->worker.oldest) / task->job.threads, CHUNK));
}

static void task_begin(struct task *task, const struct fixture *fixture, enum loop loop,
                       size_t threads)
{
    *task = (struct task){.fixture = fixture, .job = fixture->job, .loop = loop};
    task->job.threads = threads;
    task->parts = aligned_alloc(_Alignof(struct part), threads * sizeof *task->parts);
    if (!task->parts)
        quit(EXIT_REFUSED, "no memory for %zu threads", threads);
    memset(task->parts, 0, threads * sizeof *task->parts);
}

static struct outcome task_end(struct task *task)
{
    struct outcome total = {0};
    uint64_t finish = task->start;
    for (size_t i = 0; i < task->job.threads; i++) {
        const struct part *part = &task->parts[i];
        add_totals(&total.totals, part->outcome.totals);
        total.operations += part->outcome.operations;
        total.timed_operations += part->outcome.timed_operations;
        finish = max_size(finish, part->finish);
    }
    free(task->parts);
    total.seconds = (double)(finish - task->start) / NANOSECONDS_PER_SECOND;
    fixture_expect("wrong answers", total.totals.wrong, 0);
    return total;
}

struct outcome fixture_run_range(const struct fixture *fixture, enum loop loop, size_t threads,
                                 uint64_t first, uint64_t end)
{
    struct task task;
    task_begin(&task, fixture, loop, threads);
    task.next = first;
    task.end = end;
    run_spread(threads, work_on_range, &task);
    return task_end(&task);
}

void fixture_time_inserts(const struct fixture *fixture, size_t threads, struct histogram *times)
{
    struct task task;
    task_begin(&task, fixture, LOOP_FILL, threads);
    task.end = fixture->job.entries;
    struct histogram *each = must_allocate(threads, sizeof *each);
    for (size_t i = 0; i < threads; i++)
        task.parts[i].times = &each[i];
    run_spread(threads, work_on_range, &task);
    task_end(&task);
    for (size_t i = 0; i < threads; i++)
        histogram_merge(times, &each[i]);
    free(each);
}

static struct worker first_place(const struct job *job, size_t index)
{
    struct worker worker = {.random = bench_key(index) | 1, .oldest = index, .next = index};
    if (index < job->entries)
        worker.next += round_up(job->entries - index, job->threads);
    return worker;
}

static struct worker *workers_of(struct fixture *fixture, const struct job *job)
{
    struct progress *progress = fixture->progress;
    while (progress && progress->threads != job->threads)
        progress = progress->next;
    if (progress)
        return progress->workers;

    progress = must_allocate(1, sizeof *progress + job->threads * sizeof(struct worker));
    progress->next = fixture->progress;
    progress->threads = job->threads;
    fixture->progress = progress;
    for (size_t i = 0; i < job->threads; i++)
        progress->workers[i] = first_place(job, i);
    if (fixture->requests.start)
        stream_divide(fixture->requests, progress->workers, job->threads);
    return progress->workers;
}

void fixture_rewind(struct fixture *fixture, enum distribution distribution)
{
    fixture->last_rate = 0;
    while (fixture->progress) {
        struct progress *first = fixture->progress;
        fixture->progress = first->next;
        free(first);
    }
    if (fixture->job.space.shape == SHAPE_U64 || distribution == NO_REQUESTS ||
        distribution == fixture->distribution)
        return;
    free((void *)fixture->requests.start);
    fixture->requests = stream_draw(&fixture->job, distribution);
    fixture->distribution = distribution;
}

static struct outcome resume(struct fixture *fixture, enum loop loop, size_t threads,
                             void (*work)(size_t index, void *context))
{
    struct task task;
    task_begin(&task, fixture, loop, threads);
    struct worker *workers = workers_of(fixture, &task.job);
    for (size_t i = 0; i < threads; i++)
        task.parts[i].worker = workers[i];
    run_spread(threads, work, &task);
    for (size_t i = 0; i < threads; i++)
        workers[i] = task.parts[i].worker;
    struct outcome outcome = task_end(&task);
    add_totals(&fixture->changes, outcome.totals);
    return outcome;
}

struct outcome fixture_run_timed(struct fixture *fixture, enum loop loop, size_t threads)
{
    struct outcome outcome = resume(fixture, loop, threads, work_for_time);
    outcome.seconds -= warm_up(fixture);
    fixture->last_rate = (double)outcome.timed_operations / outcome.seconds;
    return outcome;
}

void fixture_turn_over(struct fixture *fixture, size_t threads)
{
    resume(fixture, LOOP_CHURN, threads, work_until_turned_over);
}
