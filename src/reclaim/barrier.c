#include "reclaim/barrier.h"

#include "base/arena.h"
#include "base/heap.h"
#include "reclaim/backlog.h"
#include "reclaim/callbacks.h"
#include "reclaim/reclaimer.h"
#include "sync/rcu.h"
#include "sync/wait.h"

#include <pthread.h>

static bool may_await_releases(void)
{
    return rook_releasing == RELEASING_NOTHING && !in_read_section();
}

/* How many threads are in a step of dismantle(). A fork with hooks keeps new ones out. */
static _Atomic uint32_t dismantlers;
enum { FORKING = 1, DISMANTLER = 2 };

/* Beyond the model: these order a step's releases and a fork, which copies all memory anyway. */
static void begin_step(void)
{
    for (uint32_t seen = atomic_load(&dismantlers);;) {
        if (seen & FORKING) {
            rook_wait_sleep(&dismantlers, seen, WAIT_FOREVER);
            seen = atomic_load(&dismantlers);
        } else if (atomic_compare_exchange_strong(&dismantlers, &seen, seen + DISMANTLER)) {
            return;
        }
    }
}

static void finish_step(void)
{
    if (atomic_fetch_sub(&dismantlers, DISMANTLER) == DISMANTLER + FORKING)
        rook_wake_all(&dismantlers);
}

void rook_barrier_hold_steps(void)
{
    atomic_fetch_or(&dismantlers, FORKING);
    for (uint32_t seen; (seen = atomic_load(&dismantlers)) != FORKING;)
        rook_wait_sleep(&dismantlers, seen, WAIT_FOREVER);
}

void rook_barrier_resume_steps(void)
{
    atomic_store(&dismantlers, 0);
    rook_wake_all(&dismantlers);
}

/* On the caller's thread, under no lock, so that a large one holds up nobody else. */
static void dismantle(struct retired_structure *structure)
{
    rook_releasing = RELEASING_MEMORY;
    for (bool is_gone = false; !is_gone; finish_step()) {
        begin_step();
        is_gone = structure->step(structure);
    }
    rook_releasing = RELEASING_NOTHING;
}

/* Memory comes second, as callbacks may retire some. `structure` may be NULL. */
static bool release_all(struct retired_structure *structure, enum backlog_kind kind)
{
    /* A thread that was cancelled in a callback would take a lock to its grave. */
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    struct retired_structure *memory = kind == BACKLOG_MEMORY ? structure : NULL;
    bool is_done = rook_callbacks_run_all(memory ? NULL : structure) &&
                   rook_reclaimer_await_all(memory != NULL);
    if (memory && is_done)
        dismantle(memory);
    else if (memory)
        rook_reclaimer_add_structure(memory);
    rook_arena_trim();
    heap_catch_up();
    pthread_setcancelstate(cancel_state, NULL);
    return is_done;
}

rook_status rook_barrier_wait(void)
{
    return may_await_releases() && release_all(NULL, BACKLOG_MEMORY) ? ROOK_OK
                                                                     : ROOK_WOULD_DEADLOCK;
}

void rook_barrier_end_structure(struct retired_structure *structure, enum backlog_kind kind,
                                bool waits)
{
    if (waits && may_await_releases())
        release_all(structure, kind);
    else if (kind == BACKLOG_MEMORY)
        rook_reclaimer_add_structure(structure);
    else
        rook_callbacks_add_structure(structure);
}
