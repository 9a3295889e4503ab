#include "schedule/machine/system.h"

#include "base/random.h"
#include "schedule/machine/scheduler.h"
#include "sync/rcu.h"
#include "sync/wait.h"

#include <errno.h>

static unsigned nesting[FIBERS];
static thread_set readers;
static thread_set awaited[FIBERS]; /* by each thread's grace period */
static unsigned refusals_left;

static bool has_changed(const _Atomic uint32_t *word, uint32_t seen)
{
    return sync_load(word, relaxed) != seen;
}

/* A spin that lasts is no different from a preemption before its last look. */
bool rook_wait_spin(const _Atomic uint32_t *word, uint32_t seen)
{
    return has_changed(word, seen);
}

bool rook_wait_sleep(const _Atomic uint32_t *word, uint32_t seen, unsigned microseconds)
{
    return has_changed(word, seen) || scheduler_block(word, microseconds != WAIT_FOREVER);
}

void rook_wake_one(_Atomic uint32_t *word)
{
    schedule_point(word, true);
    scheduler_wake(word, 1);
}

void rook_wake_all(_Atomic uint32_t *word)
{
    schedule_point(word, true);
    scheduler_wake(word, FIBERS);
}

/* Others may run at the next point anyway. */
void rook_wait_nap(unsigned microseconds)
{
    (void)microseconds;
}

void urcu_bp_read_lock(void)
{
    unsigned self = scheduler_thread();
    if (nesting[self] == 0)
        scheduler_yield("begin a read section");
    nesting[self]++;
    readers |= only(self);
}

void urcu_bp_read_unlock(void)
{
    unsigned self = scheduler_thread();
    if (nesting[self] == 0)
        run_failed("thread %u ends a read section that it did not begin", self);
    if (--nesting[self] > 0)
        return;

    readers &= ~only(self);
    for (unsigned i = 0; i < FIBERS; i++) {
        bool was_last = awaited[i] == only(self);
        awaited[i] &= ~only(self);
        if (was_last)
            scheduler_wake(&awaited[i], 1);
    }
}

int urcu_bp_read_ongoing(void)
{
    return nesting[scheduler_thread()] > 0;
}

/* The shortest grace period that is allowed: it waits only for the sections that are open now. */
void urcu_bp_synchronize_rcu(void)
{
    unsigned self = scheduler_thread();
    scheduler_yield("begin a grace period");
    awaited[self] = readers;
    if (readers)
        scheduler_block(&awaited[self], false);
}

void system_refuse_threads(unsigned count)
{
    refusals_left = count;
}

int system_start_thread(pthread_t *thread, void *(*body)(void *), void *argument)
{
    scheduler_yield("start a thread");
    if (refusals_left > 0) {
        refusals_left--;
        return EAGAIN;
    }
    *thread = scheduler_spawn(body, argument, true);
    return 0;
}

uint64_t rook_random_seed(void)
{
    return 1 + scheduler_thread();
}
