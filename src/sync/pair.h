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

#ifdef __aarch64__
/* Whether the processor has the atomic instructions of ARMv8.1, which fare better in contention. */
extern bool rook_has_lse __attribute__((visibility("hidden")));

static ALWAYS_INLINE bool has_lse(void)
{
#ifdef __ARM_FEATURE_ATOMICS
    return true;
#else
    return rook_has_lse;
#endif
}

static ALWAYS_INLINE bool pair_cas_by_lse(struct pair *pair, uint64_t old_key, uint64_t old_value,
                                          uint64_t new_key, uint64_t new_value)
{
    /* The instruction takes its pairs in adjacent registers, an even one first. */
    register uint64_t key __asm__("x4") = old_key;
    register uint64_t value __asm__("x5") = old_value;
    register uint64_t desired_key __asm__("x6") = new_key;
    register uint64_t desired_value __asm__("x7") = new_value;
    __asm__ volatile(".arch_extension lse\n"
                     "caspal %0, %1, %3, %4, %2"
                     : "+r"(key), "+r"(value), "+Q"(*(uint128 *)(void *)pair)
                     : "r"(desired_key), "r"(desired_value)
                     : "memory");
    return key == old_key && value == old_value;
}

static ALWAYS_INLINE bool pair_cas_by_exclusives(struct pair *pair, uint64_t old_key,
                                                 uint64_t old_value, uint64_t new_key,
                                                 uint64_t new_value)
{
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
}
#endif

/*
 * A sequentially consistent 16-byte compare-and-swap. It is assembly because C11 does not let
 * atomics of two sizes overlap, and both libatomic and ThreadSanitizer may do the wide one under a
 * lock that the narrow ones ignore.
 */
static ALWAYS_INLINE bool pair_cas(struct pair *pair, uint64_t old_key, uint64_t old_value,
                                   uint64_t new_key, uint64_t new_value)
{
    atomic_point(pair, MODIFY, seq_cst, "cas pair");
#if UNDER_TSAN
    __tsan_release((void *)&pair->key);
    __tsan_release((void *)&pair->value);
#endif

#if defined(scheduled_pair_cas)
    return scheduled_pair_cas(pair, old_key, old_value, new_key, new_value);
#elif defined(__x86_64__)
    bool swapped;
    __asm__ volatile("lock cmpxchg16b %1"
                     : "=@ccz"(swapped), "+m"(*(uint128 *)(void *)pair), "+a"(old_key),
                       "+d"(old_value)
                     : "b"(new_key), "c"(new_value)
                     : "memory");
    return swapped;
#elif defined(__aarch64__) && defined(__AARCH64EL__)
    return likely(has_lse()) ? pair_cas_by_lse(pair, old_key, old_value, new_key, new_value)
                             : pair_cas_by_exclusives(pair, old_key, old_value, new_key, new_value);
#else
#error "Rookery needs x86-64 or little-endian aarch64"
#endif
}

#endif
