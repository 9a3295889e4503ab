/*
 * A *round* takes the queues, waits for one grace period and releases what it took.
 *
 * A whole structure takes two rounds. After the first, no read section uses it, so all its parts
 * are queued. The second releases those, and then runs the structure's first step. One that needs
 * more is *large*, and gets a share of each later round.
 */
#include "reclaim/reclaimer.h"

#include "base/bits.h"
#include "reclaim/clock.h"
#include "reclaim/free_list.h"
#include "reclaim/worker.h"
#include "sync/lock.h"
#include "sync/rcu.h"
#include "sync/shard.h"
#include "sync/thread.h"

#include <pthread.h>

enum {
    WISHES = 7,
    NEXT_ROUND = WISHES + 1,

    /* Times in microseconds. */
    STUCK_AFTER = 1000000,
    LONGEST_EXPECTED = 10000000, /* of a grace period */
};

static struct queue nodes[MOST_SHARDS];
static struct queue blocks[MOST_SHARDS];
static _Alignas(CACHE_LINE) struct stack structures;

static struct {
    _Alignas(CACHE_LINE) struct lock lock; /* held through a round, and guards the batches */
    rook_deferred *in_use, *unused, *large;
    atomic_bool has_more; /* in those, or in batches that a fork has left */

    /* Large structures finish in the order in which they begin. */
    _Atomic uint32_t large_begun, large_finished;

    /* Both count in NEXT_ROUND. The first also holds the wishes for the next. */
    _Atomic uint32_t begun, finished;

    _Atomic uint64_t grace_period_start; /* 0 outside one */
    _Atomic uint64_t grace_periods;
    _Atomic uint64_t last_grace_period; /* how long it took */
    _Atomic uint64_t suspect_since;     /* or 0 */
} rounds;

static void *reclaim(void *unused);
static struct worker reclaimer = {.body = reclaim};
static void (*at_start_in_child)(void);

void rook_reclaimer_add(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes)
{
    queue_add_node(&nodes[this_shard()], BACKLOG_MEMORY, node, release, bytes);
    worker_wake(&reclaimer);
}

void rook_reclaimer_add_block(struct retired_block *block, size_t size,
                              const rook_allocator *allocator)
{
    ASSERT(size >= sizeof *block && size <= LARGEST_RETIRED_BLOCK);
    block->allocator = allocator;
    block->size = size;
    queue_add(&blocks[this_shard()], BACKLOG_MEMORY, &block->node, size);
    worker_wake(&reclaimer);
}

void rook_reclaimer_add_structure(struct retired_structure *structure)
{
    rook_backlog_add_structure(BACKLOG_MEMORY, structure);
    stack_push(&structures, &structure->node);
    worker_wake(&reclaimer);
}

static bool has_memory_to_release(void)
{
    for (size_t i = 0, count = rook_shard_count(); i < count; i++) {
        if (!stack_is_empty(&nodes[i].stack) || !stack_is_empty(&blocks[i].stack) ||
            !rook_free_list_is_empty(i))
            return true;
    }
    return !stack_is_empty(&structures) || peek(&rounds.has_more);
}

static bool has_round_to_run(void)
{
    /* Sequentially consistent: see worker_is_awake(). */
    return (sync_load(&rounds.begun, seq_cst) & WISHES) || has_memory_to_release();
}

/* All that is not yet released, but for whole structures. */
static size_t bytes_in_shards(void)
{
    size_t bytes = 0;
    for (size_t i = 0, count = rook_shard_count(); i < count; i++)
        bytes += queue_pending(&nodes[i]) + queue_pending(&blocks[i]) + rook_free_list_bytes(i);
    return bytes;
}

/* Returns how long it took. */
static uint64_t await_grace_period(void)
{
    uint64_t start = reclaim_clock()->now();
    poke(&rounds.grace_period_start, start);
    rook_rcu_synchronize();
    poke(&rounds.grace_period_start, 0);
    nudge(&rounds.grace_periods, 1);
    account_note_progress(&rook_backlog_accounts[BACKLOG_MEMORY]);
    uint64_t time = reclaim_clock()->now() - start;
    poke(&rounds.last_grace_period, time);
    return time;
}

/* The free lists get no more than keeps the whole backlog within the limit. */
static void fill_free_lists(void)
{
    size_t limit = rook_backlog_limit();
    size_t excess = max_size(bytes_in_shards(), limit) - limit;
    for (size_t i = 0, count = rook_shard_count(); i < count; i++) {
        bool may_keep = excess == 0;
        excess -= min_size(excess, queue_unsettled(&blocks[i]));
        /* A writer that has stopped in the way then counts as a stalled reader. */
        while (!rook_free_list_add(i, &blocks[i], may_keep))
            await_grace_period();
    }
}

