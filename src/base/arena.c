/*
 * A region is one mapping of huge pages. A page is cut into equal cells for the blocks of one
 * generation, and a larger block takes a run of whole pages. When a table grows, one generation of
 * segments gives way to the next, so its pages come free whole and no holes remain.
 *
 * A few free pages stay resident, because a resize that frees one is soon followed by one that
 * needs another.
 */
#include "base/arena.h"

#include "base/bits.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>

enum {
    HUGE_PAGE = 2 << 20,
    REGION_PAGES = 64,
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

_Static_assert(HUGE_PAGE / ARENA_SMALLEST_BLOCK <= 32, "a page's cells must fit in `taken`");

struct region {
    struct region *next;
    char *base;
    size_t size; /* in pages */
    size_t open; /* pages with a cell to spare, free ones included */
    struct huge_page pages[];
};

/* A block takes one cell of a page that has `cells`, or `pages` whole pages. */
struct shape {
    uint32_t cells;
    size_t pages;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct region *regions;
static size_t spare_pages; /* free and resident */

static struct shape shape_of(size_t size)
{
    return (struct shape){(uint32_t)max_size(HUGE_PAGE / round_up(size, CACHE_LINE), 1),
                          round_up(size, HUGE_PAGE) / HUGE_PAGE};
}

static size_t cell_bytes(struct shape shape)
{
    return (size_t)HUGE_PAGE / CACHE_LINE / shape.cells * CACHE_LINE;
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
    spare_pages -= is_spare(page);
    region->open += is_full(page);
    page->taken ^= UINT32_C(1) << cell;
    page->resident = true;
    region->open -= is_full(page);
    spare_pages += is_spare(page);
}

static char *map_huge_pages(size_t size)
{
    char *mapping =
        mmap(NULL, size + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED)
        return NULL;

    size_t lead = round_up((uintptr_t)mapping, HUGE_PAGE) - (uintptr_t)mapping;
    if (lead)
        munmap(mapping, lead);
    munmap(mapping + lead + size, HUGE_PAGE - lead);
    madvise(mapping + lead, size, MADV_HUGEPAGE); /* if refused, small pages serve */
    return mapping + lead;
}

static struct region *add_region(size_t least_pages)
{
    size_t size = max_size(REGION_PAGES, least_pages);
    char *base = map_huge_pages(size * HUGE_PAGE);
    if (!base)
        return NULL;
    struct region *region = calloc(1, sizeof *region + size * sizeof *region->pages);
    if (!region) {
        munmap(base, size * HUGE_PAGE);
        return NULL;
    }
    *region = (struct region){.next = regions, .base = base, .size = size, .open = size};
    return regions = region;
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
        flip_cell(choice.region, page, cell);
    }

    /* Blocks that all began at a cell's start would fight over a few of the cache's sets. */
    size_t slack = shape.pages == 1 ? (cell_bytes(shape) - size) / CACHE_LINE : 0;
    size_t skew = (choice.page * shape.cells + cell) % (slack + 1) * CACHE_LINE;
    return choice.region->base + choice.page * HUGE_PAGE + cell * cell_bytes(shape) + skew;
}

/* Gives up rather than wait for a thread that has stopped: the caller has malloc to turn to. */
static bool lock_briefly(void)
{
    for (int tries = 0; tries < LOCK_TRIES; tries++) {
        if (pthread_mutex_trylock(&mutex) == 0)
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
    for (struct region *region = regions; region; region = region->next) {
        if (region->open)
            choose_in(region, shape, generation, &best);
    }
    if (!best.region)
        best.region = add_region(shape.pages);

    void *block = NULL;
    if (best.region) {
        block = take(best, size, generation);
        *page = &best.region->pages[best.page];
    }
    pthread_mutex_unlock(&mutex);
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
    for (struct region **link = &regions; *link && spare_pages > keep;) {
        struct region *region = *link;
        for (size_t i = 0; i < region->size && spare_pages > keep; i++) {
            if (!is_spare(&region->pages[i]))
                continue;
            madvise(region->base + i * HUGE_PAGE, HUGE_PAGE, MADV_DONTNEED);
            region->pages[i].resident = false;
            spare_pages--;
        }
        if (is_unused(region)) {
            *link = region->next;
            munmap(region->base, region->size * HUGE_PAGE);
            free(region);
        } else {
            link = &region->next;
        }
    }
}

bool rook_arena_release(void *block, size_t size)
{
    pthread_mutex_lock(&mutex);
    struct region *region = regions;
    while (region && (uintptr_t)block - (uintptr_t)region->base >= region->size * HUGE_PAGE)
        region = region->next;

    bool ours = region != NULL;
    if (ours) {
        struct shape shape = shape_of(size);
        size_t offset = (size_t)((char *)block - region->base);
        unsigned cell = (unsigned)(offset % HUGE_PAGE / cell_bytes(shape));
        for (size_t i = 0; i < shape.pages; i++)
            flip_cell(region, &region->pages[offset / HUGE_PAGE + i], cell);
        give_back_pages(SPARE_PAGES);
    }
    pthread_mutex_unlock(&mutex);
    return ours;
}

void rook_arena_trim(void)
{
    pthread_mutex_lock(&mutex);
    give_back_pages(0);
    pthread_mutex_unlock(&mutex);
}

void rook_arena_lock(void)
{
    pthread_mutex_lock(&mutex);
}

void rook_arena_unlock(void)
{
    pthread_mutex_unlock(&mutex);
}
