#include "run/subject.h"

#include "kit.h"
#include "run/draws.h"
#include "run/machine.h"

#include <inttypes.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

/* Operations between two looks at the clock. */
enum { CHUNK = 32 * BATCH_SIZE };

/* Long enough to fill the caches, and to draw lines away from the cores that last had them. */
#define WARM_UP_SECONDS 0.05
#define NANOSECONDS 1e9

/* One thread's part of a task. */
struct share {
    _Alignas(2 * CACHE_LINE) struct worker worker;
    struct outcome outcome;
    struct histogram *times; /* if operations are timed one by one */
    uint64_t finish;
};

struct task {
    /* Apart from the rest, which is only read while the clock runs. */
    struct {
        _Alignas(2 * CACHE_LINE) _Atomic uint64_t next;
    };
    const struct subject *subject;
    struct job job;
    enum loop loop;
    struct share *shares;
    uint64_t end;           /* of a sweep */
    _Atomic uint64_t start; /* when the first thread began */
};

void subject_expect(const char *what, uint64_t found, uint64_t expected)
{
    if (found == expected)
        return;
    bench_complain("%s: expected %" PRIu64 ", found %" PRIu64, what, expected, found);
    _exit(EXIT_WRONG);
}

static void add_tally(struct tally *sum, struct tally more)
{
    sum->wrong += more.wrong;
    sum->keys += more.keys;
    sum->indexes += more.indexes;
    sum->counts += more.counts;
}

static void time_singly(const struct task *task, struct share *share, size_t operations)
{
    const struct table_type *type = task->subject->type;
    uint64_t before = bench_now();
    for (; operations > 0; operations--, share->worker.next++) {
        share->outcome.tally.wrong += type->loops[task->loop](&task->job, &share->worker, 1).wrong;
        uint64_t after = bench_now();
        histogram_record(share->times, after - before);
        before = after;
    }
}

static void run_chunk(const struct task *task, struct share *share, size_t operations)
{
    const struct table_type *type = task->subject->type;
    type->begin_chunk();
    if (share->times)
        time_singly(task, share, operations);
    else
        add_tally(&share->outcome.tally,
                  type->loops[task->loop](&task->job, &share->worker, operations));
    type->end_chunk();
    share->outcome.operations += operations;
    share->finish = bench_now();
}

static uint64_t note_start(struct task *task)
{
    uint64_t start = 0;
    uint64_t now = bench_now();
    return atomic_compare_exchange_strong(&task->start, &start, now) ? now : start;
}

static void sweep(size_t index, void *context)
{
    struct task *task = context;
    struct share *share = &task->shares[index];
    note_start(task);
    while ((share->worker.next = atomic_fetch_add(&task->next, CHUNK)) < task->end)
        run_chunk(task, share, min_size(task->end - share->worker.next, CHUNK));
    share->outcome.timed_operations = share->outcome.operations;
}

static double warm_up(const struct subject *subject)
{
    return fmin(subject->seconds, WARM_UP_SECONDS);
}

static void sustain(size_t index, void *context)
{
    struct task *task = context;
    struct share *share = &task->shares[index];
    double duration = task->subject->seconds * NANOSECONDS;
    uint64_t warm = note_start(task) + (uint64_t)(warm_up(task->subject) * NANOSECONDS);
    do {
        run_chunk(task, share, CHUNK);
        if (share->finish > warm)
            share->outcome.timed_operations += CHUNK;
    } while (share->finish <= warm + (uint64_t)duration);
}

static void task_begin(struct task *task, const struct subject *subject, enum loop loop,
                       size_t threads)
{
    *task = (struct task){.subject = subject, .job = subject->job, .loop = loop};
    task->job.threads = threads;
    task->shares = aligned_alloc(_Alignof(struct share), threads * sizeof *task->shares);
    if (!task->shares)
        bench_fail("no memory for %zu threads", threads);
    memset(task->shares, 0, threads * sizeof *task->shares);
}

static struct outcome task_end(struct task *task)
{
    struct outcome total = {0};
    uint64_t finish = task->start;
    for (size_t i = 0; i < task->job.threads; i++) {
        const struct share *share = &task->shares[i];
        add_tally(&total.tally, share->outcome.tally);
        total.operations += share->outcome.operations;
        total.timed_operations += share->outcome.timed_operations;
        finish = max_size(finish, share->finish);
    }
    free(task->shares);
    total.seconds = (double)(finish - task->start) / NANOSECONDS;
    subject_expect("wrong answers", total.tally.wrong, 0);
    return total;
}

struct outcome subject_sweep(const struct subject *subject, enum loop loop, size_t threads,
                             uint64_t first, uint64_t end)
{
    struct task task;
    task_begin(&task, subject, loop, threads);
    task.next = first;
    task.end = end;
    machine_run_threads(threads, sweep, &task);
    return task_end(&task);
}

void subject_time_inserts(const struct subject *subject, size_t threads, struct histogram *times)
{
    struct task task;
    task_begin(&task, subject, LOOP_FILL, threads);
    task.end = subject->job.entries;
    struct histogram *each = bench_allocate(threads, sizeof *each);
    for (size_t i = 0; i < threads; i++)
        task.shares[i].times = &each[i];
    machine_run_threads(threads, sweep, &task);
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
    if (job->words)
        worker.word = tape_seek(job->tape, index, job->threads);
    return worker;
}

struct outcome subject_sustain(const struct subject *subject, enum loop loop, size_t threads)
{
    struct task task;
    task_begin(&task, subject, loop, threads);
    for (size_t i = 0; i < threads; i++)
        task.shares[i].worker = first_place(&task.job, i);
    machine_run_threads(threads, sustain, &task);
    struct outcome outcome = task_end(&task);
    outcome.seconds -= warm_up(subject);
    return outcome;
}
