/*
 * Retired objects wait on sharded queues. A drain takes all the queues, waits for one grace period
 * and runs the callbacks. The reclaimer thread drains whenever there is work and ends after an idle
 * second, so it never keeps a process alive. rook_barrier() drains on its caller's thread, so it
 * works even if no reclaimer can be started.
 *
 * A barrier awaits what its first drain takes, and what the callbacks of those objects retire in
 * turn. That goes to queues of its own, for follow-up drains. These empty the shards too, where
 * parts of an awaited structure may be, but what those callbacks retire is left to the reclaimer.
 * So writers cannot keep a barrier going. The exception is the first follow-up, if the barrier
 * found a structure in use: what its last users took out of it is awaited too.
 */
#include "sync/reclaim.h"

#include "base/arena.h"
#include "base/assert.h"
#include "base/bits.h"
#include "base/clock.h"
#include "base/heap.h"
#include "base/options.h"
#include "base/prefetch.h"
#include "sync/queue.h"
#include "sync/rcu.h"
#include "sync/registry.h"
#include "sync/shard.h"
#include "sync/thread.h"
#include "sync/ticket_lock.h"

#include <pthread.h>

enum {
    /* Times in microseconds. */
    GATHER_TIME = 1000, /* a grace period interrupts every running thread, so work is gathered */
    TRIM_AFTER = 20000,
    EXIT_AFTER = 1000000,

    /* Sizes in bytes. */
    HEAVIEST_STRUCTURE = BACKLOG_LIMIT / 8, /* so that one large table makes nobody nap */
    ASSUMED_OBJECT_SIZE = 512,
    ASSUMED_OWNED = 64, /* more would slow a few busy writers, whose backlog is short-lived */
    ASSUMED_OWNED_IN_A_CROWD = 512,
    ASSUMED_STRUCTURE_SIZE = 4096,

    OUTGROWN_DIVISOR = 4, /* see rook_retire_outgrown() */

    /* A callback may defer itself for ever, so a barrier follows such a chain only this far. */
    LONGEST_CHAIN = 16,
};

enum reclaimer_state { ABSENT, AWAKE, ASLEEP };
enum drain_kind { BACKGROUND, BARRIER, FOLLOW_UP };
enum callback_kind { NO_CALLBACK, CALLBACK, AWAITED_CALLBACK };

struct shard {
    _Alignas(CACHE_LINE) struct queue nodes;
    struct queue blocks;
};

struct structures {
    /* Calls in open read sections may still retire parts of these. */
    _Alignas(CACHE_LINE) struct queue in_use;
    struct queue unused;
};

static struct shard shards[MOST_SHARDS];
static struct structures structures;

/* What paces the writers. Parts are added a step at a time, so the line is seldom written. */
static struct {
    _Alignas(CACHE_LINE) struct account parts;
    struct account structures;
} weights;

/* The drain in progress, which is too large for the stack of a thread that calls rook_barrier(). */
static struct {
    struct batch nodes[MOST_SHARDS];
    struct batch blocks[MOST_SHARDS];
    struct batch chained[LONGEST_CHAIN];
    rook_deferred *unreleased[MOST_SHARDS];
    size_t structure_weight; /* the total when structures were last taken */
} taken;

/* Only the holder of drain_lock adds to this, and it leaves the queues empty. */
static struct {
    struct structures structures;
    struct queue chained[LONGEST_CHAIN]; /* by the number of callbacks that came before */
    unsigned chains;                     /* of those queues, how many may hold something */
    unsigned link;                       /* where the running callback's own objects go */
    bool any;
    bool shards; /* what the next drain takes from the shards */
} awaited;

static _Alignas(CACHE_LINE) _Atomic uint32_t reclaimer = ABSENT;
/* Fair, or a thread that destroys one table after another could keep a barrier from its turn. */
static _Alignas(CACHE_LINE) struct ticket_lock drain_lock;
/* Relaxed: these two are only reported. */
static _Atomic uint64_t grace_period_start; /* 0 outside one */
static _Atomic uint64_t grace_periods;

