/*
 * The simulated library is compiled with -fsanitize=thread, but linked with this file in place of
 * ThreadSanitizer. So every access, plain or atomic, passes through the caches. Other cores run
 * only in there, which makes what follows in each hook atomic.
 */
#include "machine/hooks.h"

#include "base/prefetch.h"
#include "machine/caches.h"

#include <string.h>

/* It stays false, so that the library prefetches by the builtin that the prelude redirects. */
bool rook_has_prefetchw;

void *hook_memset(void *to, int byte, size_t size)
{
    cache_access(to, size, STORE, CALL_SITE);
    return memset(to, byte, size);
}

void *hook_memmove(void *to, const void *from, size_t size)
{
    cache_access(from, size, LOAD, CALL_SITE);
    cache_access(to, size, STORE, CALL_SITE);
    return memmove(to, from, size);
}

int hook_memcmp(const void *a, const void *b, size_t size)
{
    cache_access(a, size, LOAD, CALL_SITE);
    cache_access(b, size, LOAD, CALL_SITE);
    return memcmp(a, b, size);
}

void hook_prefetch(const void *address, bool to_write)
{
    cache_prefetch(address, to_write, CALL_SITE);
}

void hook_vector_load(const void *from, size_t size, uint8_t *to)
{
    cache_access(from, size, LOAD, CALL_SITE);
    memcpy(to, from, size);
}

bool hook_pair_cas(void *pair, uint64_t old_key, uint64_t old_value, uint64_t new_key,
                   uint64_t new_value)
{
    uint64_t *words = pair;
    cache_access(pair, 2 * sizeof *words, MODIFY, CALL_SITE);
    if (words[0] != old_key || words[1] != old_value)
        return false;
    words[0] = new_key;
    words[1] = new_value;
    return true;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the compiler's names */

#define UNUSED __attribute__((unused))

#define PLAIN_HOOK(name, size, access)                  \
    void __tsan_##name##size(void *address)             \
    {                                                   \
        cache_access(address, size, access, CALL_SITE); \
    }

#define PLAIN_HOOKS(size)                  \
    PLAIN_HOOK(read, size, LOAD)           \
    PLAIN_HOOK(write, size, STORE)         \
    PLAIN_HOOK(unaligned_read, size, LOAD) \
    PLAIN_HOOK(unaligned_write, size, STORE)

#define MODIFY_HOOK(bits, type, name, result)                                       \
    type __tsan_atomic##bits##_##name(type *object, type operand, UNUSED int order) \
    {                                                                               \
        cache_access(object, sizeof(type), MODIFY, CALL_SITE);                      \
        type old = *object;                                                         \
        *object = (type)(result);                                                   \
        return old;                                                                 \
    }

/* gcc calls the first two, and clang the third. One that fails has taken the line all the same. */
#define CAS_HOOK(bits, type, name)                                                                 \
    bool __tsan_atomic##bits##_compare_exchange_##name(type *object, type *expected, type desired) \
    {                                                                                              \
        type wanted = *expected;                                                                   \
        *expected = cas##bits(object, wanted, desired, CALL_SITE);                                 \
        return *expected == wanted;                                                                \
    }

#define ATOMIC_HOOKS(bits, type)                                                               \
    static type cas##bits(type *object, type expected, type desired, code_site site)           \
    {                                                                                          \
        cache_access(object, sizeof(type), MODIFY, site);                                      \
        type old = *object;                                                                    \
        *object = old == expected ? desired : old;                                             \
        return old;                                                                            \
    }                                                                                          \
    CAS_HOOK(bits, type, strong)                                                               \
    CAS_HOOK(bits, type, weak)                                                                 \
    type __tsan_atomic##bits##_compare_exchange_val(type *object, type expected, type desired) \
    {                                                                                          \
        return cas##bits(object, expected, desired, CALL_SITE);                                \
    }                                                                                          \
    type __tsan_atomic##bits##_load(const type *object, UNUSED int order)                      \
    {                                                                                          \
        cache_access(object, sizeof(type), LOAD, CALL_SITE);                                   \
        return *object;                                                                        \
    }                                                                                          \
    void __tsan_atomic##bits##_store(type *object, type value, UNUSED int order)               \
    {                                                                                          \
        cache_access(object, sizeof(type), STORE, CALL_SITE);                                  \
        *object = value;                                                                       \
    }                                                                                          \
    MODIFY_HOOK(bits, type, exchange, operand)                                                 \
    MODIFY_HOOK(bits, type, fetch_add, old + operand)                                          \
    MODIFY_HOOK(bits, type, fetch_sub, old - operand)                                          \
    MODIFY_HOOK(bits, type, fetch_and, old &operand)                                           \
    MODIFY_HOOK(bits, type, fetch_or, old | operand)                                           \
    MODIFY_HOOK(bits, type, fetch_xor, old ^ operand)

#define EMPTY_HOOK(name)     \
    void __tsan_##name(void) \
    {                        \
    }

PLAIN_HOOKS(1)
PLAIN_HOOKS(2)
PLAIN_HOOKS(4)
PLAIN_HOOKS(8)
PLAIN_HOOKS(16)
ATOMIC_HOOKS(8, uint8_t)
ATOMIC_HOOKS(16, uint16_t)
ATOMIC_HOOKS(32, uint32_t)
ATOMIC_HOOKS(64, uint64_t)
EMPTY_HOOK(init)
EMPTY_HOOK(func_entry)
EMPTY_HOOK(func_exit)
EMPTY_HOOK(acquire)
EMPTY_HOOK(release)
EMPTY_HOOK(atomic_thread_fence)
EMPTY_HOOK(atomic_signal_fence)

void __tsan_read_range(void *address, size_t size)
{
    cache_access(address, size, LOAD, CALL_SITE);
}

void __tsan_write_range(void *address, size_t size)
{
    cache_access(address, size, STORE, CALL_SITE);
}

/* NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses) */
