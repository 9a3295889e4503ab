/*
 * A thread of the library's own. It starts when there is work and ends after an idle second, so it
 * never keeps a process alive.
 */
#ifndef ROOK_RECLAIM_WORKER_H
#define ROOK_RECLAIM_WORKER_H

#include "base/compiler.h"
#include "sync/atomic.h"

#include <stdint.h>

enum worker_state { WORKER_ABSENT, WORKER_STARTING, WORKER_AWAKE, WORKER_ASLEEP, WORKER_REFUSED };

/* In microseconds. */
enum {
    GATHER_TIME = 1000,    /* a grace period interrupts every running thread, so work is gathered */
    RETRY_AFTER = 1000000, /* the system has refused a thread */
};

struct worker {
    _Alignas(CACHE_LINE) _Atomic uint32_t state;
    _Atomic uint64_t retry_at;
    _Atomic(struct worker *) heir; /* that is to have this one's thread */
    void *(*body)(void *);         /* calls rook_worker_run() */
};

/* Calls `work` until `has_work`, whose loads are sequentially consistent, has long been false. */
void rook_worker_run(struct worker *worker, const char *name, void (*work)(void),
                     bool (*has_work)(void));

void rook_worker_rouse(struct worker *worker);

/*
 * Call it after adding work, and then rook_worker_rouse() if it is false. A writer adds work and
 * then reads the state; the worker sets ASLEEP and then looks for work. All four are sequentially
 * consistent, so one of the two sees the other. The state's other changes are relaxed: the worker
 * sets ASLEEP again before it next sleeps.
 */
static ALWAYS_INLINE bool worker_is_awake(struct worker *worker)
{
    return sync_load(&worker->state, seq_cst) == WORKER_AWAKE;
}

static ALWAYS_INLINE void worker_wake(struct worker *worker)
{
    if (unlikely(!worker_is_awake(worker)))
        rook_worker_rouse(worker);
}

/* The same, but it waits to learn whether the thread could be started. */
bool rook_worker_summon(struct worker *worker);

/* Has the thread go on as that of `heir`, if that is still refused. `worker` is then refused. */
void rook_worker_make_way(struct worker *worker, struct worker *heir);

/* The thread does not exist in a forked child. */
void rook_worker_after_fork(struct worker *worker);

#endif