static _Thread_local enum callback_kind running;
_Thread_local size_t rook_unpaced_bytes;

static bool has_work(void)
{
    for (size_t i = 0, count = rook_shard_count(); i < count; i++) {
        if (!queue_is_empty(&shards[i].nodes) || !queue_is_empty(&shards[i].blocks) ||
            !rook_free_list_is_empty(i))
            return true;
    }
    return !queue_is_empty(&structures.in_use) || !queue_is_empty(&structures.unused);
}

/* Takes the batches in turn, so that the cache misses on their links overlap. */
static void release_all(const struct batch *batches, size_t count)
{
    ASSERT(count <= MOST_SHARDS && running != NO_CALLBACK);
    rook_deferred **lists = taken.unreleased;
    size_t open = 0;
    for (size_t i = 0; i < count; i++) {
        if (batches[i].first)
            lists[open++] = batches[i].first;
    }
    while (open > 0) {
        size_t left = 0;
        for (size_t i = 0; i < open; i++) {
            rook_deferred *node = lists[i];
            if (node->private_next) {
                prefetch(node->private_next);
                lists[left++] = node->private_next;
            }
            node->private_release(node);
            rook_pace_progress(SMALLEST_RETIRED);
        }
        open = left;
    }
    for (size_t i = 0; i < count; i++)
        batch_settle(batches[i]);
}

static void await_grace_period(void)
{
    atomic_store_explicit(&grace_period_start, monotonic_nanoseconds(), memory_order_relaxed);
    rook_rcu_synchronize();
    atomic_store_explicit(&grace_period_start, 0, memory_order_relaxed);
    atomic_fetch_add_explicit(&grace_periods, 1, memory_order_relaxed);
    rook_pace_grace_period();
}

/* It leaves out the free lists, as a writer that naps cannot empty one. */
static size_t backlog_for_pacing(void)
{
    return account_pending(&weights.parts) + account_pending(&weights.structures);
}

/* All that is not yet released, but for whole structures. */
static size_t bytes_in_shards(void)
{
    size_t bytes = 0;
    for (size_t i = 0, count = rook_shard_count(); i < count; i++) {
        size_t released = rook_free_list_released(i);
        bytes += total_between(released, account_retired(&shards[i].blocks.account)) +
                 account_pending(&shards[i].nodes.account);
    }
    return bytes;
}

static void flush_free_lists(void)
{
    for (size_t i = 0, count = rook_shard_count(); i < count; i++) {
        rook_free_list_flush(i, taken.blocks[i].first);
        batch_settle(taken.blocks[i]);
    }
}

static void fill_free_lists(void)
{
    size_t excess = total_between(pace_limit() * 3 / 2, bytes_in_shards());
    for (size_t i = 0, count = rook_shard_count(); i < count; i++) {
        struct batch blocks = taken.blocks[i];
        if (excess) {
            rook_free_list_bypass(i, &blocks.first);
            excess = total_between(blocks.bytes, excess);
        }
        /* A writer that has stopped in the way then counts as a stalled reader. */
        while (!rook_free_list_add(i, &blocks.first))
            await_grace_period();
        batch_settle(blocks);
    }
}

/* Where a structure goes that this thread retires now. */
static struct structures *structure_queues(void)
{
    if (running != AWAITED_CALLBACK)
        return &structures;
    awaited.any = true;
    return &awaited.structures;
}

/* After a grace period all their parts are queued, and the next drain may take them. */
static void mark_unused(struct batch in_use)
{
    if (!in_use.first)
        return;
    struct queue *unused = &structure_queues()->unused;
    account_add(&unused->account, in_use.bytes);
    batch_settle(in_use);
    for (rook_deferred *node = in_use.first, *next; node; node = next) {
        next = node->private_next;
        queue_push(unused, node);
    }
}

