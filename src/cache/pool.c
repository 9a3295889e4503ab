#include "cache/pool.h"

#include "base/bits.h"
#include "base/memory.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    SPARES_SEARCHED = 16,
    HUGE_BLOCK = 2 << 20,
};

struct spare {
    struct ring link;
    size_t size;
};

/* The sanitizers, and the tests' simulated machines, see only into blocks from malloc. */
static bool may_map(void)
{
#ifdef ROOK_SCHEDULED
    return false;
#else
    return !IS_SANITIZED;
#endif
}

void rook_pool_open(struct pool *pool, const rook_allocator *allocator, bool is_default)
{
    bool maps = is_default && may_map();
    *pool = (struct pool){
        .allocator = *allocator,
        .maps = maps,
        .page = maps ? (size_t)sysconf(_SC_PAGESIZE) : POOL_PAGE,
    };
    ring_init(&pool->spares);
    rook_account_init(&pool->backlog, backlog_allowed(0));
}

static void *map_block(size_t size)
{
    int saved_errno = errno;
    void *block = NULL;
    if (size == HUGE_BLOCK)
        block = rook_arena_allocate(size, 0, &(struct huge_page *){0});
    if (!block)
        block = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE,
                     -1, 0);
    errno = saved_errno;
    return block == MAP_FAILED ? NULL : block;
}

static void unmap_block(void *block, size_t size)
{
    int saved_errno = errno;
    if (size == HUGE_BLOCK && rook_arena_release(block, size))
        rook_arena_trim(); /* its spare pages would come on top of ours */
    else if (munmap(block, size) != 0)
        madvise(block, size, MADV_DONTNEED); /* the process may have no more mappings */
    errno = saved_errno;
}

static struct spare *unlink_spare(struct pool *pool, struct ring *link)
{
    struct spare *spare = container_of(link, struct spare, link);
    ring_unlink(link);
    sync_sub(&pool->spare_bytes, spare->size, relaxed);
    return spare;
}

static void *take_spare(struct pool *pool, size_t size)
{
    struct spare *found = NULL;
    lock_acquire(&pool->lock);
    struct ring *link = pool->spares.previous;
    for (int i = 0; i < SPARES_SEARCHED && link != &pool->spares && !found; i++) {
        if (container_of(link, struct spare, link)->size == size)
            found = unlink_spare(pool, link);
        link = link->previous;
    }
    lock_release(&pool->lock);
    return found;
}

static void trim_spares(struct pool *pool, size_t keep)
{
    while (sync_load(&pool->spare_bytes, relaxed) > keep) {
        lock_acquire(&pool->lock);
        struct spare *oldest =
            ring_is_empty(&pool->spares) ? NULL : unlink_spare(pool, pool->spares.next);
        lock_release(&pool->lock);
        if (oldest)
            unmap_block(oldest, oldest->size);
    }
}

static size_t spares_allowed(const struct pool *pool)
{
    size_t backlog = pool_backlog(pool);
    size_t used = minus_or_zero(sync_load(&pool->mapped_bytes, relaxed), backlog);
    size_t limit = min_size(backlog_allowed(used), (size_t)peek(&pool->backlog.limit));
    return minus_or_zero(limit, backlog);
}

void rook_pool_close(struct pool *pool)
{
    trim_spares(pool, 0);
}

void *rook_pool_take(struct pool *pool, size_t size, size_t alignment)
{
    if (!pool->maps || !pool_is_large(pool, size))
        return memory_allocate(&pool->allocator, size, alignment);
    size = round_up(size, pool->page);
    void *block = take_spare(pool, size);
    if (!block) {
        trim_spares(pool, spares_allowed(pool));
        block = map_block(size);
    }
    if (block)
        sync_add(&pool->mapped_bytes, size, relaxed);
    return block;
}

void rook_pool_give(struct pool *pool, void *block, size_t size, size_t alignment)
{
    if (!pool->maps || !pool_is_large(pool, size)) {
        memory_release(&pool->allocator, block, size, alignment);
        return;
    }
    size = round_up(size, pool->page);
    struct spare *spare = block;
    spare->size = size;
    lock_acquire(&pool->lock);
    ring_append(&pool->spares, &spare->link);
    sync_add(&pool->spare_bytes, size, relaxed);
    lock_release(&pool->lock);
    sync_sub(&pool->mapped_bytes, size, relaxed);
    trim_spares(pool, spares_allowed(pool));
}

static void *allocate_metered(void *context, size_t size, size_t alignment)
{
    struct meter *meter = context;
    void *block = rook_pool_take(meter->pool, size, alignment);
    if (block)
        sync_add(&meter->bytes, size, relaxed);
    return block;
}

static void release_metered(void *context, void *block, size_t size, size_t alignment)
{
    struct meter *meter = context;
    sync_sub(&meter->bytes, size, relaxed);
    rook_pool_give(meter->pool, block, size, alignment);
}

void rook_meter_open(struct meter *meter, struct pool *pool)
{
    *meter = (struct meter){.allocator = {allocate_metered, release_metered, meter}, .pool = pool};
}
