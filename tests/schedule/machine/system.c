#include "schedule/machine/system.h"

#include "base/bits.h"
#include "base/random.h"
#include "reclaim/clock.h"
#include "reclaim/worker.h"
#include "schedule/machine/scheduler.h"
#include "schedule/memory/orders.h"
#include "sync/rcu.h"
#include "sync/wait.h"

#include <errno.h>

static unsigned nesting[FIBERS];
static thread_set readers;
static thread_set awaited[FIBERS]; /* by each thread's grace period */
static unsigned refusals_left;

static uint64_t (*hash_chooser)(uint64_t hash, void *context);
static void *hash_context;
static uint64_t count_weight;

static bool has_changed(const _Atomic uint32_t *word, uint32_t seen)
{
    schedule_point(word, false);
    return model_latest_load(word, sizeof *word) != seen;
}

/* A spin that lasts is no different from a preemption before its last look. */
bool rook_wait_spin(const _Atomic uint32_t *word, uint32_t seen)
{
    return has_changed(word, seen);
}

/* The sleep in which the reclaimer gathers work is a nap that can be cut short. */
bool rook_wait_sleep(const _Atomic uint32_t *word, uint32_t seen, unsigned microseconds)
{
    if (microseconds == GATHER_TIME)
        return false;
    return has_changed(word, seen) || scheduler_block(word, microseconds != WAIT_FOREVER);
}

/* Time passes only when a throttled thread's sleep runs out, or a test says so. */
static uint64_t time_now = 1;

void system_pass_time(uint64_t microseconds)
{
    time_now += microseconds;
}

static uint64_t scheduled_now(void)
{
    return time_now;
}

/* It oversleeps, so that a few sleeps reach every deadline. */
static bool scheduled_sleep(const _Atomic uint32_t *word, uint32_t seen, unsigned microseconds)
{
    enum { OVERSLEEPS = 10 };
    bool was_woken = rook_wait_sleep(word, seen, microseconds);
    if (!was_woken)
        system_pass_time((uint64_t)OVERSLEEPS * microseconds);
    return was_woken;
}

static const struct reclaim_clock scheduled_clock = {scheduled_now, scheduled_sleep};
_Atomic(const struct reclaim_clock *) rook_reclaim_clock = &scheduled_clock;

/* Its naps would go on for ever beside a stopped thread, so here a write ends the wait. */
void rook_wait_poll(const _Atomic uint64_t *word, uint64_t seen)
{
    while (schedule_point(word, false), model_latest_load(word, sizeof *word) == seen)
        scheduler_await_write(word);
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

uintptr_t system_reader_identity(void)
{
    return 2 * ((uintptr_t)scheduler_thread() + 1);
}

void urcu_bp_read_lock(void)
{
    unsigned self = scheduler_thread();
    if (nesting[self] == 0)
        scheduler_yield("begin a read section");
    model_compiler_barrier();
    nesting[self]++;
    readers |= only(self);
}

void urcu_bp_read_unlock(void)
{
    unsigned self = scheduler_thread();
    if (nesting[self] == 0)
        run_failed("thread %u ends a read section that it did not begin", self);
    model_compiler_barrier();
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
    model_membarrier();
    awaited[self] = readers;
    if (readers)
        scheduler_block(&awaited[self], false);
    model_membarrier();
}

/*
 * All bytes are read at the first point, and at each later one any may be read anew. That gives
 * every order of the bytes, and yet offers a choice only for a byte that has changed meanwhile.
 * The usual choice is the ascending order.
 */
void system_vector_load(struct site *site, const volatile void *from, size_t size, uint8_t *to)
{
    const volatile uint8_t *bytes = from;
    uint8_t latest[sizeof(uint64_t)];
    if (size > sizeof latest)
        run_failed("a vector load is too wide");

    for (size_t step = 0; step < size; step++) {
        scheduler_point(site, from, size, false);
        for (size_t i = 0; i < size; i++) {
            if (step == 0 || (bytes[i] != latest[i] && (i >= step) != scheduler_pick(2, false)))
                to[i] = model_vector_byte(&bytes[i]);
            latest[i] = bytes[i];
        }
    }
}

bool system_pair_cas(volatile void *pair, uint64_t old_key, uint64_t old_value, uint64_t new_key,
                     uint64_t new_value)
{
    return model_pair_cas(pair, (uint64_t[]){old_key, old_value}, (uint64_t[]){new_key, new_value},
                          orders_take(memory_order_seq_cst));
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

void system_choose_hashes(uint64_t (*choose)(uint64_t hash, void *context), void *context)
{
    hash_chooser = choose;
    hash_context = context;
}

uint64_t system_chosen_hash(uint64_t hash)
{
    return hash_chooser ? hash_chooser(hash, hash_context) : hash;
}

void system_choose_weight(uint64_t weight)
{
    count_weight = weight;
}

uint64_t system_chosen_weight(uint64_t weight)
{
    return count_weight ? count_weight : weight;
}

uint64_t rook_random_seed(void)
{
    return 1 + scheduler_thread();
}