/* Returns whether there was anything. */
static bool take_shards(void)
{
    bool any = false;
    for (size_t i = 0, count = rook_shard_count(); i < count; i++) {
        taken.nodes[i] = queue_take(&shards[i].nodes);
        taken.blocks[i] = queue_take(&shards[i].blocks);
        any |= taken.nodes[i].first || taken.blocks[i].first;
    }
    return any;
}

/* A structure's release begins new chains, so tables may be nested to any depth. */
static void release_chained(unsigned chains)
{
    for (unsigned i = 0; i < chains; i++) {
        awaited.link = i + 1;
        release_all(&taken.chained[i], 1);
    }
    awaited.link = 0;
}

static void drain(enum drain_kind kind)
{
    ASSERT(ticket_lock_is_held(&drain_lock) && running == NO_CALLBACK);
    struct structures *from = kind == FOLLOW_UP ? &awaited.structures : &structures;
    /* Taken first and released last, a structure outlives all that was retired before it. */
    struct batch unused = queue_take(&from->unused);
    struct batch in_use = queue_take(&from->in_use);
    size_t earlier_structure_weight = taken.structure_weight;
    if (kind != FOLLOW_UP)
        taken.structure_weight = account_retired(&weights.structures);
    unsigned chains = awaited.chains;
    for (unsigned i = 0; i < chains; i++)
        taken.chained[i] = queue_take(&awaited.chained[i]);
    bool any = take_shards() || unused.first || in_use.first || chains > 0;
    size_t part_weight = account_retired(&weights.parts);
    bool awaits_shards = kind == BARRIER || awaited.shards;
    awaited.shards = kind == BARRIER && in_use.first;
    awaited.chains = 0;
    awaited.any = false;
    if (any)
        await_grace_period();

    running = awaits_shards ? AWAITED_CALLBACK : CALLBACK;
    release_all(taken.nodes, rook_shard_count());
    if (kind != BACKGROUND || unused.first)
        flush_free_lists();
    else
        fill_free_lists();
    account_settle(&weights.parts, part_weight);
    running = kind == BACKGROUND ? CALLBACK : AWAITED_CALLBACK;
    release_chained(chains);
    release_all(&unused, 1);
    mark_unused(in_use);
    running = NO_CALLBACK;
    /* Those that were in use weigh until the next drain has released them. */
    account_settle(&weights.structures,
                   in_use.first ? earlier_structure_weight : taken.structure_weight);
}

/* Returns false if no work came, and the reclaimer now counts as absent. */
static bool await_work(void)
{
    /* Sequentially consistent: see wake_reclaimer(). */
    sync_store(&reclaimer, ASLEEP, seq_cst);
    if (!has_work() && !rook_wait_sleep(&reclaimer, ASLEEP, TRIM_AFTER)) {
        rook_arena_trim();
        uint32_t asleep = ASLEEP;
        if (!rook_wait_sleep(&reclaimer, ASLEEP, EXIT_AFTER) &&
            sync_cas_as(&reclaimer, &asleep, ABSENT, relaxed))
            return false;
    }
    sync_store(&reclaimer, AWAKE, relaxed);
    return true;
}

static void *reclaim(void *unused)
{
    rook_thread_begin("rookery-reclaim");
    do {
        rook_wait_nap(GATHER_TIME);
        ticket_lock_acquire(&drain_lock);
        drain(BACKGROUND);
        ticket_lock_release(&drain_lock);
    } while (has_work() || await_work());
    return unused;
}

/*
 * A writer pushes and then reads the state; the reclaimer sets ASLEEP and then reads the queues.
 * All four are sequentially consistent, so one of the two sees the other and no object is stranded.
 * The state's other changes are relaxed: the reclaimer sets ASLEEP again before it next sleeps.
 */
