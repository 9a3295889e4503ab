/* Two words that can be read singly and swapped together. */
#ifndef ROOK_SYNC_PAIR_H
#define ROOK_SYNC_PAIR_H

#include "base/compiler.h"
#include "sync/atomic.h"

#include <stdint.h>

#if UNDER_TSAN
#include <sanitizer/tsan_interface.h>
#endif

struct pair {
    _Alignas(16) _Atomic uint64_t key;
    _Atomic uint64_t value;
};

/*
 * A sequentially consistent 16-byte compare-and-swap. It is assembly because C11 does not let
 * atomics of two sizes overlap, and both libatomic and ThreadSanitizer may do the wide one under a
 * lock that the narrow ones ignore.
 */
static ALWAYS_INLINE bool pair_cas(struct pair *pair, uint64_t old_key, uint64_t old_value,
                                   uint64_t new_key, uint64_t new_value)
{
    schedule_point(pair, true);
#if UNDER_TSAN
    __tsan_release((void *)&pair->key);
    __tsan_release((void *)&pair->value);
#endif

#if defined(__x86_64__)
    bool swapped;
    __asm__ volatile("lock cmpxchg16b %1"
                     : "=@ccz"(swapped), "+m"(*(uint128 *)(void *)pair), "+a"(old_key),
                       "+d"(old_value)
                     : "b"(new_key), "c"(new_value)
                     : "memory");
    return swapped;
#elif defined(__aarch64__) && defined(__AARCH64EL__)
    uint64_t key;
    uint64_t value;
    uint32_t failed;
    __asm__ volatile("1: ldaxp %0, %1, %3\n"
                     "   cmp %0, %4\n"
                     "   ccmp %1, %5, #0, eq\n"
                     "   b.ne 2f\n"
                     "   stlxp %w2, %6, %7, %3\n"
                     "   cbnz %w2, 1b\n"
                     "2:"
                     : "=&r"(key), "=&r"(value), "=&r"(failed), "+Q"(*(uint128 *)(void *)pair)
                     : "r"(old_key), "r"(old_value), "r"(new_key), "r"(new_value)
                     : "cc", "memory");
    return key == old_key && value == old_value;
#else
#error "Rookery needs x86-64 or little-endian aarch64"
#endif
}

#endif
