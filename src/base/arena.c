/*
 * A region is one mapping of 2 MiB pages. A page is cut into equal cells for the blocks of one
 * generation, and a larger block takes a run of whole pages. When a table grows, one generation of
 * segments gives way to the next, so its pages come free whole and no holes remain.
 *
 * A page is a huge page on most systems. Where those are larger, several pages share one, and only
 * once the arena is so large that one more matters little.
 *
 * A new region is a fraction of what is mapped already, and is made accessible a huge page at a
 * time. So mlockall() and RLIMIT_AS are charged for little more than is used.
 *
 * A few free pages stay resident, because a resize that frees one is soon followed by one that
 * needs another.
 */
#include "base/arena.h"

#include "base/assert.h"
#include "base/bits.h"
#include "base/heap.h"
#include "base/module.h"
#include "base/pages.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>

#ifndef MADV_DONTNEED_LOCKED
#define MADV_DONTNEED_LOCKED 24 /* since Linux 5.18 */
#endif

enum {
    PAGE_BYTES = 2 << 20,
    LARGEST_REGION = 64, /* in pages, unless one block or one huge page is larger */
    REGION_SHARE_OF_MAPPED = 8,
    REGION_SHARE_OF_LIMIT = 256,
    LEAST_HUGE_PAGES = 4, /* the arena has this many before it takes any that exceed a page */
    SPARE_PAGES = 16,
    LOCK_TRIES = 100,
};

struct huge_page {
    uint32_t taken; /* a bit a cell; 0 in a free page */
    uint32_t cells;
    unsigned generation;
    bool resident;
    _Atomic(const void *) leaver; /* only a hint, so every access is relaxed */
};

_Static_assert(PAGE_BYTES / ARENA_SMALLEST_BLOCK <= 32, "a page's cells must fit in `taken`");

struct region {
    struct region *next;
    char *base;
    size_t size;       /* in pages, as the next three */
    size_t granule;    /* what is made accessible at once */
    size_t accessible; /* from the start */
    size_t open;       /* pages with a cell to spare, free ones included */
    struct huge_page pages[];
};

/* A block takes one cell of a page that has `cells`, or `pages` whole pages. */
struct shape {
    uint32_t cells;
    size_t pages;
};

static struct arena {
    pthread_mutex_t mutex;
    struct region *regions;
    size_t mapped_pages;
    size_t spare_pages; /* free and resident */
} own_arena = {.mutex = PTHREAD_MUTEX_INITIALIZER}, *arena = &own_arena;

AT_LOAD static void share_arena(void)
{
    arena = rook_share(SHARED_ARENA, NULL, &own_arena);
}

/* A child may be forked between any two stores, and must be able to count afresh from them. */
static void keep_order_for_fork(void)
{
    atomic_signal_fence(memory_order_seq_cst);
}

static struct shape shape_of(size_t size)
{
    return (struct shape){(uint32_t)max_size(PAGE_BYTES / round_up(size, CACHE_LINE), 1),
                          round_up(size, PAGE_BYTES) / PAGE_BYTES};
}

static size_t cell_bytes(struct shape shape)
{
    return (size_t)PAGE_BYTES / CACHE_LINE / shape.cells * CACHE_LINE;
}

static bool is_full(const struct huge_page *page)
{
    return page->taken && page->taken == UINT32_MAX >> (32 - page->cells);
}

static bool is_spare(const struct huge_page *page)
{
    return page->resident && !page->taken;
}

/* Takes a free cell, or frees a taken one. */
static void flip_cell(struct region *region, struct huge_page *page, unsigned cell)
{
    arena->spare_pages -= is_spare(page);
    region->open += is_full(page);
    page->taken ^= UINT32_C(1) << cell;
    page->resident = true;
    region->open -= is_full(page);
    arena->spare_pages += is_spare(page);
}

/* Address space only: it is not accessible, so nothing is committed or locked. */
static char *map_aligned(size_t size, size_t alignment)
{
    char *mapping = mmap(NULL, size + alignment, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED)
        return NULL;

    /*
     * The kernel maps downwards, so the highest part adjoins the last region. With a gap after
     * every page, lookups in a table of a few pages are up to a tenth slower.
     */
    size_t tail = (uintptr_t)mapping % alignment;
    size_t lead = alignment - tail;
    munmap(mapping, lead);
    if (tail)
        munmap(mapping + lead + size, tail);
    return mapping + lead;
}

