/*
 * Atomic loads that spare an integer register. On a large table the processor overlaps as many
 * calls as it has such registers for, and compilers give every atomic load one. On x86-64 any
 * aligned load is atomic and as ordered as a load can be.
 */
#ifndef ROOK_SYNC_LOADS_H
#define ROOK_SYNC_LOADS_H

#include "base/compiler.h"
#include "sync/atomic.h"

#include <stdint.h>

/* The sanitizers and the scheduler must see each load. */
#if defined(__x86_64__) && !defined(ROOK_PORTABLE) && !defined(ROOK_SCHEDULED) && !UNDER_TSAN && \
    !UNDER_ASAN

static ALWAYS_INLINE uint64_t load_by_vector(const _Atomic uint64_t *word)
{
    uint64_t loaded;
    __asm__ volatile("movq %1, %0" : "=x"(loaded) : "m"(*word) : "memory");
    return loaded;
}

static ALWAYS_INLINE uint64_t load_by_xor(const _Atomic uint64_t *word, uint64_t other)
{
    __asm__ volatile("xor %1, %0" : "+r"(other) : "m"(*word) : "cc", "memory");
    return other;
}

/* For a word that is only passed on to memory: it goes by a vector register. */
#define load_to_pass_on(word, order) load_by_vector(word)

/* The bits in which the word differs from `other`. */
#define load_difference(word, other, order) load_by_xor(word, other)

#else

#define load_to_pass_on(word, order) sync_load(word, order)
#define load_difference(word, other, order) (sync_load(word, order) ^ (other))

#endif

#endif
