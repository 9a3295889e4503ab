/*
 * A mutex that serves threads in the order in which they came, for one that is held for long. Its
 * waiters sleep, on different words, so that a release wakes only the next. All zero bits are an
 * open lock.
 */
#ifndef ROOK_SYNC_TICKET_LOCK_H
#define ROOK_SYNC_TICKET_LOCK_H

#include "sync/wait.h"

/* A power of two. A scheduled run must touch the same words, however many came before it. */
#ifdef ROOK_SCHEDULED
enum { TURN_WORDS = 1 };
#else
enum { TURN_WORDS = 64 };
#endif

struct ticket_lock {
    _Atomic uint32_t tickets;           /* handed out so far */
    uint32_t holder;                    /* its ticket */
    _Atomic uint32_t turns[TURN_WORDS]; /* each ticket is called out in one of these */
};

static inline void ticket_lock_acquire(struct ticket_lock *lock)
{
    /* Relaxed: a ticket need only be unique. The acquire pairs with ticket_lock_release(). */
    uint32_t ticket = sync_add(&lock->tickets, 1, relaxed);
    _Atomic uint32_t *turn = &lock->turns[ticket % TURN_WORDS];
    for (uint32_t called; (called = sync_load(turn, acquire)) != ticket;)
        rook_wait_sleep(turn, called, WAIT_FOREVER);
    lock->holder = ticket;
}

static inline void ticket_lock_release(struct ticket_lock *lock)
{
    uint32_t next = lock->holder + 1;
    sync_store(&lock->turns[next % TURN_WORDS], next, release);
    rook_wake_all(&lock->turns[next % TURN_WORDS]);
}

/* For the holder's assertions, so it is no point for the scheduler. */
static inline bool ticket_lock_is_held(const struct ticket_lock *lock)
{
    uint32_t next = lock->holder + 1;
    return atomic_load_explicit(&lock->turns[next % TURN_WORDS], memory_order_relaxed) != next;
}

#endif
