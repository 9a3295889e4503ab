#include "sync/lock.h"

#include "sync/trace.h"

enum { SPIN_ROUNDS = 4 };

void rook_lock_wait(struct lock *lock)
{
    for (int round = 0; round < SPIN_ROUNDS; round++) {
        uint32_t seen = LOCK_OPEN;
        if (sync_cas(&lock->state, &seen, LOCK_HELD))
            return;
        if (!rook_wait_spin(&lock->state, seen))
            break;
    }
    trace_point("lock contended");
    /* Sequentially consistent, like the CAS that it stands in for: see lock_await_holder(). */
    while (sync_exchange(&lock->state, LOCK_CONTENDED, seq_cst) != LOCK_OPEN)
        rook_wait_sleep(&lock->state, LOCK_CONTENDED, WAIT_FOREVER);
}