static void flush_free_lists(void)
{
    for (size_t i = 0, count = rook_shard_count(); i < count; i++)
        rook_free_list_flush(i, &blocks[i]);
}

static void begin_structures(void)
{
    for (rook_deferred *node; (node = batch_pop(&rounds.unused));) {
        if (!rook_backlog_step(BACKLOG_MEMORY, as_structure(node))) {
            batch_push(batch_end(&rounds.large), node);
            nudge(&rounds.large_begun, 1);
        }
    }
    for (rook_deferred *node; (node = batch_pop(&rounds.in_use));)
        batch_push(&rounds.unused, node);
}

/* For one step, and then for as long as the grace period took. So neither starves the other. */
static void continue_large_structures(uint64_t time)
{
    uint64_t end = reclaim_clock()->now() + time;
    for (rook_deferred *node; (node = batch_pop(&rounds.large));) {
        if (rook_backlog_step(BACKLOG_MEMORY, as_structure(node)))
            sync_add(&rounds.large_finished, 1, release);
        else
            batch_push(&rounds.large, node);
        if (reclaim_clock()->now() >= end)
            return;
    }
}

/* Returns whether there was anything. */
static bool take_memory(void)
{
    struct haul of_nodes = {.any = rook_stack_take(&structures, &rounds.in_use)};
    struct haul of_blocks = {0};
    rook_queues_take(nodes, rook_shard_count(), &of_nodes);
    rook_queues_take(blocks, rook_shard_count(), &of_blocks);
    rook_backlog_review(max_size(of_nodes.writers, of_blocks.writers));
    return of_nodes.any || of_blocks.any;
}

/* Takes over the lock. */
static void run_round(unsigned wishes)
{
    ASSERT(lock_is_held(&rounds.lock));
    enum releasing outer = rook_releasing;
    rook_releasing = RELEASING_MEMORY;
    uint32_t number = (peek(&rounds.begun) | WISHES) + 1;
    /* Acquire pairs with rook_reclaimer_await_round(), so this round comes after that call. */
    wishes |= sync_exchange(&rounds.begun, number, acquire) & WISHES;

    bool needs_grace_period = take_memory() || (wishes & WISH_GRACE_PERIOD);
    uint64_t time = needs_grace_period ? await_grace_period() : 0;
    rook_queues_release(nodes, rook_shard_count(), BACKLOG_MEMORY);
    if ((wishes & WISH_FLUSH) || rounds.unused)
        flush_free_lists();
    else
        fill_free_lists();
    begin_structures();
    continue_large_structures(time);
    poke(&rounds.has_more, rounds.unused || rounds.large);

    /* Release: whoever waits for this round sees all that it has done. */
    sync_store(&rounds.finished, number, release);
    rook_releasing = outer;
    lock_release(&rounds.lock);
    if (wishes)
        rook_wake_all(&rounds.finished);
}

static void gather_and_run_round(void)
{
    uint32_t begun = peek(&rounds.begun);
    if (!(begun & WISHES) && peek(&rounds.large_begun) == peek(&rounds.large_finished))
        rook_wait_sleep(&rounds.begun, begun, GATHER_TIME);
    lock_acquire(&rounds.lock);
    run_round(0);
}

static void *reclaim(void *unused)
{
    if (at_start_in_child)
        at_start_in_child();
    rook_worker_run(&reclaimer, "rookery-reclaim", gather_and_run_round, has_round_to_run);
    return unused;
}

/* liburcu sleeps in poll(), where a cancelled thread would take the lock to its grave. */
static void run_round_as_caller(unsigned wishes)
{
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    run_round(wishes);
    pthread_setcancelstate(cancel_state, NULL);
}

void rook_reclaimer_start(void)
{
    if (peek(&reclaimer.state) == WORKER_ABSENT)
        rook_worker_rouse(&reclaimer);
}

void rook_reclaimer_make_way(struct worker *refused)
{
    rook_worker_make_way(&reclaimer, refused);
}

bool rook_reclaimer_help(void)
{
    if (!has_memory_to_release() || rook_worker_summon(&reclaimer) || !lock_try(&rounds.lock))
        return false;
    run_round_as_caller(WISH_FLUSH);
    return true;
}

