/* Starting threads. One that the system refuses ends the program with EXIT_REFUSED. */
#ifndef ROOK_CLI_THREADS_H
#define ROOK_CLI_THREADS_H

#include <pthread.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* How many processors this thread may use. */
size_t usable_cores(void);

/* The caller joins the thread. `role` completes the message "cannot start ...". */
pthread_t must_start_thread(const char *role, void *(*body)(void *argument), void *argument);

/* Runs `body` on `count` threads, which start together, and waits for them. */
void run_together(size_t count, void (*body)(size_t index, void *context), void *context);

/*
 * As run_together(), for measurements. New threads can share a core for milliseconds before the
 * kernel spreads them, so these are dealt out over the cores first. They do not stay pinned.
 */
void run_spread(size_t count, void (*body)(size_t index, void *context), void *context);

#ifdef __cplusplus
}
#endif

#endif
