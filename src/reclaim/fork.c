/*
 * A child finds every other thread stopped at some instruction. Each part of this layer keeps its
 * state whole at every instruction, so the child only opens locks and forgets those threads. It
 * loses what one of them had in its hands. The hooks prevent that, and include liburcu's.
 *
 * What runs unasked runs in the child alone. A handler before the fork would make it wait for
 * readers, and would hang beside a host's call of liburcu's hooks.
 */
#include "reclaim/fork.h"

#include "base/arena.h"
#include "reclaim/backlog.h"
#include "reclaim/barrier.h"
#include "reclaim/callbacks.h"
#include "reclaim/reclaimer.h"
#include "sync/registry.h"

#include <pthread.h>

static _Thread_local unsigned hook_depth;
static _Thread_local bool has_taken_over; /* since the hooks began */

static void take_over(void)
{
    has_taken_over = true;
    rook_arena_after_fork();
    rook_registry_after_fork();
    rook_backlog_after_fork();
    rook_reclaimer_after_fork(rook_callbacks_wake);
    rook_callbacks_after_fork();
    rook_barrier_resume_steps();
}

void rook_fork_watch(void)
{
    pthread_atfork(NULL, NULL, take_over);
}

/* With rounds kept away, liburcu's hook does not wait for ours with the signals blocked. */
void rook_fork_prepare(void)
{
    if (hook_depth++ > 0)
        return;
    has_taken_over = false;
    rook_callbacks_lock();
    rook_barrier_hold_steps();
    rook_reclaimer_lock();
    rook_registry_before_fork();
}

void rook_fork_end_in_parent(void)
{
    if (--hook_depth > 0)
        return;
    rook_registry_after_fork_parent();
    rook_reclaimer_unlock();
    rook_barrier_resume_steps();
    rook_callbacks_unlock();
}

void rook_fork_end_in_child(void)
{
    if (--hook_depth > 0)
        return;
    if (!has_taken_over) /* _Fork() and clone() run no handler */
        take_over();
    rook_registry_after_fork_child();
}
