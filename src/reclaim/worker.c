#include "reclaim/worker.h"

#include "base/arena.h"
#include "reclaim/account.h"
#include "reclaim/clock.h"
#include "sync/thread.h"
#include "sync/wait.h"

enum { TRIM_AFTER = 20000, EXIT_AFTER = 1000000 }; /* microseconds */

/* Beyond the model: as work is, in worker_is_awake(). Any later callback asks again. */
static bool has_heir(struct worker *worker)
{
    return atomic_load(&worker->heir) != NULL;
}

/* Returns false if no work came, and the worker now counts as absent. */
static bool await_work(struct worker *worker, bool (*has_work)(void))
{
    /* Sequentially consistent: see worker_is_awake(). */
    sync_store(&worker->state, WORKER_ASLEEP, seq_cst);
    if (!has_work() && !has_heir(worker) &&
        !rook_wait_sleep(&worker->state, WORKER_ASLEEP, TRIM_AFTER)) {
        rook_arena_trim();
        uint32_t asleep = WORKER_ASLEEP;
        if (!rook_wait_sleep(&worker->state, WORKER_ASLEEP, EXIT_AFTER) &&
            sync_cas_as(&worker->state, &asleep, WORKER_ABSENT, relaxed))
            return false;
    }
    sync_store(&worker->state, WORKER_AWAKE, relaxed);
    return true;
}

static void end_start(struct worker *worker, enum worker_state state)
{
    sync_store(&worker->state, state, relaxed);
    rook_wake_all(&worker->state);
}

static struct worker *claim_heir(struct worker *worker)
{
    struct worker *heir = has_heir(worker) ? atomic_exchange(&worker->heir, NULL) : NULL;
    uint32_t refused = WORKER_REFUSED;
    return heir && sync_cas_as(&heir->state, &refused, WORKER_STARTING, relaxed) ? heir : NULL;
}

void rook_worker_run(struct worker *worker, const char *name, void (*work)(void),
                     bool (*has_work)(void))
{
    rook_thread_begin(name);
    end_start(worker, WORKER_AWAKE);
    struct worker *heir = NULL;
    do
        work();
    while (!(heir = claim_heir(worker)) && (has_work() || await_work(worker, has_work)));
    if (!heir)
        return;

    /* Sequentially consistent: see worker_is_awake(). What comes later finds it refused. */
    sync_store(&worker->state, WORKER_REFUSED, seq_cst);
    if (has_work())
        work();
    heir->body(NULL);
}

void rook_worker_make_way(struct worker *worker, struct worker *heir)
{
    if (!has_heir(worker))
        atomic_store(&worker->heir, heir);
    worker_wake(worker);
}

static void start(struct worker *worker)
{
    if (rook_thread_start(worker->body))
        return;
    poke(&worker->retry_at, reclaim_clock()->now() + RETRY_AFTER);
    end_start(worker, WORKER_REFUSED);
}

void rook_worker_rouse(struct worker *worker)
{
    uint32_t state = sync_load(&worker->state, relaxed);
    do {
        if (state == WORKER_AWAKE || state == WORKER_STARTING ||
            (state == WORKER_REFUSED && reclaim_clock()->now() < peek(&worker->retry_at)))
            return;
    } while (!sync_cas_as(&worker->state, &state,
                          state == WORKER_ASLEEP ? WORKER_AWAKE : WORKER_STARTING, relaxed));

    if (state == WORKER_ASLEEP)
        rook_wake_all(&worker->state);
    else
        start(worker);
}

/* If it is absent by now, it has been here since the wake. */
bool rook_worker_summon(struct worker *worker)
{
    worker_wake(worker);
    uint32_t state = 0;
    while ((state = sync_load(&worker->state, relaxed)) == WORKER_STARTING)
        rook_wait_sleep(&worker->state, WORKER_STARTING, WAIT_FOREVER);
    return state != WORKER_REFUSED;
}

void rook_worker_after_fork(struct worker *worker)
{
    poke(&worker->state, WORKER_ABSENT);
    poke(&worker->heir, NULL);
}