static void wake_reclaimer(void)
{
    uint32_t state = sync_load(&reclaimer, seq_cst);
    do {
        if (state == AWAKE)
            return;
    } while (!sync_cas_as(&reclaimer, &state, AWAKE, relaxed));

    if (state == ASLEEP)
        rook_wake_one(&reclaimer);
    else if (!rook_thread_start(reclaim))
        sync_store(&reclaimer, ABSENT, relaxed); /* the next to retire tries again */
}

static bool may_wait(void)
{
    return running == NO_CALLBACK && !in_read_section();
}

void rook_pace_writer(void)
{
    if (!may_wait())
        return;
    size_t bytes = rook_unpaced_bytes;
    rook_unpaced_bytes = 0;
    rook_pace_nap(bytes, backlog_for_pacing);
}

struct flight rook_pace_writer_ahead(size_t bytes)
{
    if (may_wait())
        rook_pace_nap_ahead(bytes, backlog_for_pacing);
    return rook_pace_begin_flight(bytes);
}

/* Not for callbacks, or the entries of one large dict that is retired would make everybody nap. */
static void weigh_part(size_t bytes)
{
    if (running != NO_CALLBACK)
        return;
    account_add(&weights.parts, bytes);
    rook_unpaced_bytes += bytes;
}

/* Of the threads that share an account, the one that completes a step answers for all of it. */
static ALWAYS_INLINE size_t add_in_steps(struct account *account, size_t bytes)
{
    size_t before = account_add(account, bytes);
    if (likely(before % PACE_STEP + bytes < PACE_STEP))
        return 0;
    size_t step = rook_pace_step();
    return (before % step + bytes) / step * step;
}

/* Whether a barrier is to wait for an object that this thread retires now. */
static bool extends_barrier(void)
{
    if (likely(running != AWAITED_CALLBACK) || awaited.link >= LONGEST_CHAIN)
        return false;
    awaited.any = true;
    return true;
}

static struct queue *chain_queue(void)
{
    awaited.chains = (unsigned)max_size(awaited.chains, awaited.link + 1);
    return &awaited.chained[awaited.link];
}

/* Toward a nap the node counts for its `bytes` over `divisor`. */
static ALWAYS_INLINE void enqueue(struct queue *queue, rook_deferred *node, size_t bytes,
                                  size_t divisor)
{
    size_t stepped = add_in_steps(&queue->account, bytes);
    if (unlikely(stepped))
        weigh_part(stepped / divisor);
    queue_push(queue, node);
    wake_reclaimer();
    pace_writer();
}

static ALWAYS_INLINE void enqueue_callback(rook_deferred *node, void (*release)(rook_deferred *),
                                           size_t bytes, size_t divisor)
{
    node->private_release = release;
    enqueue(extends_barrier() ? chain_queue() : &shards[this_shard()].nodes, node,
            max_size(bytes, SMALLEST_RETIRED), divisor);
}

void rook_retire(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes)
{
    enqueue_callback(node, release, bytes, 1);
}

void rook_retire_outgrown(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes)
{
    enqueue_callback(node, release, bytes, OUTGROWN_DIVISOR);
}

void rook_retire_owner(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes)
{
    enum { AT_A_TIME = PACE_STEP / ASSUMED_OWNED };
    static _Thread_local unsigned owners;
    if (unlikely(++owners % AT_A_TIME == 0))
        weigh_part((size_t)AT_A_TIME *
                   (rook_pace_is_crowded() ? ASSUMED_OWNED_IN_A_CROWD : ASSUMED_OWNED));
    rook_retire(node, release, bytes);
}

void rook_retire_block(struct retired_block *block, size_t size, const rook_allocator *allocator)
{
    ASSERT(size >= sizeof *block && size <= LARGEST_RETIRED_BLOCK);
    block->allocator = allocator;
    block->size = size;
    (void)extends_barrier(); /* every follow-up drain takes all blocks */
    enqueue(&shards[this_shard()].blocks, &block->node, size, 1);
}

