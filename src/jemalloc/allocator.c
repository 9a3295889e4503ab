/*
 * jemalloc's automatic thread cache serves all arenas alike, so it would mix the host's blocks with
 * ours; with no cache, all threads would queue for the arena's locks. So each thread gets a second
 * cache, which holds only our blocks.
 */
#include <rookery/jemalloc.h>

#include "base/bits.h"

#include <jemalloc/jemalloc.h>
#include <pthread.h>

static pthread_once_t once = PTHREAD_ONCE_INIT;
static bool ready;
static unsigned arena;
static pthread_key_t cache_key; /* its destructor ends the thread's cache */

static _Thread_local unsigned cache;
static _Thread_local int cache_flag; /* 0 until the thread first needs it */

static bool create(const char *command, unsigned *index)
{
    size_t size = sizeof *index;
    return mallctl(command, index, &size, NULL, 0) == 0;
}

static void destroy_cache(void *index)
{
    cache_flag = MALLOCX_TCACHE_NONE; /* other keys' destructors may still use a table */
    mallctl("tcache.destroy", NULL, NULL, index, sizeof cache);
}

/* jemalloc has a few thousand caches to give. Threads beyond that go without. */
static COLD void create_cache(void)
{
    cache_flag = MALLOCX_TCACHE_NONE;
    if (!create("tcache.create", &cache))
        return;
    cache_flag = MALLOCX_TCACHE(cache);
    if (pthread_setspecific(cache_key, &cache) != 0)
        destroy_cache(&cache);
}

static int flags_for(size_t alignment)
{
    if (unlikely(!cache_flag))
        create_cache();
    return cache_flag | MALLOCX_ALIGN(alignment);
}

/* jemalloc leaves a size of 0 undefined. */
static void *allocate(void *context, size_t size, size_t alignment)
{
    (void)context;
    return mallocx(max_size(size, 1), flags_for(alignment) | MALLOCX_ARENA(arena));
}

static void release(void *context, void *block, size_t size, size_t alignment)
{
    (void)context;
    sdallocx(block, max_size(size, 1), flags_for(alignment));
}

static void set_up(void)
{
    ready = create("arenas.create", &arena) && pthread_key_create(&cache_key, destroy_cache) == 0;
}

const rook_allocator *rook_jemalloc_allocator(void)
{
    static const rook_allocator allocator = {.allocate = allocate, .release = release};
    pthread_once(&once, set_up);
    return ready ? &allocator : NULL;
}
