#include "schedule/machine/scheduler.h"

#include "base/bits.h"
#include "schedule/machine/heap.h"
#include "schedule/memory/orders.h"
#include "sync/atomic.h"
#include "sync/shard.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* Far more than any run needs: threads that take this many are going round in circles. */
enum { STEP_LIMIT = 500000 };

struct thread {
    void *(*body)(void *);
    void *argument;
    const volatile void *channel; /* that it is blocked on */
    const struct site *site;      /* of its latest point */
    unsigned shard;
    bool has_passed_a_point;
    bool never_preempted;
    struct step_counts counts;
};

_Static_assert((int)FIBERS <= (int)MOST_SHARDS, "each thread has a shard to itself");

static struct thread threads[FIBERS];
static const struct strategy *strategy;
static unsigned running;
static unsigned interrupted; /* by the eager thread that is running */
static uint64_t steps;
static uint64_t concurrent_steps;
static bool concurrent;
static bool reclaimer_is_worker;

static thread_set alive;
static thread_set ready;
static thread_set timed_waiters;
static thread_set pollers;
static thread_set stopped;
static thread_set eager;

void run_failed(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("FAILED: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    abort();
}

static void switch_to(unsigned thread)
{
    unsigned from = running;
    ready |= only(thread);
    timed_waiters &= ~only(thread);
    running = thread;
    if (thread != from)
        fiber_switch(from, thread);
}

static bool running_is_eager(void)
{
    return eager & only(running);
}

static NEVER_INLINE void run_eager_threads(void)
{
    while ((ready & eager) && !running_is_eager()) {
        interrupted = running;
        switch_to(lowest_bit(ready & eager));
    }
}

/* The main thread gets its turn when nobody else can have one. */
static unsigned choose(const struct access *access)
{
    struct choice_point at = {running, access, ready, timed_waiters & ~eager};
    return at.ready | at.timed_waiters ? strategy->choose(&at) : MAIN_THREAD;
}

static void make_choice(const struct access *access)
{
    unsigned next = choose(access);
    if (next == STOP) {
        stopped |= only(running);
        ready &= ~only(running);
        next = choose(NULL);
    }
    switch_to(next);
}

/* For a thread that has blocked or ended. An eager thread may yet wake it. */
static void leave_processor(void)
{
    unsigned self = running;
    ready &= ~only(self);
    if (running_is_eager()) {
        running = interrupted;
        fiber_switch(self, running);
        return;
    }

    run_eager_threads();
    if (ready & only(self))
        return;
    if (!concurrent)
        run_failed("deadlock: the main thread waits with no worker running");
    make_choice(NULL);
}

static void fiber_loop(void)
{
    for (;;) {
        struct thread *self = &threads[running];
        fiber_receive(self);
        fiber_reset_locals();
        rook_thread_shard = MOST_SHARDS + self->shard;
        self->body(self->argument);
        fiber_send(threads);
        alive &= ~only(running);
        leave_processor();
    }
}

void scheduler_begin(const struct strategy *new_strategy, enum memory_model model)
{
    if (!strategy)
        fibers_create(fiber_loop);
    if (alive & ~only(MAIN_THREAD))
        run_failed("a thread has outlived its run");
    strategy = new_strategy;
    alive = ready = only(MAIN_THREAD);
    steps = concurrent_steps = 0;
    reclaimer_is_worker = false;
    model_begin_run(model);
    fiber_reset_locals();
    rook_thread_shard = MOST_SHARDS + MAIN_THREAD;
}

void scheduler_treat_reclaimer_as_worker(void)
{
    reclaimer_is_worker = true;
}

unsigned scheduler_spawn(void *(*body)(void *), void *argument, bool is_reclaimer)
{
    /* An interrupted thread that has ended is still on its stack. */
    unsigned index = lowest_bit(~(alive | (running_is_eager() ? only(interrupted) : 0)));
    if (index >= FIBERS)
        run_failed("too many threads");
    threads[index] = (struct thread){.body = body,
                                     .argument = argument,
                                     .shard = index,
                                     .site = SITE_HERE("start", SITE_OTHER, memory_order_relaxed)};
    model_spawn(index);
    fiber_send(&threads[index]);

    alive |= only(index);
    ready |= only(index);
    eager &= ~only(index);
    if (is_reclaimer && !(concurrent && reclaimer_is_worker))
        eager |= only(index);
    return index;
}

void scheduler_never_preempt(unsigned thread)
{
    threads[thread].never_preempted = true;
}

void scheduler_put_in_shard(unsigned thread, unsigned shard)
{
    threads[thread].shard = shard;
}

thread_set scheduler_run_workers(void)
{
    ready = (ready | stopped) & ~only(MAIN_THREAD);
    stopped = 0;
    concurrent = true;
    model_set_in_force(true);
    make_choice(NULL);
    concurrent = false;
    model_set_in_force(false);
    fiber_receive(threads);

    thread_set unfinished = alive & ~eager & ~only(MAIN_THREAD);
    if (unfinished && !stopped)
        run_failed("deadlock: thread %u waits for ever", lowest_bit(unfinished));
    return unfinished;
}

void scheduler_settle(void)
{
    do {
        ready |= timed_waiters;
        timed_waiters = 0;
        run_eager_threads();
    } while (timed_waiters);
    if (alive != only(MAIN_THREAD))
        run_failed("the reclaimer waits for ever");
    fiber_receive(threads);
}

unsigned scheduler_thread(void)
{
    return running;
}

thread_set scheduler_stopped(void)
{
    return stopped;
}

struct step_counts scheduler_take_counts(void)
{
    struct step_counts counts = threads[running].counts;
    threads[running].counts = (struct step_counts){0};
    return counts;
}

static NEVER_INLINE void pass_concurrent_point(const struct access *access)
{
    /* To switch away from a thread that has done nothing yet is not to have chosen it. */
    struct thread *self = &threads[running];
    if (self->has_passed_a_point && !self->never_preempted && !running_is_eager())
        make_choice(access);
    self->has_passed_a_point = true;

    self->counts.last_step = ++concurrent_steps;
    if (!self->counts.first_step)
        self->counts.first_step = self->counts.last_step;
    self->counts.writes += access->writes;
    strategy->observe(running, access);
}

/* The running thread makes its write before it passes another point, and so before they run. */
static void wake_pollers(const volatile void *address)
{
    for (thread_set left = pollers; left; left &= left - 1) {
        unsigned index = lowest_bit(left);
        if (threads[index].channel == address) {
            pollers &= ~only(index);
            ready |= only(index);
        }
    }
}

void scheduler_point(struct site *site, const volatile void *address, size_t size, bool writes)
{
    if (++steps > STEP_LIMIT)
        run_failed("livelock: thread %u is still going round in %s()", running, site->function);
    if (ready & eager)
        run_eager_threads();
    if (concurrent) {
        pass_concurrent_point(&(struct access){address, size, writes, site});
        orders_announce(site);
    }
    if (pollers && writes)
        wake_pollers(address);
    threads[running].site = site;
    if (!heap_admits(address))
        run_failed("use after release: thread %u, " SITE_FORMAT ": %s", running, SITE_FIELDS(site),
                   site->text);
}

const struct site *scheduler_latest_site(void)
{
    return threads[running].site;
}

const char *site_file(const struct site *site)
{
    const char *file = site->file;
    for (const char *rest = file; *rest; rest++) {
        if (strncmp(rest, "/src/", strlen("/src/")) == 0 ||
            strncmp(rest, "/tests/", strlen("/tests/")) == 0)
            file = rest + 1;
    }
    return file;
}

unsigned scheduler_pick(unsigned count, bool ordered)
{
    return concurrent && count > 1 ? strategy->pick(count, ordered) : 0;
}

bool scheduler_block(const volatile void *channel, bool timed)
{
    struct thread *self = &threads[running];
    self->channel = channel;
    self->counts.waits++;
    if (timed)
        timed_waiters |= only(running);
    leave_processor();

    bool woken = self->channel == NULL;
    self->channel = NULL;
    return woken;
}

void scheduler_await_write(const volatile void *address)
{
    pollers |= only(running);
    scheduler_block(address, false);
}

void scheduler_wake(const volatile void *channel, unsigned most)
{
    for (thread_set left = alive & ~ready; left && most; left &= left - 1) {
        unsigned index = lowest_bit(left);
        if (threads[index].channel != channel)
            continue;
        threads[index].channel = NULL;
        ready |= only(index);
        timed_waiters &= ~only(index);
        most--;
    }
    run_eager_threads();
}
