/* Starting a thread of the library's own. */
#ifndef ROOK_SYNC_THREAD_H
#define ROOK_SYNC_THREAD_H

#include <stdbool.h>
#include <stddef.h>

/*
 * Runs `body(NULL)` on a detached thread that does not take after its creator, which may be a
 * real-time thread on a core of its own. It has every signal blocked and, as far as the system
 * permits, the normal policy and the processors that the process had when the library was loaded.
 */
bool rook_thread_start(void *(*body)(void *));

/* The new thread calls this first. It also takes the nice value of the main thread. */
void rook_thread_begin(const char *name);

/* How many processors its affinity and quota let the process use when the library was loaded. */
size_t rook_thread_processors(void);

/* True only if the process has no other thread. */
bool rook_thread_is_alone(void);

#endif
