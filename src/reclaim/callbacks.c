/*
 * A *drain* takes the queues, has the reclaimer wait for a grace period, and runs the callbacks. A
 * whole structure is in use until its first drain, and gets one step in each later one.
 *
 * A barrier awaits what its first drain takes, and what the callbacks of those objects retire in
 * turn. That goes to queues of its own, for follow-up drains. These empty the shards too, where
 * parts of an awaited structure may be, but what those callbacks retire is left to the thread. So
 * writers cannot keep a barrier going. The exception is the first follow-up, if the barrier found a
 * structure in use: what its last users took out of it is awaited too.
 */
#include "reclaim/callbacks.h"

#include "base/assert.h"
#include "base/bits.h"
#include "reclaim/queue.h"
#include "reclaim/reclaimer.h"
#include "reclaim/worker.h"
#include "sync/shard.h"
#include "sync/ticket_lock.h"

/* A callback may defer itself for ever, so a barrier follows such a chain only this far. */
enum { LONGEST_CHAIN = 16 };

enum drain_kind { BACKGROUND, BARRIER, FOLLOW_UP };

struct structures {
    _Alignas(CACHE_LINE) struct stack in_use; /* open read sections may still retire their parts */
    struct stack unused;
};

static struct queue shards[MOST_SHARDS];
static struct structures structures;

/* Fair, or a thread that destroys one table after another could keep a barrier from its turn. */
static _Alignas(CACHE_LINE) struct ticket_lock drain_lock;
static rook_deferred *taken_in_use, *taken_unused;
static atomic_bool is_cut_short; /* a drain has left its batches to the next */

/* Only the holder of drain_lock adds to this. */
static struct {
    struct structures structures;
    struct queue chained[LONGEST_CHAIN]; /* by the number of callbacks that came before */
    unsigned chains;                     /* of those queues, how many may hold something */
    unsigned link;                       /* where the running callback's own objects go */
    bool any;
    bool shards; /* what the next drain takes from the shards */
} awaited;

/* A barrier waits for what this thread retires now. */
static _Thread_local bool is_awaited;

static void *run_callbacks(void *unused);
static struct worker runner = {.body = run_callbacks};

/* The caller starts the reclaimer too. Starting a thread allocates, which ours avoid (base/heap.h).
 */
static void wake_runner(void)
{
    if (likely(worker_is_awake(&runner)))
        return;
    rook_reclaimer_start();
    rook_worker_rouse(&runner);
    if (peek(&runner.state) == WORKER_REFUSED)
        rook_reclaimer_make_way(&runner);
}

void rook_callbacks_add(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes)
{
    if (unlikely(is_awaited) && awaited.link < LONGEST_CHAIN) {
        awaited.any = true;
        awaited.chains = (unsigned)max_size(awaited.chains, awaited.link + 1);
        queue_add_node(&awaited.chained[awaited.link], BACKLOG_CALLBACKS, node, release, bytes);
    } else {
        queue_add_node(&shards[this_shard()], BACKLOG_CALLBACKS, node, release, bytes);
        wake_runner();
    }
}

static void queue_structure(rook_deferred *node, bool is_in_use)
{
    struct structures *queues = is_awaited ? &awaited.structures : &structures;
    stack_push(is_in_use ? &queues->in_use : &queues->unused, node);
    if (is_awaited)
        awaited.any = true;
    else
        wake_runner();
}

void rook_callbacks_add_structure(struct retired_structure *structure)
{
    rook_backlog_add_structure(BACKLOG_CALLBACKS, structure);
    queue_structure(&structure->node, true);
}

static bool has_callbacks(void)
{
    for (size_t i = 0, count = rook_shard_count(); i < count; i++) {
        if (!stack_is_empty(&shards[i].stack))
            return true;
    }
    return !stack_is_empty(&structures.in_use) || !stack_is_empty(&structures.unused) ||
           peek(&is_cut_short);
}

static void take_structures(struct structures *from)
{
    rook_stack_take(&from->unused, &taken_unused);
    rook_stack_take(&from->in_use, &taken_in_use);
}

