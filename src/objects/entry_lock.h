/*
 * The two words of a rook_entry. Either a lock or a pin keeps an entry's key whole and the entry in
 * its table, so the user's code can run under one with no read section open.
 *
 *   lock   A reader-writer lock. A writer that waits keeps new readers out. Waiters sleep.
 *   pins   Counts the threads that compare the key or wait for the lock. A pin is never held for
 *          longer than that, and taking one never waits.
 *
 * An erase holds the lock exclusively, and takes effect when it *closes* the pins. It then sends
 * the lock's waiters away, and waits until the pins are gone. The lock is never released.
 */
#ifndef ROOK_OBJECTS_ENTRY_LOCK_H
#define ROOK_OBJECTS_ENTRY_LOCK_H

#include "objects/tracking.h"
#include "sync/atomic.h"

enum {
    ENTRY_LACKS_KEY = ROOK_ENTRY_KEY, /* its writer is still constructing it */
    ENTRY_LACKS_VALUE = ROOK_ENTRY_VALUE,
    ENTRY_WRITER = 1 << 2,
    ENTRY_WANTED = 1 << 3,   /* by a writer that waits for the readers */
    ENTRY_SLEEPERS = 1 << 4, /* whoever clears it wakes them all */
    ENTRY_ERASED = 1 << 5,
    ENTRY_READER = 1 << 6 /* the unit of their count */
};

enum { PINS_CLOSED = 1, PINS_UNIT = 2 };

static inline _Atomic uint32_t *lock_word(rook_entry *entry)
{
    return (_Atomic uint32_t *)&entry->private_lock;
}

static inline _Atomic uint32_t *pins_word(rook_entry *entry)
{
    return (_Atomic uint32_t *)&entry->private_pins;
}

/* What one holder adds to the lock word. */
static inline uint32_t lock_share(unsigned access)
{
    return access & ROOK_ENTRY_EXCLUSIVE ? ENTRY_WRITER : ENTRY_READER;
}

/*
 * Takes the lock unless that would mean waiting. `*seen` is a guess at the lock word, and receives
 * the word that was in the way. A reader defers to the writers in `barriers`.
 */
static ALWAYS_INLINE bool entry_lock_from(rook_entry *entry, unsigned access, uint32_t barriers,
                                          uint32_t *seen)
{
    bool is_exclusive = access & ROOK_ENTRY_EXCLUSIVE;
    while (is_exclusive ? !(*seen & ENTRY_WRITER) && *seen < ENTRY_READER : !(*seen & barriers)) {
        uint32_t locked =
            is_exclusive ? (*seen & ~(uint32_t)ENTRY_WANTED) | ENTRY_WRITER : *seen + ENTRY_READER;
        /* Acquire pairs with change_lock(): a holder sees all that earlier holders did. */
        if (likely(sync_cas_as(lock_word(entry), seen, locked, acquire))) {
            track_lock(entry, access);
            return true;
        }
    }
    return false;
}

/* Call it with a pin or in a read section. Its guess spares it a load of the cache line. */
static ALWAYS_INLINE bool entry_try_lock(rook_entry *entry, unsigned access)
{
    uint32_t seen = 0;
    return entry_lock_from(entry, access, ENTRY_WRITER | ENTRY_WANTED, &seen);
}

/* Which parts a pinned entry lacks. Acquire pairs with change_lock(): the others can be read. */
static inline uint32_t entry_missing_parts(rook_entry *entry)
{
    return sync_load(lock_word(entry), acquire) & (ENTRY_LACKS_KEY | ENTRY_LACKS_VALUE);
}

/* Acquire pairs with rook_entry_close(): whoever finds a key erased sees what came before that. */
static inline bool entry_is_closed(rook_entry *entry)
{
    return sync_load(pins_word(entry), acquire) & PINS_CLOSED;
}

/* Call it with a lock or in a read section. False if the entry is closed. */
bool rook_entry_pin(rook_entry *entry);

void rook_entry_unpin(rook_entry *entry);

/* These two need a pin. They return ROOK_OK, ROOK_NOT_FOUND or ROOK_WOULD_DEADLOCK. */
rook_status rook_entry_await_lock(rook_entry *entry, unsigned access);
rook_status rook_entry_await_key(rook_entry *entry);

/* Call it with the exclusive lock. On return no thread has a pin or can get one. */
void rook_entry_close(rook_entry *entry);

#endif
