/*
 * Included ahead of every file in the scheduled build. The library's threads are fibers there, so
 * what it asks of real threads is redirected to fiber.c and system.c.
 */
#ifndef TESTS_SCHEDULE_MACHINE_PRELUDE_H
#define TESTS_SCHEDULE_MACHINE_PRELUDE_H

#include "schedule/machine/on_fibers.h"
#include "schedule/machine/site.h"

#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <string.h>

#define described_point(object, writes, text)                                                    \
    scheduler_point(SITE_HERE(text, SITE_OTHER, memory_order_relaxed), object, sizeof *(object), \
                    writes)

/* A site knows its order, so that one can be weakened without compiling again. */
#define atomic_point(object, kind, order, text)                                                   \
    scheduler_point(SITE_HERE(text, SITE_##kind, memory_order_##order), object, sizeof *(object), \
                    SITE_##kind != SITE_LOAD)

/* Reads `size` bytes as a vector load may: each by itself, in any order. */
void system_vector_load(struct site *site, const volatile void *from, size_t size, uint8_t *to);
#define scheduled_vector_load(from, size, to)                                                   \
    system_vector_load(SITE_HERE("vector load " #from, SITE_OTHER, memory_order_relaxed), from, \
                       size, to)

#ifdef MEMORY_IS_MODELLED
/* What the compiler's instrumentation does not pass on to memory/instrumentation.c by itself. */
bool system_pair_cas(volatile void *pair, uint64_t old_key, uint64_t old_value, uint64_t new_key,
                     uint64_t new_value);
#define scheduled_pair_cas system_pair_cas

/* NOLINTBEGIN(bugprone-reserved-identifier): the names that newer compilers call */
void *__tsan_memset(void *to, int byte, size_t size);
void *__tsan_memcpy(void *to, const void *from, size_t size);
void *__tsan_memmove(void *to, const void *from, size_t size);
int __tsan_memcmp(const void *a, const void *b, size_t size);
/* NOLINTEND(bugprone-reserved-identifier) */
#define memset __tsan_memset
#define memcpy __tsan_memcpy
#define memmove __tsan_memmove
#define memcmp __tsan_memcmp

/* gcc makes this a relaxed store, and C11 a plain one. */
#undef atomic_init
#define atomic_init(object, value) ((void)(*(__typeof__((void)0, *(object)) *)(object) = (value)))
#endif

/* What a scenario may choose in the library's place: see sync/trace.h. */
uint64_t system_chosen_hash(uint64_t hash);
uint64_t system_chosen_weight(uint64_t weight);
#define chosen_hash system_chosen_hash
#define chosen_weight system_chosen_weight

static inline int system_ignore(void)
{
    return 0;
}

#define pthread_create(thread, attributes, body, argument) \
    system_start_thread(thread, body, argument)
#define pthread_detach(thread) ((void)(thread), system_ignore())
#define pthread_setname_np(thread, name) system_ignore()
#define pthread_sigmask(how, set, saved) ((void)(set), system_ignore())

#endif
