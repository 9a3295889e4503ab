/*
 * The scheduled library is compiled with -fsanitize=thread, but linked with this file in place of
 * ThreadSanitizer. So the compiler hands every access, plain or atomic, to the model.
 *
 * An atomic access that has passed no point is an assertion's or a statistic's. It acts on memory
 * directly and orders nothing: totals that run on from run to run must not change the schedules.
 */
#include "schedule/memory/model.h"
#include "schedule/memory/orders.h"

/* NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the compiler's names */

#define DEFINE_PLAIN(name, size)                   \
    void __tsan_##name##read##size(void *address)  \
    {                                              \
        model_plain_read(address, size);           \
    }                                              \
    void __tsan_##name##write##size(void *address) \
    {                                              \
        model_plain_write(address, size);          \
    }

DEFINE_PLAIN(, 1)
DEFINE_PLAIN(, 2)
DEFINE_PLAIN(, 4)
DEFINE_PLAIN(, 8)
DEFINE_PLAIN(, 16)
DEFINE_PLAIN(unaligned_, 2)
DEFINE_PLAIN(unaligned_, 4)
DEFINE_PLAIN(unaligned_, 8)
DEFINE_PLAIN(unaligned_, 16)

void __tsan_read_range(void *address, size_t size)
{
    model_plain_read(address, size);
}

void __tsan_write_range(void *address, size_t size)
{
    model_plain_write(address, size);
}

/* The prelude sends the C library's functions of these names here too. */
void *__tsan_memset(void *to, int byte, size_t size)
{
    model_plain_write(to, size);
    return __builtin_memset(to, byte, size);
}

void *__tsan_memmove(void *to, const void *from, size_t size)
{
    model_plain_read(from, size);
    model_plain_write(to, size);
    return __builtin_memmove(to, from, size);
}

void *__tsan_memcpy(void *to, const void *from, size_t size)
{
    return __tsan_memmove(to, from, size);
}

int __tsan_memcmp(const void *a, const void *b, size_t size)
{
    model_plain_read(a, size);
    model_plain_read(b, size);
    return __builtin_memcmp(a, b, size);
}

#define DEFINE_MODIFY(bits, name, how, builtin)                                                  \
    uint##bits##_t __tsan_atomic##bits##_##name(volatile uint##bits##_t *object,                 \
                                                uint##bits##_t operand, int order)               \
    {                                                                                            \
        if (!orders_await_access())                                                              \
            return __atomic_##builtin(object, operand, __ATOMIC_RELAXED);                        \
        return (uint##bits##_t)model_modify(object, bits / 8, how, operand, orders_take(order)); \
    }

/* gcc calls the CAS that returns whether it succeeded, and clang the one that returns a value. */
#define DEFINE_ATOMIC(bits)                                                                        \
    DEFINE_MODIFY(bits, exchange, MODIFY_EXCHANGE, exchange_n)                                     \
    DEFINE_MODIFY(bits, fetch_add, MODIFY_ADD, fetch_add)                                          \
    DEFINE_MODIFY(bits, fetch_sub, MODIFY_SUB, fetch_sub)                                          \
    DEFINE_MODIFY(bits, fetch_and, MODIFY_AND, fetch_and)                                          \
    DEFINE_MODIFY(bits, fetch_or, MODIFY_OR, fetch_or)                                             \
    DEFINE_MODIFY(bits, fetch_xor, MODIFY_XOR, fetch_xor)                                          \
    uint##bits##_t __tsan_atomic##bits##_load(const volatile uint##bits##_t *object, int order)    \
    {                                                                                              \
        if (!orders_await_access())                                                                \
            return *object;                                                                        \
        return (uint##bits##_t)model_load(object, bits / 8, orders_take(order));                   \
    }                                                                                              \
    void __tsan_atomic##bits##_store(volatile uint##bits##_t *object, uint##bits##_t value,        \
                                     int order)                                                    \
    {                                                                                              \
        if (orders_await_access())                                                                 \
            model_store(object, bits / 8, value, orders_take(order));                              \
        else                                                                                       \
            *object = value;                                                                       \
    }                                                                                              \
    uint##bits##_t __tsan_atomic##bits##_compare_exchange_val(                                     \
        volatile void *object, uint##bits##_t expected, uint##bits##_t desired, int order,         \
        int failure_order)                                                                         \
    {                                                                                              \
        (void)failure_order;                                                                       \
        return (uint##bits##_t)model_cas(object, bits / 8, expected, desired, orders_take(order)); \
    }                                                                                              \
    bool __tsan_atomic##bits##_compare_exchange_strong(volatile void *object, void *expected,      \
                                                       uint##bits##_t desired, int order,          \
                                                       int failure_order)                          \
    {                                                                                              \
        uint##bits##_t *found = expected;                                                          \
        uint##bits##_t wanted = *found;                                                            \
        *found = __tsan_atomic##bits##_compare_exchange_val(object, wanted, desired, order,        \
                                                            failure_order);                        \
        return *found == wanted;                                                                   \
    }

DEFINE_ATOMIC(8)
DEFINE_ATOMIC(16)
DEFINE_ATOMIC(32)
DEFINE_ATOMIC(64)

void __tsan_atomic_thread_fence(int order)
{
    model_fence((memory_order)order);
}

void __tsan_atomic_signal_fence(int order)
{
    (void)order;
}

/* The model needs none of these. The last two are annotations of what it sees for itself. */
#define DEFINE_IGNORED(name, ...)   \
    void __tsan_##name(__VA_ARGS__) \
    {                               \
    }

DEFINE_IGNORED(init, void)
DEFINE_IGNORED(vptr_read, __attribute__((unused)) void **pointer)
DEFINE_IGNORED(vptr_update, __attribute__((unused)) void **pointer,
               __attribute__((unused)) void *table)
DEFINE_IGNORED(func_entry, __attribute__((unused)) void *caller)
DEFINE_IGNORED(func_exit, __attribute__((unused)) void *unused)
DEFINE_IGNORED(acquire, __attribute__((unused)) void *token)
DEFINE_IGNORED(release, __attribute__((unused)) void *token)

/* NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses) */
