/*
 * Runs the library's threads one at a time, and switches only where a strategy says so.
 *
 *   main thread    the program's own, which sets a run up and checks its result
 *   worker         a thread that the main thread spawns
 *   point          the moment before an atomic access, a wait or a read section
 *   choice point   a point while workers run, or a moment at which one blocks or ends
 *
 * The reclaimer is eager by default: whenever it can run it does, at once and until it blocks. So
 * memory is released as early as read sections allow, and no preemption is spent on that.
 */
#ifndef TESTS_SCHEDULE_MACHINE_SCHEDULER_H
#define TESTS_SCHEDULE_MACHINE_SCHEDULER_H

#include "schedule/machine/running.h"
#include "schedule/memory/model.h"

#include <stdbool.h>
#include <stdint.h>

/* In place of a thread, a strategy may answer STOP: the running one is held while others run. */
enum { MAIN_THREAD = 0, STOP = FIBERS };

typedef unsigned thread_set;

static inline thread_set only(unsigned thread)
{
    return 1U << thread;
}

struct access {
    const volatile void *address; /* NULL if it is ordered with every other thread's steps */
    size_t size;
    bool writes;
    const struct site *site;
};

struct choice_point {
    unsigned thread;             /* that has been running */
    const struct access *access; /* that it is about to make; NULL if it cannot go on */
    thread_set ready;
    thread_set timed_waiters; /* in a timed wait, which runs out if the thread is chosen */
};

/* Who chooses among the workers, and who hears of each access, once it is certain to come next. */
struct strategy {
    unsigned (*choose)(const struct choice_point *at);
    unsigned (*pick)(unsigned count, bool ordered); /* see scheduler_pick() */
    void (*observe)(unsigned thread, const struct access *access);
};

/* What a thread has done among the workers since it last called scheduler_take_counts(). */
struct step_counts {
    uint64_t first_step;
    uint64_t last_step;
    unsigned writes;
    unsigned waits;
};

/* These four are the main thread's. A run begins with no other thread, and must end settled. */
void scheduler_begin(const struct strategy *strategy, enum memory_model model);
void scheduler_treat_reclaimer_as_worker(void);

/*
 * Runs the workers until none can go on. Returns those that have not ended, which is only possible
 * if one was stopped; the next call lets it go on.
 */
thread_set scheduler_run_workers(void);

/* Lets time pass until the reclaimer has ended. */
void scheduler_settle(void);

unsigned scheduler_spawn(void *(*body)(void *), void *argument, bool is_reclaimer);
void scheduler_never_preempt(unsigned thread);
void scheduler_put_in_shard(unsigned thread, unsigned shard); /* by default it has its own */
thread_set scheduler_stopped(void);
struct step_counts scheduler_take_counts(void);

/* A point at which the running thread touches nothing in particular. */
#define scheduler_yield(reason) \
    scheduler_point(SITE_HERE(reason, SITE_OTHER, memory_order_relaxed), NULL, 0, false)

/* Returns true when woken, false if the wait was `timed` and ran out. */
bool scheduler_block(const volatile void *channel, bool timed);
void scheduler_wake(const volatile void *channel, unsigned most);

/* Blocks until another thread writes to the address, or tries to. */
void scheduler_await_write(const volatile void *address);

#endif
