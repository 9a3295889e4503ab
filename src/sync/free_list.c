#include "sync/free_list.h"

#include "base/assert.h"
#include "base/memory.h"
#include "base/prefetch.h"
#include "sync/lock.h"
#include "sync/pace.h"
#include "sync/rcu.h"
#include "sync/shard.h"

#include <string.h>

/*
 * A batch stays on a free list for BATCHES drains at most. A slow drain brings a long batch, and it
 * takes about that many quick ones for the writers to use it up. The first DRAIN_SHARE blocks of
 * each batch are released at once, so a trickle of writes leaves the list empty.
 */
#ifdef ROOK_TINY_SEGMENTS
enum { BATCHES = 2, DRAIN_SHARE = 0 };
#else
enum { BATCHES = 16, DRAIN_SHARE = 64 };
#endif

struct free_list {
    /* Guards the rest, and is held while a writer releases a block. */
    _Alignas(CACHE_LINE) struct lock lock;
    _Atomic uint32_t depth; /* batches up to the oldest with a block; read without the lock too */
    bool used;              /* a writer has released a block since the last drain */
    atomic_size_t released_by_writers;
    rook_deferred *batches[BATCHES];  /* the youngest first */
    atomic_size_t released_by_drains; /* guarded by the drain's lock instead */
};

static struct free_list free_lists[MOST_SHARDS];

static struct retired_block *as_block(rook_deferred *node)
{
    return (struct retired_block *)node;
}

/* `total` has one writer at a time. Relaxed, as the totals in queue.h are. */
static void release(struct retired_block *block, atomic_size_t *total)
{
    size_t size = block->size;
    memory_release(block->allocator, block, size, _Alignof(struct retired_block));
    size_t before = atomic_load_explicit(total, memory_order_relaxed);
    atomic_store_explicit(total, before + size, memory_order_relaxed);
}

/* Returns what is left of the batch. */
static rook_deferred *release_first(struct free_list *list, size_t count, rook_deferred *batch)
{
    for (; batch && count > 0; count--) {
        struct retired_block *block = as_block(batch);
        batch = block->next;
        prefetch(batch);
        rook_pace_progress(block->size);
        release(block, &list->released_by_drains);
    }
    return batch;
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

/* Another allocator is left to the drain: its hooks may want a lock that this thread holds. */
static void release_oldest(struct free_list *list, const rook_allocator *allocator)
{
    uint32_t depth = depth_of(list);
    struct retired_block *block = depth ? as_block(list->batches[depth - 1]) : NULL;
    if (!block || !is_same_allocator(block->allocator, allocator))
        return;

    rook_deferred *next = list->batches[depth - 1] = block->next;
    if (next) {
        prefetch_to_write(next);
        prefetch_to_write((const void *)((uintptr_t)next + CACHE_LINE - 1));
    }
    list->used = true;
    release(block, &list->released_by_writers);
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

size_t rook_free_list_released(size_t shard)
{
    return atomic_load_explicit(&free_lists[shard].released_by_writers, memory_order_relaxed) +
           atomic_load_explicit(&free_lists[shard].released_by_drains, memory_order_relaxed);
}

/*
 * Takes over the list's lock, and makes `batch` the youngest. Of the earlier batches it keeps the
 * `kept` youngest, and releases the others.
 */
static void renew(struct free_list *list, rook_deferred *batch, size_t kept)
{
    ASSERT(lock_is_held(&list->lock) && kept < BATCHES);
    rook_deferred *earlier[BATCHES];
    memcpy(earlier, list->batches, sizeof earlier);
    list->batches[0] = batch;
    for (size_t age = 1; age < BATCHES; age++)
        list->batches[age] = age <= kept ? earlier[age - 1] : NULL;
    list->used = false;
    set_depth(list, BATCHES);
    lock_release(&list->lock);

    for (size_t age = kept; age < BATCHES; age++)
        release_first(list, SIZE_MAX, earlier[age]);
}

static bool lock_briefly(struct free_list *list)
{
    return lock_try(&list->lock) ||
           (rook_wait_spin(&list->lock.state, LOCK_HELD) && lock_try(&list->lock));
}

bool rook_free_list_add(size_t shard, rook_deferred **batch)
{
    struct free_list *list = &free_lists[shard];
    *batch = release_first(list, DRAIN_SHARE, *batch);
    if (!*batch && !depth_of(list))
        return true;
    if (!lock_briefly(list))
        return false;
    renew(list, *batch, list->used ? BATCHES - 1 : 0);
    return true;
}

void rook_free_list_bypass(size_t shard, rook_deferred **batch)
{
    *batch = release_first(&free_lists[shard], SIZE_MAX, *batch);
}

void rook_free_list_flush(size_t shard, rook_deferred *batch)
{
    struct free_list *list = &free_lists[shard];
    release_first(list, SIZE_MAX, batch);
    if (depth_of(list)) {
        lock_acquire(&list->lock);
        renew(list, NULL, 0);
    }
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
