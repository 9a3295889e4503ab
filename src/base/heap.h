/*
 * Returning blocks to the host's malloc.
 *
 * glibc reserves 64 MiB of address space for a thread at its first free(), if there is that much
 * room. Under RLIMIT_AS a process with that room would then hold less than one without. So there a
 * thread of ours leaves its blocks to the next thread that allocates, unless they grow too many.
 */
#ifndef ROOK_BASE_HEAP_H
#define ROOK_BASE_HEAP_H

#include "base/compiler.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

extern _Thread_local bool rook_heap_is_avoided;
extern _Atomic(void *) rook_heap_postponed; /* a stack, linked through each block's first word */

/* A thread of the library's own calls this first. */
void rook_heap_avoid_if_limited(void);

void rook_heap_postpone(void *block, size_t size);
void rook_heap_free_postponed(void);

static inline void heap_free(void *block, size_t size)
{
    if (unlikely(rook_heap_is_avoided))
        rook_heap_postpone(block, size);
    else
        free(block);
}

/* Call it before allocating. Relaxed: rook_heap_free_postponed() looks again. */
static inline void heap_catch_up(void)
{
    if (unlikely(atomic_load_explicit(&rook_heap_postponed, memory_order_relaxed)))
        rook_heap_free_postponed();
}

#endif
