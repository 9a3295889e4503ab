#include "reclaim/free_list.h"

#include "base/assert.h"
#include "base/memory.h"
#include "base/prefetch.h"
#include "sync/lock.h"
#include "sync/rcu.h"
#include "sync/shard.h"

/*
 * A batch stays on a free list for BATCHES rounds at most. A slow round brings a long batch, and it
 * takes about that many quick ones for the writers to use it up. The first RECLAIMERS_SHARE blocks
 * of each batch are released at once, so a trickle of writes leaves the list empty.
 */
#ifdef ROOK_TINY_SEGMENTS
enum { BATCHES = 2, RECLAIMERS_SHARE = 0 };
#else
enum { BATCHES = 16, RECLAIMERS_SHARE = 64 };
#endif

struct free_list {
    /* Guards the next four, and is held while a writer releases a block. */
    _Alignas(CACHE_LINE) struct lock lock;
    _Atomic uint32_t depth; /* batches up to the oldest with a block; read without the lock too */
    bool used;              /* a writer has released a block since the last round */
    atomic_size_t taken;    /* a running total of the bytes that writers have released */
    rook_deferred *batches[BATCHES]; /* the youngest first */

    /* The reclaimer's own. */
    _Alignas(CACHE_LINE) atomic_size_t given; /* the bytes that it added, less those it released */
    rook_deferred *expired[BATCHES];
};

static struct free_list free_lists[MOST_SHARDS];

/* Returns the size of the block. */
static size_t release_first(rook_deferred **batch)
{
    struct retired_block *block = (struct retired_block *)batch_pop(batch);
    size_t size = block->size;
    memory_release(block->allocator, block, size, _Alignof(struct retired_block));
    return size;
}

/* Acquire pairs with set_depth(): whoever sees 0 also sees the last release finished. */
static uint32_t depth_of(const struct free_list *list)
{
    return sync_load(&list->depth, acquire);
}

static void set_depth(struct free_list *list, uint32_t at_most)
{
    uint32_t depth = at_most;
    while (depth > 0 && !list->batches[depth - 1])
        depth--;
    sync_store(&list->depth, depth, release);
}

static bool is_same_allocator(const rook_allocator *a, const rook_allocator *b)
{
    return a == b ||
           (a->allocate == b->allocate && a->release == b->release && a->context == b->context);
}

/* Another allocator is left to the reclaimer: its hooks may want a lock that this thread holds. */
static void release_oldest(struct free_list *list, const rook_allocator *allocator)
{
    uint32_t depth = depth_of(list);
    struct retired_block *block = depth ? (struct retired_block *)list->batches[depth - 1] : NULL;
    if (!block || !is_same_allocator(block->allocator, allocator))
        return;

    rook_deferred *next = block->next;
    if (next) {
        prefetch_to_write(next);
        prefetch_to_write((const void *)((uintptr_t)next + CACHE_LINE - 1));
    }
    list->used = true;
    poke(&list->taken, peek(&list->taken) + block->size);
    release_first(&list->batches[depth - 1]);
    if (!next)
        set_depth(list, depth);
}

void rook_free_list_release_one(const rook_allocator *allocator)
{
    ASSERT(in_read_section());
    struct free_list *list = &free_lists[this_shard()];
    if (depth_of(list) && lock_try(&list->lock)) {
        release_oldest(list, allocator);
        lock_release(&list->lock);
    }
}

bool rook_free_list_is_empty(size_t shard)
{
    return !depth_of(&free_lists[shard]);
}

size_t rook_free_list_bytes(size_t shard)
{
    size_t taken = peek(&free_lists[shard].taken);
    return total_between(taken, peek(&free_lists[shard].given));
}

/* The reclaimer's release_first(). */
static size_t reclaim_first(rook_deferred **batch)
{
    prefetch((*batch)->private_next);
    account_note_progress(&rook_backlog_accounts[BACKLOG_MEMORY]);
    return release_first(batch);
}

