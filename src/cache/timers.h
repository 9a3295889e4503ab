/*
 * The entries of one shard that expire, in a heap with the earliest first. An entry's `timer` is
 * its position plus one, or 0. A hit may put a deadline off without telling the heap, so a timer is
 * due at its entry's deadline or before. Every call needs the shard's lock.
 */
#ifndef ROOK_CACHE_TIMERS_H
#define ROOK_CACHE_TIMERS_H

#include "cache/entry.h"

struct timer {
    uint64_t due;
    struct cache_entry *entry;
};

struct timers {
    struct timer *heap;
    uint32_t count;
    uint32_t capacity;
};

static inline uint64_t timers_earliest(const struct timers *timers)
{
    return timers->count ? timers->heap[0].due : DEADLINE_NEVER;
}

/* Makes room for `count` timers in all. False without memory. */
bool rook_timers_reserve(struct timers *timers, size_t count, const rook_allocator *allocator);

/* Gives back most of the room if few are left, and all of it if none is. */
void rook_timers_shrink(struct timers *timers, const rook_allocator *allocator);

/* Adds or moves the entry's timer, or removes it for DEADLINE_NEVER. There must be room. */
void rook_timers_set(struct timers *timers, struct cache_entry *entry, uint64_t due);

/* Hands any timer of `old` to `fresh`, which has none. */
static inline void timers_substitute(struct timers *timers, struct cache_entry *old,
                                     struct cache_entry *fresh)
{
    fresh->timer = old->timer;
    if (fresh->timer)
        timers->heap[fresh->timer - 1].entry = fresh;
}

#endif