static bool make_accessible(struct region *region, size_t pages)
{
    if (pages <= region->accessible)
        return true;
    size_t end = round_up(pages, region->granule);
    ASSERT(end <= region->size);
    if (mprotect(region->base + region->accessible * PAGE_BYTES,
                 (end - region->accessible) * PAGE_BYTES, PROT_READ | PROT_WRITE) != 0)
        return false;
    region->accessible = end;
    return true;
}

static size_t region_bytes(size_t size)
{
    return sizeof(struct region) + size * sizeof(struct huge_page);
}

static void unmap_region(struct region *region)
{
    munmap(region->base, region->size * PAGE_BYTES);
    heap_free(region, region_bytes(region->size));
}

static size_t pages_per_huge_page(void)
{
    return max_size(rook_huge_page_size() / PAGE_BYTES, 1);
}

/* It lies on huge pages if its size is a multiple of theirs. */
static struct region *map_region(size_t size, size_t accessible)
{
    bool is_huge = size % pages_per_huge_page() == 0;
    size_t granule = is_huge ? pages_per_huge_page() : 1;
    char *base = map_aligned(size * PAGE_BYTES, granule * PAGE_BYTES);
    if (!base)
        return NULL;
    if (is_huge)
        madvise(base, size * PAGE_BYTES, MADV_HUGEPAGE); /* if refused, small pages serve */

    struct region *region = calloc(1, region_bytes(size));
    if (!region) {
        munmap(base, size * PAGE_BYTES);
        return NULL;
    }
    *region = (struct region){.base = base, .size = size, .granule = granule, .open = size};
    if (make_accessible(region, accessible))
        return region;
    unmap_region(region);
    return NULL;
}

static size_t next_region_size(size_t least)
{
    size_t huge = pages_per_huge_page();
    size_t most = rook_address_space_limit() / PAGE_BYTES / REGION_SHARE_OF_LIMIT;
    size_t size =
        min_size(arena->mapped_pages / REGION_SHARE_OF_MAPPED, min_size(most, LARGEST_REGION));
    size = max_size(size, least);
    bool affords_huge = arena->mapped_pages + least >= LEAST_HUGE_PAGES * huge && huge <= most;
    return affords_huge ? round_up(size, huge) : size;
}

static struct region *add_region(size_t least)
{
    size_t size = next_region_size(least);
    struct region *region = map_region(size, least);
    while (!region && size > least) {
        size = max_size(size / 2, least);
        region = map_region(size, least);
    }
    if (!region)
        return NULL;
    arena->mapped_pages += size;
    region->next = arena->regions;
    keep_order_for_fork();
    return arena->regions = region;
}

/* Where a block could go, and how good a place that is. */
struct choice {
    struct region *region;
    size_t page;
    enum { NOWHERE, FRESH_PAGE, SPARE_PAGE, SHARED_PAGE } merit;
};

static void choose_in(struct region *region, struct shape shape, unsigned generation,
                      struct choice *best)
{
    size_t free_run = 0;
    for (size_t i = 0; i < region->size && best->merit != SHARED_PAGE; i++) {
        const struct huge_page *page = &region->pages[i];
        struct choice choice = {region, i, NOWHERE};

        free_run = page->taken ? 0 : free_run + 1;
        if (free_run >= shape.pages)
            choice = (struct choice){region, i + 1 - shape.pages,
                                     page->resident ? SPARE_PAGE : FRESH_PAGE};
        else if (page->taken && !is_full(page) && page->cells == shape.cells &&
                 page->generation == generation)
            choice.merit = SHARED_PAGE;
        if (choice.merit > best->merit)
            *best = choice;
    }
}

void rook_page_mark_leaving(struct huge_page *page, const void *owner)
{
    atomic_store_explicit(&page->leaver, owner, memory_order_relaxed);
}

bool rook_page_is_being_left(const struct huge_page *page, const void *owner)
{
    return atomic_load_explicit(&page->leaver, memory_order_relaxed) == owner;
}

