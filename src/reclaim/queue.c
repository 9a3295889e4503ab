#include "reclaim/queue.h"

#include "base/assert.h"
#include "base/bits.h"
#include "base/prefetch.h"
#include "sync/shard.h"

bool rook_stack_take(struct stack *stack, rook_deferred **batch)
{
    if (!stack_is_empty(stack)) {
        rook_deferred **end = batch_end(batch);
        /*
         * Acquire pairs with stack_push(). Beyond the model: there the fence of the grace period
         * that follows acquires as well, but ThreadSanitizer cannot see liburcu's.
         */
        *end = sync_exchange(&stack->top, NULL, acquire);
    }
    return *batch != NULL;
}

void rook_queues_take(struct queue *queues, size_t count, struct haul *haul)
{
    for (struct queue *queue = queues; queue < queues + count; queue++) {
        if (!rook_stack_take(&queue->stack, &queue->batch))
            continue;
        size_t nodes = peek(&queue->nodes);
        queue->taken_bytes = peek(&queue->bytes);
        queue->mean_bytes = queue_unsettled(queue) / max_size(nodes - queue->taken_nodes, 1);
        queue->taken_nodes = nodes;
        haul->any = true;
        haul->writers += queue_unsettled(queue) >= QUEUE_STEP;
    }
}

void rook_queue_settle(struct queue *queue, enum backlog_kind kind, size_t bytes)
{
    bytes = min_size(bytes, queue_unsettled(queue));
    if (!bytes)
        return;
    size_t settled = peek(&queue->settled_bytes);
    poke(&queue->settled_bytes, settled + bytes);
    size_t stepped = whole_steps(settled, bytes);
    if (stepped)
        rook_account_release(&rook_backlog_accounts[kind], stepped);
}

/* Takes the batches in turn, so that the cache misses on their links overlap. */
void rook_queues_release(struct queue *queues, size_t count, enum backlog_kind kind)
{
    ASSERT(count <= MOST_SHARDS && rook_releasing != RELEASING_NOTHING);
    static struct queue
        *unfinished[BACKLOG_KINDS][MOST_SHARDS]; /* too large for a caller's stack */
    struct queue **open = unfinished[kind];
    for (size_t i = 0; i < count; i++)
        open[i] = &queues[i];

    for (size_t left = 0; count > 0; count = left, left = 0) {
        for (size_t i = 0; i < count; i++) {
            struct queue *queue = open[i];
            rook_deferred *node = batch_pop(&queue->batch);
            if (node) {
                prefetch(queue->batch);
                node->private_release(node);
                account_note_progress(&rook_backlog_accounts[kind]);
                open[left++] = queue;
            }
            rook_queue_settle(queue, kind, node ? queue->mean_bytes : SIZE_MAX);
        }
    }
}
