/* Asking for cache lines ahead of their use. Any address is safe. */
#ifndef ROOK_BASE_PREFETCH_H
#define ROOK_BASE_PREFETCH_H

#include "base/compiler.h"

#include <stdbool.h>

/* Not every x86-64 has prefetchw. Set when the library is loaded. */
extern bool rook_has_prefetchw __attribute__((visibility("hidden")));

static ALWAYS_INLINE void prefetch(const void *address)
{
    __builtin_prefetch(address);
}

/* Takes the line from other cores in one step, where reading and then writing it would take two. */
static ALWAYS_INLINE void prefetch_to_write(const void *address)
{
#ifdef __x86_64__
    if (likely(rook_has_prefetchw)) {
        __asm__("prefetchw (%0)" : : "r"(address));
        return;
    }
#endif
    __builtin_prefetch(address, 1);
}

static ALWAYS_INLINE void prefetch_for(const void *address, bool to_write)
{
    if (to_write)
        prefetch_to_write(address);
    else
        prefetch(address);
}

#endif
