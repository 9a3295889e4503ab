/* Retired objects that wait for a drain, and a count of their bytes. */
#ifndef ROOK_SYNC_QUEUE_H
#define ROOK_SYNC_QUEUE_H

#include "sync/atomic.h"

#include <rookery/rcu.h>

/*
 * Two running totals, which may wrap. They steer naps and reports and order nothing, so every
 * access is relaxed, and none is a point for the tests' scheduler.
 */
struct account {
    atomic_size_t retired;
    atomic_size_t drained; /* what `retired` was when the last finished drain began */
};

/* Returns the total before. */
static inline size_t account_add(struct account *account, size_t bytes)
{
    return atomic_fetch_add_explicit(&account->retired, bytes, memory_order_relaxed);
}

static inline size_t account_retired(const struct account *account)
{
    return atomic_load_explicit(&account->retired, memory_order_relaxed);
}

static inline size_t account_drained(const struct account *account)
{
    return atomic_load_explicit(&account->drained, memory_order_relaxed);
}

/* Only a drain calls this. */
static inline void account_settle(struct account *account, size_t drained)
{
    atomic_store_explicit(&account->drained, drained, memory_order_relaxed);
}

/* Totals that were read at different instants may be the wrong way round, which gives 0. */
static inline size_t total_between(size_t earlier, size_t later)
{
    return (ptrdiff_t)(later - earlier) > 0 ? later - earlier : 0;
}

/* What is queued, and what a drain has taken and not finished with. */
static inline size_t account_pending(const struct account *account)
{
    size_t drained = account_drained(account);
    return total_between(drained, account_retired(account));
}

/* A lock-free stack that is only ever emptied whole. */
struct queue {
    _Atomic(rook_deferred *) top;
    struct account account;
};

/* What a drain has taken from a queue. Its bytes may include those of a push that was under way. */
struct batch {
    struct queue *queue;
    rook_deferred *first;
    size_t bytes;
};

/* Count the node's bytes first. */
static inline void queue_push(struct queue *queue, rook_deferred *node)
{
    /* Relaxed: the CAS checks the guess. Its release pairs with queue_take(). */
    rook_deferred *top = sync_load(&queue->top, relaxed);
    do {
        node->private_next = top;
    } while (!sync_cas(&queue->top, &top, node));
}

/* Sequentially consistent: see wake_reclaimer(). */
static inline bool queue_is_empty(struct queue *queue)
{
    return !sync_load(&queue->top, seq_cst);
}

/* Settle the batch before taking another from the same queue. */
static inline struct batch queue_take(struct queue *queue)
{
    if (queue_is_empty(queue))
        return (struct batch){.queue = queue};
    /*
     * Acquire pairs with queue_push(). Beyond the model: there the fence of the grace period that
     * follows acquires as well, but ThreadSanitizer cannot see liburcu's.
     */
    rook_deferred *first = sync_exchange(&queue->top, NULL, acquire);
    return (struct batch){queue, first, account_pending(&queue->account)};
}

static inline void batch_settle(struct batch batch)
{
    struct account *account = &batch.queue->account;
    if (batch.bytes)
        account_settle(account, account_drained(account) + batch.bytes);
}

#endif
