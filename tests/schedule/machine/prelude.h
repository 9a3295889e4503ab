/*
 * Included ahead of every file in the scheduled build. The library's threads are fibers there, so
 * what it asks of real threads is redirected to fiber.c and system.c.
 */
#ifndef TESTS_SCHEDULE_MACHINE_PRELUDE_H
#define TESTS_SCHEDULE_MACHINE_PRELUDE_H

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>

/* `function` and `text` say which access this is, for traces and for proof that it was reached. */
void scheduler_point(const volatile void *address, size_t size, bool writes, const char *function,
                     const char *text);
#define described_point(object, writes, text) \
    scheduler_point(object, sizeof *(object), writes, __func__, text)

/* Read sections are calls, which system.c answers in liburcu's place. */
#undef ROOK_INLINE_RCU

/* NOLINTNEXTLINE(bugprone-reserved-identifier): each fiber has its own copy of this section */
#define _Thread_local __attribute__((section("fiber_local")))

int system_start_thread(pthread_t *thread, void *(*body)(void *), void *argument);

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
