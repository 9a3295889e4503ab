/*
 * The locks that a thread's callbacks hold, so that it can refuse to wait for itself.
 *
 * A *mark* is an entry's address, plus ROOK_ENTRY_EXCLUSIVE if the lock is that. Marks are only
 * compared, and may go in any order, so fibers that share a thread cannot corrupt them.
 */
#ifndef ROOK_OBJECTS_TRACKING_H
#define ROOK_OBJECTS_TRACKING_H

#include "base/compiler.h"

#include <rookery/cpp/entry.h>

/* That of the outermost callback, or 0. The others are in tracking.c. */
extern _Thread_local uintptr_t rook_first_mark;

/* Without memory, a lock that is nested deeply goes untracked. */
void rook_add_nested_mark(uintptr_t mark);
void rook_remove_nested_mark(uintptr_t mark);

bool rook_lock_is_tracked(const rook_entry *entry, unsigned access);

static inline uintptr_t mark_for(const rook_entry *entry, unsigned access)
{
    return (uintptr_t)entry | (access & ROOK_ENTRY_EXCLUSIVE);
}

static ALWAYS_INLINE void track_lock(const rook_entry *entry, unsigned access)
{
    if (unlikely(!(access & ROOK_ENTRY_TRACKED)))
        return;
    if (likely(!rook_first_mark))
        rook_first_mark = mark_for(entry, access);
    else
        rook_add_nested_mark(mark_for(entry, access));
}

static ALWAYS_INLINE void untrack_lock(const rook_entry *entry, unsigned access)
{
    if (unlikely(!(access & ROOK_ENTRY_TRACKED)))
        return;
    if (likely(rook_first_mark == mark_for(entry, access)))
        rook_first_mark = 0;
    else
        rook_remove_nested_mark(mark_for(entry, access));
}

#endif
