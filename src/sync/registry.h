/* Registering threads with liburcu, in a way that a fork cannot cut in half. */
#ifndef ROOK_SYNC_REGISTRY_H
#define ROOK_SYNC_REGISTRY_H

#include "base/compiler.h"

#include <stdbool.h>

/* The tests' scheduler gives each fiber its own _Thread_local, but this is of the real thread. */
extern __thread bool rook_thread_is_registered;

void rook_registry_join(void);

/* Comes before any call that would make liburcu register the thread by itself. */
static ALWAYS_INLINE void register_thread(void)
{
    if (unlikely(!rook_thread_is_registered))
        rook_registry_join();
}

/* Counts the threads that are in a read section. False if that would mean waiting. */
bool rook_registry_count_readers(size_t *count);

/* These call liburcu's hooks, and also leave none of its locks to another thread. */
void rook_registry_before_fork(void);
void rook_registry_after_fork_parent(void);
void rook_registry_after_fork_child(void);

#endif
