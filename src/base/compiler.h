/* What the code asks of the compiler beyond C11. */
#ifndef ROOK_BASE_COMPILER_H
#define ROOK_BASE_COMPILER_H

#include <stddef.h>

#define NEVER_INLINE __attribute__((noinline))
#define COLD __attribute__((cold, noinline))

/* Before a variable: `function` gets its address when its scope ends, by unwinding too. */
#define AT_SCOPE_END(function) __attribute__((cleanup(function)))

/* Before a function that runs as the library loads, ahead of the host's constructors. */
#define AT_LOAD __attribute__((constructor(101)))
#define AFTER_LOAD __attribute__((constructor(102))) /* and after all of those */

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* It goes first in the code, and yet the other case is not compiled as a cold one. */
#if __GNUC__ >= 9 || __clang_major__ >= 11
#define barely_likely(condition) __builtin_expect_with_probability(!!(condition), 1, 0.55)
#else
#define barely_likely(condition) (condition)
#endif

#define container_of(pointer, type, member) \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

#ifdef __has_feature
#define COMPILER_HAS(feature) __has_feature(feature)
#else
#define COMPILER_HAS(feature) 0
#endif

#if defined(__SANITIZE_THREAD__) || COMPILER_HAS(thread_sanitizer)
#define UNDER_TSAN 1
#else
#define UNDER_TSAN 0
#endif

#if defined(__SANITIZE_ADDRESS__) || COMPILER_HAS(address_sanitizer)
#define UNDER_ASAN 1
#else
#define UNDER_ASAN 0
#endif

/* Unoptimised or sanitized, forced inlining buys no speed and multiplies the time to compile. */
#if UNDER_TSAN || UNDER_ASAN || !defined(__OPTIMIZE__)
#define ALWAYS_INLINE inline
#else
#define ALWAYS_INLINE inline __attribute__((always_inline))
#endif

enum { CACHE_LINE = 64 };

__extension__ typedef unsigned __int128 uint128;

#endif
