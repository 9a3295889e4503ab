#include "reclaim/barrier.h"

#include "base/arena.h"
#include "base/heap.h"
#include "reclaim/backlog.h"
#include "reclaim/callbacks.h"
#include "reclaim/reclaimer.h"
#include "sync/rcu.h"

#include <pthread.h>

static bool may_await_releases(void)
{
    return rook_releasing == RELEASING_NOTHING && !in_read_section();
}

/* On the caller's thread, under no lock, so that a large one holds up nobody else. */
static void dismantle(struct retired_structure *structure)
{
    rook_releasing = RELEASING_MEMORY;
    while (!structure->step(structure))
        continue;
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
