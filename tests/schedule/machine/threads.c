/* In place of sync/registry.c and sync/thread.c: fibers need no registration, and never fork. */
#include "sync/registry.h"
#include "sync/thread.h"

__thread bool rook_thread_is_registered;

void rook_registry_join(void)
{
    rook_thread_is_registered = true;
}

bool rook_registry_count_readers(size_t *count)
{
    *count = 0;
    return true;
}

void rook_registry_before_fork(void)
{
}

void rook_registry_after_fork_parent(void)
{
}

void rook_registry_after_fork_child(void)
{
}

bool rook_thread_start(void *(*body)(void *))
{
    pthread_t thread;
    return system_start_thread(&thread, body, NULL) == 0;
}

size_t rook_thread_processors(void)
{
    return 1;
}

void rook_thread_begin(const char *name)
{
    (void)name;
}
