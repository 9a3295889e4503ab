#include "sync/handback.h"

#include "base/memory.h"
#include "base/prefetch.h"
#include "sync/lock.h"
#include "sync/shard.h"

#include <string.h>

/*
 * A list stays on offer for AGES drains at most. A slow drain collects a long list, and it takes
 * about that many quick ones for the writers to use it up. The first DRAIN_SHARE blocks of each
 * list are released at once, so a trickle of writes leaves none on offer.
 */
#ifdef ROOK_TINY_SEGMENTS
enum { AGES = 2, DRAIN_SHARE = 0 };
#else
enum { AGES = 16, DRAIN_SHARE = 64 };
#endif

struct depot {
    _Alignas(CACHE_LINE) _Atomic(struct retired_block *) retired;
    struct lock lock;       /* guards the rest, and is held while a writer releases a block */
    _Atomic uint32_t depth; /* lists up to the oldest that has a block; read without the lock too */
    bool wanted;            /* a writer has released a block since the last drain */
    struct retired_block *offers[AGES]; /* the youngest first */
};

static struct depot depots[SHARDS];
static struct retired_block *ripening[SHARDS];

static void release(struct retired_block *block)
{
    memory_release(block->allocator, block, block->size, _Alignof(struct retired_block));
}

/* Returns what is left of the list. */
static struct retired_block *release_first(size_t count, struct retired_block *list)
{
    for (; list && count > 0; count--) {
        struct retired_block *block = list;
        list = block->next;
        prefetch(list);
        release(block);
    }
    return list;
}

static void release_list(struct retired_block *list)
{
    release_first(SIZE_MAX, list);
}

/* Acquire pairs with set_depth(): whoever sees 0 also sees the last release finished. */
static uint32_t depth_of(const struct depot *depot)
{
    return sync_load(&depot->depth, acquire);
}

static void set_depth(struct depot *depot, uint32_t at_most)
{
    uint32_t depth = at_most;
    while (depth > 0 && !depot->offers[depth - 1])
        depth--;
    sync_store(&depot->depth, depth, release);
}

static bool is_same_allocator(const rook_allocator *a, const rook_allocator *b)
{
    return a == b ||
           (a->allocate == b->allocate && a->release == b->release && a->context == b->context);
}

/* Another allocator is left to the drain: its hooks may want a lock that this thread holds. */
static void release_oldest(struct depot *depot, const rook_allocator *allocator)
{
    uint32_t depth = depth_of(depot);
    struct retired_block *block = depth ? depot->offers[depth - 1] : NULL;
    if (!block || !is_same_allocator(block->allocator, allocator))
        return;

    struct retired_block *next = depot->offers[depth - 1] = block->next;
    if (next) {
        prefetch_to_write(next);
        prefetch_to_write((const void *)((uintptr_t)next + CACHE_LINE - 1));
    }
    depot->wanted = true;
    release(block);
    if (!next)
        set_depth(depot, depth);
}

void rook_handback_release_one(const rook_allocator *allocator)
{
    struct depot *depot = &depots[this_shard()];
    if (depth_of(depot) && lock_try(&depot->lock)) {
        release_oldest(depot, allocator);
        lock_release(&depot->lock);
    }
}

void rook_handback_retire(struct retired_block *block)
{
    struct depot *depot = &depots[this_shard()];
    /* Relaxed: the CAS checks the guess. Its release pairs with rook_handback_collect(). */
    struct retired_block *top = sync_load(&depot->retired, relaxed);
    do {
        block->next = top;
    } while (!sync_cas(&depot->retired, &top, block));
}

/* Sequentially consistent, as for the reclaimer's own queues. */
static bool has_retired(const struct depot *depot)
{
    return sync_load(&depot->retired, seq_cst) != NULL;
}

bool rook_handback_has_work(void)
{
    for (size_t i = 0; i < SHARDS; i++) {
        if (has_retired(&depots[i]) || depth_of(&depots[i]))
            return true;
    }
    return false;
}

bool rook_handback_collect(size_t shard)
{
    struct depot *depot = &depots[shard];
    ripening[shard] = has_retired(depot) ? sync_exchange(&depot->retired, NULL, seq_cst) : NULL;
    return ripening[shard] != NULL;
}

/*
 * Takes over the depot's lock, and makes `list` the youngest offer. Of the earlier offers it keeps
 * the `kept` youngest, and releases the others.
 */
static void renew(struct depot *depot, struct retired_block *list, size_t kept)
{
    struct retired_block *earlier[AGES];
    memcpy(earlier, depot->offers, sizeof earlier);
    depot->offers[0] = list;
    for (size_t age = 1; age < AGES; age++)
        depot->offers[age] = age <= kept ? earlier[age - 1] : NULL;
    depot->wanted = false;
    set_depth(depot, AGES);
    lock_release(&depot->lock);

    for (size_t age = kept; age < AGES; age++)
        release_list(earlier[age]);
}

static bool lock_briefly(struct depot *depot)
{
    return lock_try(&depot->lock) ||
           (rook_wait_spin(&depot->lock.state, LOCK_HELD) && lock_try(&depot->lock));
}

bool rook_handback_offer(size_t shard)
{
    struct depot *depot = &depots[shard];
    ripening[shard] = release_first(DRAIN_SHARE, ripening[shard]);
    if (!ripening[shard] && !depth_of(depot))
        return true;
    if (!lock_briefly(depot))
        return false;
    renew(depot, ripening[shard], depot->wanted ? AGES - 1 : 0);
    return true;
}

void rook_handback_flush(size_t shard)
{
    struct depot *depot = &depots[shard];
    release_list(ripening[shard]);
    if (depth_of(depot)) {
        lock_acquire(&depot->lock);
        renew(depot, NULL, 0);
    }
}

void rook_handback_lock(void)
{
    for (size_t i = 0; i < SHARDS; i++)
        lock_acquire(&depots[i].lock);
}

void rook_handback_unlock(void)
{
    for (size_t i = 0; i < SHARDS; i++)
        lock_release(&depots[i].lock);
}