/* A reader holds up a grace period for one of its sections, or for two. */
bool rook_reclaimer_is_on_time(void)
{
    uint64_t start = peek(&rounds.grace_period_start);
    uint64_t expected = min_size(3 * peek(&rounds.last_grace_period), LONGEST_EXPECTED);
    return start && reclaim_clock()->now() < start + expected;
}

bool rook_reclaimer_is_suspect(void)
{
    return rook_registry_is_unproven() && peek(&rounds.grace_period_start) &&
           rook_registry_count_holdouts() == 0;
}

/* One look proves nothing: liburcu takes a while to notice that the last reader has left. */
bool rook_reclaimer_is_stuck(void)
{
    uint64_t since = peek(&rounds.suspect_since);
    if (!rook_reclaimer_is_suspect()) {
        if (since)
            poke(&rounds.suspect_since, 0);
        return false;
    }
    uint64_t now = reclaim_clock()->now();
    if (!since)
        poke(&rounds.suspect_since, now);
    return since && now >= since + STUCK_AFTER;
}

static bool has_reached(uint32_t count, uint32_t goal)
{
    return (int32_t)(count - goal) >= 0;
}

/* liburcu blocks the signals of a thread that waits. A process's only thread never has to. */
bool rook_reclaimer_await_round(unsigned wishes)
{
    /* Sequentially consistent: see worker_is_awake(). */
    uint32_t number = (sync_or(&rounds.begun, wishes, seq_cst) | WISHES) + 1;
    if (rook_thread_is_alone() || !rook_worker_summon(&reclaimer)) {
        lock_acquire(&rounds.lock);
        run_round_as_caller(0);
        return true;
    }
    rook_wake_one(&rounds.begun);
    /* Acquire pairs with run_round(). */
    for (uint32_t seen; !has_reached(seen = sync_load(&rounds.finished, acquire), number);) {
        if (rook_reclaimer_is_stuck())
            return false;
        rook_wait_sleep(&rounds.finished, seen,
                        rook_registry_is_unproven() ? STUCK_AFTER / 8 : WAIT_FOREVER);
    }
    return true;
}

static bool is_idle(void)
{
    if (!lock_try(&rounds.lock))
        return false;
    bool idle = !has_memory_to_release();
    lock_release(&rounds.lock);
    return idle;
}

bool rook_reclaimer_await_all(bool needs_grace_period)
{
    if (!needs_grace_period && is_idle())
        return true;
    if (!rook_reclaimer_await_round(WISH_FLUSH | (needs_grace_period ? WISH_GRACE_PERIOD : 0)))
        return false;
    if (rook_backlog_structure_bytes(BACKLOG_MEMORY) && !rook_reclaimer_await_round(WISH_NOTHING))
        return false;
    /* Acquire pairs with continue_large_structures(). */
    uint32_t begun = peek(&rounds.large_begun);
    while (!has_reached(sync_load(&rounds.large_finished, acquire), begun)) {
        if (!rook_reclaimer_await_round(WISH_NOTHING))
            return false;
    }
    return true;
}

void rook_reclaimer_report(rook_backlog *backlog)
{
    enum { NANOSECONDS_PER_MICROSECOND = 1000 };
    uint64_t start = peek(&rounds.grace_period_start);
    backlog->pending_bytes += bytes_in_shards() + rook_backlog_structure_bytes(BACKLOG_MEMORY);
    backlog->waiting_ns =
        start ? total_between(start, reclaim_clock()->now()) * NANOSECONDS_PER_MICROSECOND : 0;
    backlog->grace_periods = peek(&rounds.grace_periods);
}

void rook_reclaimer_lock(void)
{
    lock_acquire(&rounds.lock);
    rook_free_lists_lock();
}

void rook_reclaimer_unlock(void)
{
    rook_free_lists_unlock();
    lock_release(&rounds.lock);
}

void rook_reclaimer_after_fork(void (*at_start)(void))
{
    at_start_in_child = at_start;
    uint32_t large = 0;
    for (const rook_deferred *node = rounds.large; node; node = node->private_next)
        large++;
    poke(&rounds.large_begun, peek(&rounds.large_finished) + large);
    poke(&rounds.grace_period_start, 0);
    poke(&rounds.suspect_since, 0);
    if (lock_is_held(&rounds.lock))
        poke(&rounds.has_more, true);
    rounds.lock = (struct lock){0};
    rook_free_lists_after_fork();
    rook_worker_after_fork(&reclaimer);
}
