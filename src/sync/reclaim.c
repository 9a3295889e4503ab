/*
 * Retired objects wait on sharded stacks. A drain takes all the stacks, waits for one grace period
 * and runs the callbacks. The reclaimer thread drains whenever there is work and ends after an idle
 * second, so it never keeps a process alive. rook_barrier() drains on its caller's thread, so it
 * works even if no reclaimer can be started.
 */
#include "sync/reclaim.h"

#include "base/arena.h"
#include "base/bits.h"
#include "base/prefetch.h"
#include "sync/lock.h"
#include "sync/rcu.h"
#include "sync/shard.h"

#include <pthread.h>
#include <signal.h>
#include <time.h>

enum {
    /* Times in microseconds. A grace period interrupts every running thread, so work is gathered.
     */
    GATHER_TIME = 1000,
    TRIM_AFTER = 20000,
    EXIT_AFTER = 1000000,
    WRITER_NAP = 100,
    STALLED_AFTER = 250000, /* a grace period this old is held up by a stalled reader */

    /* A thread naps once per PACE_STEP bytes that it retires while too many are queued. */
    PACE_STEP = 16 << 10,
    BACKLOG_LIMIT = 8 << 20,
    BACKLOG_LIMIT_IN_GRACE_PERIOD = 64 << 20,
    LEAST_WEIGHT = 128,
};

enum reclaimer_state { ABSENT, AWAKE, ASLEEP };

struct queue {
    _Atomic(rook_deferred *) top;
};

struct shard {
    _Alignas(CACHE_LINE) struct queue nodes;
    struct queue blocks;
    atomic_size_t bytes;
};

static struct shard shards[SHARDS];
static struct queue last_queue; /* whole structures */

static _Alignas(CACHE_LINE) _Atomic uint32_t reclaimer = ABSENT;
static _Alignas(CACHE_LINE) struct lock drain_lock;
static _Atomic uint64_t grace_period_start; /* 0 outside one */
static bool callback_destroyed;             /* guarded by drain_lock */
static _Thread_local bool in_callback;

static uint64_t microseconds_now(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

static void push(struct queue *queue, rook_deferred *node)
{
    /* Relaxed: the CAS checks the guess. Its release pairs with take(). */
    rook_deferred *top = sync_load(&queue->top, relaxed);
    do {
        node->private_next = top;
    } while (!sync_cas(&queue->top, &top, node));
}

/* Sequentially consistent: see wake_reclaimer(). */
static bool is_empty(struct queue *queue)
{
    return !sync_load(&queue->top, seq_cst);
}

static rook_deferred *take(struct queue *queue)
{
    return is_empty(queue) ? NULL : sync_exchange(&queue->top, NULL, seq_cst);
}

static bool has_work(void)
{
    for (size_t i = 0; i < SHARDS; i++) {
        if (!is_empty(&shards[i].nodes) || !is_empty(&shards[i].blocks) ||
            !rook_free_list_is_empty(i))
            return true;
    }
    return !is_empty(&last_queue);
}

/* Takes the lists in turn, so that the cache misses on their links overlap. */
static void release_all(rook_deferred **lists, size_t count)
{
    while (count > 0) {
        size_t left = 0;
        for (size_t i = 0; i < count; i++) {
            rook_deferred *node = lists[i];
            if (node->private_next) {
                prefetch(node->private_next);
                lists[left++] = node->private_next;
            }
            node->private_release(node);
        }
        count = left;
    }
}

static void await_grace_period(void)
{
    sync_store(&grace_period_start, microseconds_now(), relaxed); /* it only paces writers */
    rook_rcu_synchronize();
    sync_store(&grace_period_start, 0, relaxed);
}

/* A writer that has stopped in the way then counts as a stalled reader, and paces nobody. */
static void add_to_free_list(size_t shard, rook_deferred *batch)
{
    while (!rook_free_list_add(shard, &batch))
        await_grace_period();
}

/* The caller holds drain_lock. Unless it is to `flush`, it may leave blocks on the free lists. */
static void drain(bool flush)
{
    /* Taken first and released last, a structure outlives all that was retired before it. */
    rook_deferred *last = take(&last_queue);
    rook_deferred *lists[SHARDS];
    rook_deferred *batches[SHARDS];
    size_t count = 0;
    bool any = last != NULL;
    for (size_t i = 0; i < SHARDS; i++) {
        rook_deferred *list = take(&shards[i].nodes);
        batches[i] = take(&shards[i].blocks);
        if (list)
            lists[count++] = list;
        if (list || batches[i]) {
            sync_store(&shards[i].bytes, 0, relaxed); /* it only paces writers */
            any = true;
        }
    }
    if (any)
        await_grace_period();

    in_callback = true;
    release_all(lists, count);
    for (size_t i = 0; i < SHARDS; i++) {
        if (flush || last)
            rook_free_list_flush(i, batches[i]);
        else
            add_to_free_list(i, batches[i]);
    }
    release_all(&last, last != NULL);
    in_callback = false;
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
            sync_cas(&reclaimer, &asleep, ABSENT))
            return false;
    }
    sync_store(&reclaimer, AWAKE, seq_cst);
    return true;
}