void rook_defer(rook_deferred *node, void (*release)(rook_deferred *node))
{
    rook_retire_owner(node, release, ASSUMED_OBJECT_SIZE);
}

static void enqueue_structure(struct queue *queue, rook_deferred *node,
                              void (*release)(rook_deferred *), size_t bytes)
{
    node->private_release = release;
    account_add(&queue->account, bytes);
    queue_push(queue, node);
}

/* For a structure that no barrier is about to release. */
static void leave_to_reclaimer(struct queue *queue, rook_deferred *node,
                               void (*release)(rook_deferred *), size_t bytes)
{
    if (running != AWAITED_CALLBACK) {
        size_t stepped = add_in_steps(&weights.structures, min_size(bytes, HEAVIEST_STRUCTURE));
        rook_unpaced_bytes += running == NO_CALLBACK ? stepped : 0;
    }
    enqueue_structure(queue, node, release, bytes);
    if (running != AWAITED_CALLBACK)
        wake_reclaimer();
}

void rook_retire_last(rook_deferred *node, void (*release)(rook_deferred *))
{
    if (may_wait()) {
        enqueue_structure(&structures.unused, node, release, ASSUMED_STRUCTURE_SIZE);
        (void)rook_barrier();
    } else {
        leave_to_reclaimer(&structure_queues()->unused, node, release, ASSUMED_STRUCTURE_SIZE);
    }
}

void rook_retire_last_nowait(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes)
{
    leave_to_reclaimer(&structure_queues()->in_use, node, release, bytes);
}

rook_status rook_barrier(void)
{
    if (!may_wait())
        return ROOK_WOULD_DEADLOCK;

    /* liburcu sleeps in poll(), where a cancelled thread would take the lock to its grave. */
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    ticket_lock_acquire(&drain_lock);
    drain(BARRIER);
    while (awaited.any)
        drain(FOLLOW_UP);
    ticket_lock_release(&drain_lock);
    rook_arena_trim();
    heap_catch_up();
    pthread_setcancelstate(cancel_state, NULL);
    return ROOK_OK;
}

static size_t bytes_of_structures(const struct structures *queues)
{
    return account_pending(&queues->in_use.account) + account_pending(&queues->unused.account);
}

static size_t pending_bytes(void)
{
    size_t bytes = bytes_in_shards() + bytes_of_structures(&structures) +
                   bytes_of_structures(&awaited.structures);
    for (size_t i = 0; i < LONGEST_CHAIN; i++)
        bytes += account_pending(&awaited.chained[i].account);
    return bytes;
}

rook_status rook_reclaimer_usage(rook_backlog *backlog)
{
    if (!HAS_RIGHT_SIZE(backlog))
        return ROOK_INVALID;
    uint64_t start = atomic_load_explicit(&grace_period_start, memory_order_relaxed);
    *backlog = (rook_backlog){
        .size = sizeof *backlog,
        .pending_bytes = pending_bytes(),
        .waiting_ns = start ? total_between(start, monotonic_nanoseconds()) : 0,
        .grace_periods = atomic_load_explicit(&grace_periods, memory_order_relaxed),
    };
    return ROOK_OK;
}

void rook_before_fork(void)
{
    ticket_lock_acquire(&drain_lock);
    rook_free_lists_lock();
    rook_registry_before_fork();
    rook_arena_lock();
}

void rook_after_fork_parent(void)
{
    rook_arena_unlock();
    rook_registry_after_fork_parent();
    rook_free_lists_unlock();
    ticket_lock_release(&drain_lock);
}

void rook_after_fork_child(void)
{
    rook_arena_unlock();
    rook_registry_after_fork_child();
    rook_free_lists_unlock();
    rook_pace_after_fork_child();
    /* Relaxed: the child has one thread. Its first retirement starts a new reclaimer. */
    sync_store(&reclaimer, ABSENT, relaxed);
    ticket_lock_forget_waiters(&drain_lock);
    ticket_lock_release(&drain_lock);
}
