/*
 * For a prelude, ahead of every file of a library whose threads are the fibers of fiber.h. The
 * machine that runs them defines the functions here, and answers in liburcu's place.
 */
#ifndef TESTS_SCHEDULE_MACHINE_ON_FIBERS_H
#define TESTS_SCHEDULE_MACHINE_ON_FIBERS_H

#include "base/compiler.h"

#include <pthread.h>
#include <stdint.h>

/* NOLINTNEXTLINE(bugprone-reserved-identifier): each fiber has its own copy of this section */
#define _Thread_local __attribute__((section("fiber_local")))

uintptr_t system_reader_identity(void);
#define reader_identity system_reader_identity

/* For threads.c. */
int system_start_thread(pthread_t *thread, void *(*body)(void *), void *argument);

/* There is one module, and the machine does not exist yet when it loads. */
#undef AT_LOAD
#undef AFTER_LOAD
#define AT_LOAD __attribute__((unused))
#define AFTER_LOAD AT_LOAD

/* Read sections are calls, so that the machine can answer them. */
#undef ROOK_INLINE_RCU

#endif