static void release_queued(struct queue *blocks, size_t count)
{
    for (; count > 0 && blocks->batch; count--)
        rook_queue_settle(blocks, BACKLOG_MEMORY, reclaim_first(&blocks->batch));
}

/* A fork that comes in between loses the batch, and never finds it in both places. */
static void move_batch(rook_deferred **from, rook_deferred **to)
{
    rook_deferred *batch = *from;
    *from = NULL;
    atomic_signal_fence(memory_order_seq_cst);
    if (batch)
        *batch_end(to) = batch;
}

/*
 * Takes over the list's lock, and makes what is left in `blocks` the youngest batch. Of the earlier
 * batches it keeps the `kept` youngest, and releases the others.
 */
static void renew(struct free_list *list, struct queue *blocks, size_t kept)
{
    ASSERT(lock_is_held(&list->lock) && kept < BATCHES);
    for (size_t age = BATCHES; age-- > 0;)
        move_batch(&list->batches[age], age < kept ? &list->batches[age + 1] : &list->expired[age]);
    size_t added = blocks->batch ? queue_unsettled(blocks) : 0;
    size_t keeps = kept ? peek(&list->given) : peek(&list->taken);
    poke(&list->given, keeps + added);
    move_batch(&blocks->batch, &list->batches[0]);
    list->used = false;
    set_depth(list, BATCHES);
    lock_release(&list->lock);

    size_t released = 0;
    for (size_t age = 0; age < BATCHES; age++) {
        while (list->expired[age])
            released += reclaim_first(&list->expired[age]);
    }
    if (kept)
        poke(&list->given, peek(&list->given) - released);
}

static bool lock_briefly(struct free_list *list)
{
    return lock_try(&list->lock) ||
           (rook_wait_spin(&list->lock.state, LOCK_HELD) && lock_try(&list->lock));
}

/* For a list that the reclaimer finds empty. A batch's bytes are only about those of its blocks. */
static void even_out(struct free_list *list)
{
    if (peek(&list->given) != peek(&list->taken))
        poke(&list->given, peek(&list->taken));
}

bool rook_free_list_add(size_t shard, struct queue *blocks, bool may_keep)
{
    struct free_list *list = &free_lists[shard];
    release_queued(blocks, may_keep ? RECLAIMERS_SHARE : SIZE_MAX);
    if (!blocks->batch && !depth_of(list))
        even_out(list);
    else if (lock_briefly(list))
        renew(list, blocks, list->used ? BATCHES - 1 : 0);
    else
        return false;
    rook_queue_settle(blocks, BACKLOG_MEMORY, SIZE_MAX);
    return true;
}

void rook_free_list_flush(size_t shard, struct queue *blocks)
{
    struct free_list *list = &free_lists[shard];
    release_queued(blocks, SIZE_MAX);
    rook_queue_settle(blocks, BACKLOG_MEMORY, SIZE_MAX);
    if (depth_of(list)) {
        lock_acquire(&list->lock);
        renew(list, blocks, 0);
    }
    even_out(list);
}

void rook_free_lists_lock(void)
{
    for (size_t i = 0, count = rook_shard_count(); i < count; i++)
        lock_acquire(&free_lists[i].lock);
}

void rook_free_lists_unlock(void)
{
    for (size_t i = 0, count = rook_shard_count(); i < count; i++)
        lock_release(&free_lists[i].lock);
}

/* A list that was in use is given its full depth, so that the next round looks at all of it. */
void rook_free_lists_after_fork(void)
{
    for (struct free_list *list = free_lists; list < free_lists + rook_shard_count(); list++) {
        bool was_in_use = lock_is_held(&list->lock);
        for (size_t age = 0; age < BATCHES; age++)
            was_in_use |= list->expired[age] != NULL;
        if (was_in_use) {
            list->lock = (struct lock){0};
            poke(&list->depth, BATCHES);
        }
    }
}
