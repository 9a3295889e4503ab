/* In place of sync/registry.c and sync/thread.c: fibers need no registration, and never fork. */
#include "sync/rcu.h"
#include "sync/registry.h"
#include "sync/thread.h"

void rook_registry_join(void)
{
}

void *rook_registry_scope(void)
{
    static char scope;
    return &scope;
}

void rook_registry_synchronize(void)
{
    urcu_bp_synchronize_rcu();
}

size_t rook_registry_count_holdouts(void)
{
    return 0;
}

bool rook_registry_is_unproven(void)
{
    return false;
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

void rook_registry_after_fork(void)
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

bool rook_thread_is_alone(void)
{
    return false;
}

void rook_thread_begin(const char *name)
{
    (void)name;
}
