/*
 * Where a cache gets its memory.
 *
 * malloc keeps what is freed, in as many heaps as there are threads. So unless the cache was given
 * an allocator, every large block is a mapping of its own, and goes back to the kernel when it is
 * released. A few are kept as spares. Every call is safe from any thread.
 */
#ifndef ROOK_CACHE_POOL_H
#define ROOK_CACHE_POOL_H

#include "cache/ring.h"
#include "reclaim/reclaim.h"
#include "sync/lock.h"

#include <rookery/options.h>

#ifdef ROOK_TINY_SEGMENTS
enum { POOL_PAGE = 64 };
#else
enum { POOL_PAGE = 4096 };
#endif

#if UNDER_ASAN || UNDER_TSAN
enum { IS_SANITIZED = true };
#else
enum { IS_SANITIZED = false };
#endif

/* Rounding up to pages wastes a fifth of a block of this many at most. */
enum { FEWEST_MAPPED_PAGES = 4 };

static inline size_t minus_or_zero(size_t size, size_t less)
{
    return size > less ? size - less : 0;
}

/* What the backlog and the spares may take together, beside `used` bytes. */
static inline size_t backlog_allowed(size_t used)
{
    enum { BACKLOG_BYTES = 4 << 20, BACKLOG_SHARE = 16 };
    return BACKLOG_BYTES + used / BACKLOG_SHARE;
}

/* Its counts, and those of a meter, order no other memory: every access to them is relaxed. */
struct pool {
    rook_allocator allocator;
    bool maps;   /* large blocks, rather than take them from the allocator */
    size_t page; /* in bytes */

    _Alignas(CACHE_LINE) struct lock lock; /* of the spares */
    struct ring spares;                    /* from the oldest */
    atomic_size_t spare_bytes;
    atomic_size_t mapped_bytes; /* besides those */

    struct account backlog; /* see space.h */
};

/* `is_default` says that `allocator` is ours. */
void rook_pool_open(struct pool *pool, const rook_allocator *allocator, bool is_default);

/* Frees the spares. */
void rook_pool_close(struct pool *pool);

static inline size_t pool_backlog(const struct pool *pool)
{
    return (size_t)peek(&pool->backlog.retired);
}

static inline bool pool_is_large(const struct pool *pool, size_t size)
{
    return size >= FEWEST_MAPPED_PAGES * pool->page;
}

/* NULL without memory. `alignment` is at most a cache line. */
void *rook_pool_take(struct pool *pool, size_t size, size_t alignment);
void rook_pool_give(struct pool *pool, void *block, size_t size, size_t alignment);

/* An allocator that draws on a pool, and counts what it has given out. */
struct meter {
    rook_allocator allocator;
    struct pool *pool;
    atomic_size_t bytes;
};

void rook_meter_open(struct meter *meter, struct pool *pool);

static inline size_t meter_bytes(const struct meter *meter)
{
    return sync_load(&meter->bytes, relaxed);
}

#endif