static void *take(struct choice choice, size_t size, unsigned generation)
{
    struct shape shape = shape_of(size);
    struct huge_page *first = &choice.region->pages[choice.page];
    unsigned cell = lowest_bit(~(uint64_t)first->taken);
    for (struct huge_page *page = first; page < first + shape.pages; page++) {
        page->cells = shape.cells;
        page->generation = generation;
        rook_page_mark_leaving(page, NULL);
        keep_order_for_fork();
        flip_cell(choice.region, page, cell);
    }

    /* Blocks that all began at a cell's start would fight over a few of the cache's sets. */
    size_t slack = shape.pages == 1 ? (cell_bytes(shape) - size) / CACHE_LINE : 0;
    char *start = choice.region->base + choice.page * PAGE_BYTES;
    size_t skew = ((uintptr_t)start / PAGE_BYTES * shape.cells + cell) % (slack + 1) * CACHE_LINE;
    return start + cell * cell_bytes(shape) + skew;
}

/* Gives up rather than wait for a thread that has stopped: the caller has malloc to turn to. */
static bool lock_briefly(void)
{
    for (int tries = 0; tries < LOCK_TRIES; tries++) {
        if (pthread_mutex_trylock(&arena->mutex) == 0)
            return true;
        sched_yield();
    }
    return false;
}

void *rook_arena_allocate(size_t size, unsigned generation, struct huge_page **page)
{
    if (size < ARENA_SMALLEST_BLOCK || size > SIZE_MAX / 2 || !lock_briefly())
        return NULL;

    struct shape shape = shape_of(size);
    struct choice best = {0};
    for (struct region *region = arena->regions; region; region = region->next) {
        if (region->open)
            choose_in(region, shape, generation, &best);
    }
    if (!best.region)
        best.region = add_region(shape.pages);

    void *block = NULL;
    if (best.region && make_accessible(best.region, best.page + shape.pages)) {
        block = take(best, size, generation);
        *page = &best.region->pages[best.page];
    }
    pthread_mutex_unlock(&arena->mutex);
    return block;
}

static bool is_unused(const struct region *region)
{
    for (size_t i = 0; i < region->size; i++) {
        if (region->pages[i].resident)
            return false;
    }
    return true;
}

static void give_back_pages(size_t keep)
{
    for (struct region **link = &arena->regions; *link && arena->spare_pages > keep;) {
        struct region *region = *link;
        for (size_t i = 0; i < region->size && arena->spare_pages > keep; i++) {
            if (!is_spare(&region->pages[i]))
                continue;
            if (madvise(region->base + i * PAGE_BYTES, PAGE_BYTES, MADV_DONTNEED) != 0)
                madvise(region->base + i * PAGE_BYTES, PAGE_BYTES, MADV_DONTNEED_LOCKED);
            region->pages[i].resident = false;
            arena->spare_pages--;
        }
        if (is_unused(region)) {
            *link = region->next;
            arena->mapped_pages -= region->size;
            unmap_region(region);
        } else {
            link = &region->next;
        }
    }
}

bool rook_arena_release(void *block, size_t size)
{
    pthread_mutex_lock(&arena->mutex);
    struct region *region = arena->regions;
    while (region && (uintptr_t)block - (uintptr_t)region->base >= region->size * PAGE_BYTES)
        region = region->next;

    bool ours = region != NULL;
    if (ours) {
        struct shape shape = shape_of(size);
        size_t offset = (size_t)((char *)block - region->base);
        unsigned cell = (unsigned)(offset % PAGE_BYTES / cell_bytes(shape));
        ASSERT(region->pages[offset / PAGE_BYTES].taken >> cell & 1);
        for (size_t i = 0; i < shape.pages; i++)
            flip_cell(region, &region->pages[offset / PAGE_BYTES + i], cell);
        give_back_pages(SPARE_PAGES);
    }
    pthread_mutex_unlock(&arena->mutex);
    return ours;
}

void rook_arena_trim(void)
{
    pthread_mutex_lock(&arena->mutex);
    give_back_pages(0);
    pthread_mutex_unlock(&arena->mutex);
}

static void count_afresh(struct region *region)
{
    region->open = 0;
    for (struct huge_page *page = region->pages; page < region->pages + region->size; page++) {
        page->resident |= page->taken != 0;
        region->open += !is_full(page);
        arena->spare_pages += is_spare(page);
    }
    arena->mapped_pages += region->size;
}

void rook_arena_after_fork(void)
{
    if (pthread_mutex_trylock(&arena->mutex) == 0) {
        pthread_mutex_unlock(&arena->mutex);
        return;
    }
    pthread_mutex_init(&arena->mutex, NULL);
    arena->mapped_pages = arena->spare_pages = 0;
    for (struct region *region = arena->regions; region; region = region->next)
        count_afresh(region);
}
