#include "objects/entry_lock.h"

#include "sync/rcu.h"
#include "sync/trace.h"
#include "sync/wait.h"

enum { SPINS_BEFORE_SLEEP = 4 };

/* Once the lock is released another thread may free the entry. The section keeps it for the wake.
 */
static NEVER_INLINE void change_lock_and_wake(rook_entry *entry, uint32_t change)
{
    READ_SECTION();
    /* Release, as in change_lock(). */
    if (sync_add(lock_word(entry), change, release) + change >= ENTRY_READER)
        return;
    /* Relaxed: a sleeper looks at the word again before it acts. */
    sync_and(lock_word(entry), ~(uint32_t)ENTRY_SLEEPERS, relaxed);
    rook_wake_all(lock_word(entry));
}

/* Adds `change`, modulo 2^32, to the word of a lock that the caller holds. It guesses the word. */
static ALWAYS_INLINE void change_lock(rook_entry *entry, uint32_t guess, uint32_t change)
{
    for (uint32_t seen = guess; likely(!(seen & ENTRY_SLEEPERS));) {
        /* Release: whoever sees the change also sees what this holder did to the entry. */
        if (likely(sync_cas_as(lock_word(entry), &seen, seen + change, release)))
            return;
    }
    change_lock_and_wake(entry, change);
}

void rook_entry_unlock(rook_entry *entry, unsigned access)
{
    untrack_lock(entry, access);
    change_lock(entry, lock_share(access), -lock_share(access));
}

void rook_entry_untrack(rook_entry *entry, unsigned access)
{
    untrack_lock(entry, access);
}

void rook_entry_complete(rook_entry *entry, unsigned part)
{
    change_lock(entry, ENTRY_WRITER | ENTRY_LACKS_VALUE | part, -part);
}

/* Waits for the lock word to stop being `seen`, but may return early. Returns the word. */
static uint32_t await_lock_change(rook_entry *entry, uint32_t seen, unsigned *spins)
{
    _Atomic uint32_t *word = lock_word(entry);
    if ((*spins)++ >= SPINS_BEFORE_SLEEP || !rook_wait_spin(word, seen)) {
        uint32_t announced = seen | ENTRY_SLEEPERS;
        /* Relaxed: the bit guards no other memory. */
        if (seen == announced || sync_cas_as(word, &seen, announced, relaxed)) {
            trace_point("sleeps for an entry");
            rook_wait_sleep(word, announced, WAIT_FOREVER);
        }
    }
    /* Acquire pairs with change_lock(), for a waiter that finds the entry erased. */
    return sync_load(word, acquire);
}

rook_status rook_entry_await_lock(rook_entry *entry, unsigned access)
{
    bool is_exclusive = access & ROOK_ENTRY_EXCLUSIVE;
    bool is_reading = rook_lock_is_tracked(entry, ROOK_ENTRY_SHARED);
    if (rook_lock_is_tracked(entry, ROOK_ENTRY_EXCLUSIVE) || (is_reading && is_exclusive))
        return ROOK_WOULD_DEADLOCK;

    /* A reader must not defer to a writer that is waiting for it. */
    uint32_t barriers = is_reading ? ENTRY_WRITER : ENTRY_WRITER | ENTRY_WANTED;
    unsigned spins = 0;
    for (uint32_t seen = 0; !entry_lock_from(entry, access, barriers, &seen);) {
        if (seen & ENTRY_ERASED)
            return ROOK_NOT_FOUND;
        if (!is_exclusive || seen & (ENTRY_WRITER | ENTRY_WANTED))
            seen = await_lock_change(entry, seen, &spins);
        else if (sync_cas_as(lock_word(entry), &seen, seen | ENTRY_WANTED, relaxed)) /* as above */
            seen |= ENTRY_WANTED;
    }
    return ROOK_OK;
}

rook_status rook_entry_await_key(rook_entry *entry)
{
    if (rook_lock_is_tracked(entry, ROOK_ENTRY_EXCLUSIVE))
        return ROOK_WOULD_DEADLOCK;
    unsigned spins = 0;
    /* Relaxed: the caller calls entry_missing_parts() before it reads the key. */
    uint32_t seen = sync_load(lock_word(entry), relaxed);
    while (seen & ENTRY_LACKS_KEY && !(seen & ENTRY_ERASED))
        seen = await_lock_change(entry, seen, &spins);
    return seen & ENTRY_ERASED ? ROOK_NOT_FOUND : ROOK_OK;
}

bool rook_entry_pin(rook_entry *entry)
{
    for (uint32_t seen = 0; !(seen & PINS_CLOSED);) {
        /* Acquire, as in entry_is_closed(). */
        if (sync_cas_as(pins_word(entry), &seen, seen + PINS_UNIT, acquire))
            return true;
    }
    return false;
}

void rook_entry_unpin(rook_entry *entry)
{
    READ_SECTION(); /* as in change_lock_and_wake() */
    /* Release pairs with rook_entry_close(): the key is destroyed after this thread has read it. */
    if (sync_sub(pins_word(entry), PINS_UNIT, release) == PINS_CLOSED + PINS_UNIT)
        rook_wake_one(pins_word(entry));
}

void rook_entry_close(rook_entry *entry)
{
    _Atomic uint32_t *pins = pins_word(entry);
    /* Release pairs with entry_is_closed(), and acquire with rook_entry_unpin(). */
    uint32_t seen = sync_add(pins, PINS_CLOSED, acq_rel) + PINS_CLOSED;
    if (likely(seen == PINS_CLOSED))
        return;

    trace_point("erase waits for a pin");
    change_lock(entry, ENTRY_WRITER, ENTRY_ERASED);
    while (seen != PINS_CLOSED) {
        if (!rook_wait_spin(pins, seen))
            rook_wait_sleep(pins, seen, WAIT_FOREVER);
        seen = sync_load(pins, acquire); /* as above */
    }
}

rook_status rook_entry_relock(rook_entry *entry)
{
    (void)rook_entry_pin(entry); /* a locked entry is open */
    rook_entry_unlock(entry, ROOK_ENTRY_SHARED);
    rook_status status = rook_entry_await_lock(entry, ROOK_ENTRY_EXCLUSIVE);
    rook_entry_unpin(entry);
    return status;
}
