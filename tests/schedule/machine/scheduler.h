/*
 * Runs the library's threads one at a time, and switches only where a chooser says so.
 *
 *   director     the program's own thread, which sets a run up and checks its result
 *   actor        a thread that the director spawns
 *   race         the part of a run in which actors run and the chooser is asked
 *   point        the moment before an atomic access, a wait or a read section
 *   crossroads   a point in a race, or a moment at which the running thread blocks or ends
 *
 * The reclaimer is eager by default: whenever it can run it does, at once and until it blocks. So
 * memory is released as early as read sections allow, and no preemption is spent on that.
 */
#ifndef TESTS_SCHEDULE_MACHINE_SCHEDULER_H
#define TESTS_SCHEDULE_MACHINE_SCHEDULER_H

#include "cli/exit.h"
#include "schedule/machine/fiber.h"

#include <stdbool.h>
#include <stdint.h>

/* In place of a thread, a chooser may answer STOP: the running one is held until the race ends. */
enum { DIRECTOR = 0, STOP = FIBERS };

typedef unsigned thread_set;

static inline thread_set only(unsigned thread)
{
    return 1U << thread;
}

struct access {
    const volatile void *address; /* NULL if it is ordered with every other thread's steps */
    size_t size;
    bool writes;
    const char *function;
    const char *text;
};

struct crossroads {
    unsigned thread;             /* that has been running */
    const struct access *access; /* that it is about to make; NULL if it cannot go on */
    thread_set ready;
    thread_set dozing; /* in a timed wait, which runs out if the thread is chosen */
};

/* Who steers races, and who hears of each access in them, once it is certain to come next. */
struct pilot {
    unsigned (*choose)(const struct crossroads *crossroads);
    void (*observe)(unsigned thread, const struct access *access);
};

/* What a thread has done in a race since it last called scheduler_meter(). */
struct meter {
    uint64_t first_step;
    uint64_t last_step;
    unsigned writes;
    unsigned waits;
};

/* These four are the director's. A run begins with no other thread, and must end settled. */
void scheduler_begin(const struct pilot *pilot);
void scheduler_treat_reclaimer_as_actor(void);

/*
 * Runs the actors until none can go on. Returns those that have not ended, which is only possible
 * if one was stopped; the next call lets it go on.
 */
thread_set scheduler_race(void);

/* Lets time pass until the reclaimer has ended. */
void scheduler_settle(void);

unsigned scheduler_spawn(void *(*body)(void *), void *argument, bool is_reclaimer);
unsigned scheduler_thread(void);
thread_set scheduler_stopped(void);
struct meter scheduler_meter(void);

/* A point at which the running thread touches nothing in particular. */
void scheduler_yield(const char *reason);

/* Returns true when woken, false if the wait was `timed` and ran out. */
bool scheduler_block(const volatile void *channel, bool timed);
void scheduler_wake(const volatile void *channel, unsigned most);

/* Says what went wrong and aborts, whereupon explore.c says how to replay the run. */
_Noreturn void run_failed(const char *format, ...) PRINTF_LIKE(1);

#endif
