/*
 * Retired objects wait on lock-free stacks, which are only ever emptied whole, into a *batch*.
 *
 * A batch is static, and an object leaves it before its release. So a child that is forked at any
 * moment finds the rest there, and its next batch includes that.
 */
#ifndef ROOK_RECLAIM_QUEUE_H
#define ROOK_RECLAIM_QUEUE_H

#include "reclaim/backlog.h"
#include "sync/atomic.h"

struct stack {
    _Atomic(rook_deferred *) top;
};

static inline void stack_push(struct stack *stack, rook_deferred *node)
{
    /* Relaxed: the CAS checks the guess. Its release pairs with rook_stack_take(). */
    rook_deferred *top = sync_load(&stack->top, relaxed);
    do {
        node->private_next = top;
    } while (!sync_cas(&stack->top, &top, node));
}

/* Sequentially consistent: see worker_is_awake(). */
static inline bool stack_is_empty(const struct stack *stack)
{
    return !sync_load(&stack->top, seq_cst);
}

/* Moves all that is on the stack to the end of `*batch`. Returns whether that holds anything. */
bool rook_stack_take(struct stack *stack, rook_deferred **batch);

/* Returns NULL at the end. The fences keep the batch whole at every instruction. */
static inline rook_deferred *batch_pop(rook_deferred **batch)
{
    rook_deferred *node = *batch;
    if (node)
        *batch = node->private_next;
    atomic_signal_fence(memory_order_seq_cst);
    return node;
}

static inline void batch_push(rook_deferred **batch, rook_deferred *node)
{
    node->private_next = *batch;
    atomic_signal_fence(memory_order_seq_cst);
    *batch = node;
}

/* Where the batch ends, for batch_push(). */
static inline rook_deferred **batch_end(rook_deferred **batch)
{
    while (*batch)
        batch = &(*batch)->private_next;
    return batch;
}

static inline struct retired_structure *as_structure(rook_deferred *node)
{
    return container_of(node, struct retired_structure, node);
}

/* A queue tells its account of its bytes in whole steps, so that writers seldom meet there. */
enum { QUEUE_STEP = 64 << 10 };

/* A stack with its batch, and running totals that may wrap. */
struct queue {
    _Alignas(CACHE_LINE) struct stack stack;
    atomic_size_t bytes;
    atomic_size_t nodes; /* not counted for blocks, which know their sizes */

    /* Only the thread that empties the queue writes these. */
    _Alignas(CACHE_LINE) rook_deferred *batch;
    size_t taken_bytes; /* the totals when the batch was taken */
    size_t taken_nodes;
    size_t mean_bytes; /* of a node in the batch */
    atomic_size_t settled_bytes;
};

static ALWAYS_INLINE size_t whole_steps(size_t total, size_t added)
{
    return (total % QUEUE_STEP + added) / QUEUE_STEP * QUEUE_STEP;
}

static ALWAYS_INLINE void queue_add(struct queue *queue, enum backlog_kind kind,
                                    rook_deferred *node, size_t bytes)
{
    size_t stepped = whole_steps(nudge(&queue->bytes, bytes), bytes);
    if (unlikely(stepped))
        rook_account_add(&rook_backlog_accounts[kind], stepped);
    stack_push(&queue->stack, node);
    backlog_note_debt(kind);
}

static ALWAYS_INLINE void queue_add_node(struct queue *queue, enum backlog_kind kind,
                                         rook_deferred *node, void (*release)(rook_deferred *),
                                         size_t bytes)
{
    node->private_release = release;
    nudge(&queue->nodes, 1);
    queue_add(queue, kind, node, bytes);
}

/* Totals that were read at different instants may be the wrong way round, which gives 0. */
static inline size_t total_between(size_t earlier, size_t later)
{
    return (ptrdiff_t)(later - earlier) > 0 ? later - earlier : 0;
}

/* What is on the stack or in the batch. */
static inline size_t queue_pending(const struct queue *queue)
{
    size_t settled = peek(&queue->settled_bytes);
    return total_between(settled, peek(&queue->bytes));
}

/* What is left of the batch. It may include the bytes of a push that was under way. */
static inline size_t queue_unsettled(const struct queue *queue)
{
    return total_between(peek(&queue->settled_bytes), queue->taken_bytes);
}

/* What the batches of several queues hold. */
struct haul {
    bool any;
    size_t writers; /* batches of a step or more, which stand for as many busy threads */
};

void rook_queues_take(struct queue *queues, size_t count, struct haul *haul);

/* Takes `bytes` of the batch off the count, or what is left of it if that is less. */
void rook_queue_settle(struct queue *queue, enum backlog_kind kind, size_t bytes);

/* Releases and settles the batches of nodes. For one thread of each `kind` at a time. */
void rook_queues_release(struct queue *queues, size_t count, enum backlog_kind kind);

#endif