/* Taken first and released last, a structure outlives all that was retired before it. */
static bool take_callbacks(enum drain_kind kind)
{
    if (kind == FOLLOW_UP || peek(&is_cut_short))
        take_structures(&awaited.structures);
    if (kind != FOLLOW_UP)
        take_structures(&structures);
    struct haul haul = {.any = taken_unused || taken_in_use};
    rook_queues_take(awaited.chained, awaited.chains, &haul);
    rook_queues_take(shards, rook_shard_count(), &haul);
    rook_backlog_review(haul.writers);
    return haul.any;
}

/* A structure's release begins new chains, so tables may be nested to any depth. */
static void release_chained(void)
{
    unsigned chains = awaited.chains;
    for (unsigned i = 0; i < chains; i++) {
        awaited.link = i + 1;
        rook_queues_release(&awaited.chained[i], 1, BACKLOG_CALLBACKS);
    }
    awaited.link = 0;
}

static void advance_structures(void)
{
    for (rook_deferred *node; (node = batch_pop(&taken_unused));) {
        if (!rook_backlog_step(BACKLOG_CALLBACKS, as_structure(node)))
            queue_structure(node, false);
    }
    for (rook_deferred *node; (node = batch_pop(&taken_in_use));)
        queue_structure(node, false);
}

static bool drain(enum drain_kind kind)
{
    ASSERT(ticket_lock_is_held(&drain_lock) && rook_releasing == RELEASING_NOTHING);
    bool any = take_callbacks(kind);
    bool awaits_shards = kind == BARRIER || (kind == FOLLOW_UP && awaited.shards);
    awaited.shards = kind == BARRIER && taken_in_use;
    awaited.any = false;
    unsigned wishes = WISH_GRACE_PERIOD | (taken_unused ? WISH_FLUSH : 0);
    bool is_safe = !any || rook_reclaimer_await_round(wishes);
    poke(&is_cut_short, !is_safe);
    if (!is_safe)
        return false;

    rook_releasing = RELEASING_CALLBACKS;
    is_awaited = awaits_shards;
    rook_queues_release(shards, rook_shard_count(), BACKLOG_CALLBACKS);
    is_awaited = kind != BACKGROUND;
    release_chained();
    advance_structures();
    is_awaited = false;
    rook_releasing = RELEASING_NOTHING;
    if (!awaited.any)
        awaited.chains = 0;
    return true;
}

static void gather_and_drain(void)
{
    rook_wait_nap(GATHER_TIME);
    ticket_lock_acquire(&drain_lock);
    drain(BACKGROUND);
    ticket_lock_release(&drain_lock);
}

static void *run_callbacks(void *unused)
{
    rook_worker_run(&runner, "rookery-release", gather_and_drain, has_callbacks);
    return unused;
}

bool rook_callbacks_run_all(struct retired_structure *unused)
{
    ticket_lock_acquire(&drain_lock);
    if (unused) {
        rook_backlog_add_structure(BACKLOG_CALLBACKS, unused);
        batch_push(&taken_unused, &unused->node);
    }
    bool is_done = drain(BARRIER);
    while (is_done && awaited.any)
        is_done = drain(FOLLOW_UP);
    ticket_lock_release(&drain_lock);
    return is_done;
}

void rook_callbacks_wake(void)
{
    if (has_callbacks())
        wake_runner();
}

size_t rook_callbacks_pending(void)
{
    size_t bytes = rook_backlog_structure_bytes(BACKLOG_CALLBACKS);
    for (size_t i = 0, count = rook_shard_count(); i < count; i++)
        bytes += queue_pending(&shards[i]);
    for (size_t i = 0; i < LONGEST_CHAIN; i++)
        bytes += queue_pending(&awaited.chained[i]);
    return bytes;
}

void rook_callbacks_lock(void)
{
    ticket_lock_acquire(&drain_lock);
}

void rook_callbacks_unlock(void)
{
    ticket_lock_release(&drain_lock);
}

void rook_callbacks_after_fork(void)
{
    drain_lock = (struct ticket_lock){0};
    awaited.chains = LONGEST_CHAIN;
    awaited.link = 0;
    poke(&is_cut_short, rook_callbacks_pending() > 0);
    rook_worker_after_fork(&runner);
}