static void *reclaim(void *unused)
{
    pthread_setname_np(pthread_self(), "rookery-reclaim");
    do {
        rook_wait_nap(GATHER_TIME);
        lock_acquire(&drain_lock);
        drain(false);
        lock_release(&drain_lock);
    } while (has_work() || await_work());
    return unused;
}

/* The thread inherits a mask that blocks every signal, so the host's handlers never run on it. */
static bool start_reclaimer(void)
{
    sigset_t all;
    sigset_t saved;
    pthread_t thread;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &saved);
    bool started = pthread_create(&thread, NULL, reclaim, NULL) == 0;
    pthread_sigmask(SIG_SETMASK, &saved, NULL);
    if (started)
        pthread_detach(thread);
    return started;
}

/*
 * A writer pushes and then reads the state; the reclaimer sets ASLEEP and then reads the queues.
 * All four are sequentially consistent, so one of the two sees the other and no object is stranded.
 */
static void wake_reclaimer(void)
{
    uint32_t state = sync_load(&reclaimer, seq_cst);
    do {
        if (state == AWAKE)
            return;
    } while (!sync_cas(&reclaimer, &state, AWAKE));

    if (state == ASLEEP)
        rook_wake_one(&reclaimer);
    else if (!start_reclaimer())
        sync_store(&reclaimer, ABSENT, seq_cst); /* the next to retire tries again */
}

/*
 * Many writers can outrun one reclaimer, and a nap lets it catch up. Behind a stalled reader it
 * cannot, so then writers keep their speed. The loads are relaxed, as they only steer a nap.
 */
static void pace_writer(void)
{
    size_t backlog = 0;
    for (size_t i = 0; i < SHARDS; i++)
        backlog += sync_load(&shards[i].bytes, relaxed);
    if (backlog <= BACKLOG_LIMIT || in_callback || sync_load(&reclaimer, relaxed) == ABSENT)
        return;

    uint64_t start = sync_load(&grace_period_start, relaxed);
    if (!start ||
        (backlog > BACKLOG_LIMIT_IN_GRACE_PERIOD && microseconds_now() - start < STALLED_AFTER))
        rook_wait_nap(WRITER_NAP);
}

/* Counts what is about to be pushed. Returns whether it is time to look at the backlog. */
static bool weigh(size_t bytes)
{
    /* Relaxed, and not one atomic step: an update lost to a drain or a neighbour costs a nap. */
    atomic_size_t *queued = &shards[this_shard()].bytes;
    size_t before = sync_load(queued, relaxed);
    size_t after = before + max_size(bytes, LEAST_WEIGHT);
    sync_store(queued, after, relaxed);
    return before / PACE_STEP != after / PACE_STEP;
}

static void enqueue(struct queue *queue, rook_deferred *node, size_t bytes)
{
    bool due = weigh(bytes);
    push(queue, node);
    wake_reclaimer();
    if (due)
        pace_writer();
}

void rook_retire(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes)
{
    node->private_release = release;
    enqueue(&shards[this_shard()].nodes, node, bytes);
}

void rook_retire_block(struct retired_block *block, size_t size, const rook_allocator *allocator)
{
    block->allocator = allocator;
    block->size = size;
    enqueue(&shards[this_shard()].blocks, &block->node, size);
}

void rook_defer(rook_deferred *node, void (*release)(rook_deferred *node))
{
    rook_retire(node, release, 0);
}

void rook_retire_last(rook_deferred *node, void (*release)(rook_deferred *))
{
    node->private_release = release;
    push(&last_queue, node);
    if (in_callback)
        callback_destroyed = true;
    if (rook_barrier() == ROOK_WOULD_DEADLOCK)
        wake_reclaimer();
}

rook_status rook_barrier(void)
{
    if (in_callback || in_read_section())
        return ROOK_WOULD_DEADLOCK;

    /* liburcu sleeps in poll(), where a cancelled thread would take the lock to its grave. */
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    lock_acquire(&drain_lock);
    do {
        callback_destroyed = false;
        drain(true);
    } while (callback_destroyed);
    lock_release(&drain_lock);
    rook_arena_trim();
    pthread_setcancelstate(cancel_state, NULL);
    return ROOK_OK;
}

void rook_before_fork(void)
{
    lock_acquire(&drain_lock);
    rook_free_lists_lock();
    urcu_bp_before_fork();
    rook_arena_lock();
}

void rook_after_fork_parent(void)
{
    rook_arena_unlock();
    urcu_bp_after_fork_parent();
    rook_free_lists_unlock();
    lock_release(&drain_lock);
}

void rook_after_fork_child(void)
{
    rook_arena_unlock();
    urcu_bp_after_fork_child();
    rook_free_lists_unlock();
    /* Relaxed: the child has one thread. Its first retirement starts a new reclaimer. */
    sync_store(&reclaimer, ABSENT, relaxed);
    lock_release(&drain_lock);
}
