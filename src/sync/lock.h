/* A four-byte mutex that spins briefly and then sleeps. All zero bits are an open lock. */
#ifndef ROOK_SYNC_LOCK_H
#define ROOK_SYNC_LOCK_H

#include "base/assert.h"
#include "sync/wait.h"

enum { LOCK_OPEN, LOCK_HELD, LOCK_CONTENDED };

struct lock {
    _Atomic uint32_t state;
};

void rook_lock_wait(struct lock *lock);

/* By anyone. For assertions, so it is no point for the scheduler. */
static inline bool lock_is_held(const struct lock *lock)
{
    return atomic_load_explicit(&lock->state, memory_order_relaxed) != LOCK_OPEN;
}

static ALWAYS_INLINE bool lock_try(struct lock *lock)
{
    uint32_t open = LOCK_OPEN;
    return sync_cas(&lock->state, &open, LOCK_HELD);
}

static ALWAYS_INLINE void lock_acquire(struct lock *lock)
{
    if (unlikely(!lock_try(lock)))
        rook_lock_wait(lock);
}

static ALWAYS_INLINE void lock_release(struct lock *lock)
{
    ASSERT(lock_is_held(lock));
    /* Pairs with the next lock_acquire(). bucket.h relies on its being a full exchange. */
    if (unlikely(sync_exchange(&lock->state, LOCK_OPEN, seq_cst) == LOCK_CONTENDED))
        rook_wake_one(&lock->state);
}

/*
 * Returns once whoever holds the lock now has let go. Sequentially consistent, so a thread that
 * takes the lock later sees the caller's earlier sequentially consistent stores.
 */
static inline void lock_await_holder(struct lock *lock)
{
    if (sync_load(&lock->state, seq_cst) == LOCK_OPEN)
        return;
    lock_acquire(lock);
    lock_release(lock);
}

#endif
