/*
 * A region is one mapping with a bit for each of its units. Blocks go to the lowest run of free
 * units, which packs them tightly and leaves whole huge pages free above. A few free pages stay
 * resident, because a resize that frees one segment is soon followed by one that needs another.
 */
#include "base/arena.h"

#include "base/bits.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/mman.h>

enum {
    /* Not a whole small page, so that segment headers spread over the cache's sets. */
    UNIT = 2048 + CACHE_LINE,
    HUGE_PAGE = 2 << 20,
    REGION_PAGES = 64,
    WORD_BITS = 64,
    SPARE_PAGES = 16,
    LOCK_TRIES = 100,
};

struct region {
    struct region *next;
    char *base;
    size_t pages;
    size_t units;
    size_t free_units;
    size_t lowest_free; /* no unit below this is free */
    size_t too_many;    /* no run of free units is this long */
    uint64_t *resident; /* a bit a page: touched by a block since it was last given back */
    uint64_t used[];    /* a bit a unit */
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct region *regions;
static size_t spare_pages; /* resident, and touched by no block */

static size_t units_for(size_t size)
{
    return round_up(size, UNIT) / UNIT;
}

static size_t words_for(size_t bits)
{
    return round_up(bits, WORD_BITS) / WORD_BITS;
}

/* The first bit in [from, end) that equals `wanted`, or `end`. */
static size_t find_bit(const uint64_t *bits, size_t from, size_t end, bool wanted)
{
    for (; from < end; from = round_up(from + 1, WORD_BITS)) {
        uint64_t word = wanted ? bits[from / WORD_BITS] : ~bits[from / WORD_BITS];
        word >>= from % WORD_BITS;
        if (word)
            return min_size(from + lowest_bit(word), end);
    }
    return end;
}

static void flip_bits(uint64_t *bits, size_t from, size_t end)
{
    for (; from < end; from = round_up(from + 1, WORD_BITS)) {
        size_t count = min_size(end - from, WORD_BITS);
        bits[from / WORD_BITS] ^= (UINT64_MAX >> (WORD_BITS - count)) << (from % WORD_BITS);
    }
}

static bool is_resident(const struct region *region, size_t page)
{
    return find_bit(region->resident, page, page + 1, true) == page;
}

static bool is_spare(const struct region *region, size_t page)
{
    size_t end = min_size(units_for((page + 1) * HUGE_PAGE), region->units);
    return is_resident(region, page) &&
           find_bit(region->used, page * HUGE_PAGE / UNIT, end, true) == end;
}

/* Turns the free units [first, end) into used ones, or used into free. */
static void flip_units(struct region *region, size_t first, size_t end)
{
    size_t first_page = first * UNIT / HUGE_PAGE;
    size_t last_page = (end * UNIT - 1) / HUGE_PAGE;

    for (size_t page = first_page; page <= last_page; page++)
        spare_pages -= is_spare(region, page);
    flip_bits(region->used, first, end);
    for (size_t page = first_page; page <= last_page; page++) {
        if (!is_resident(region, page))
            flip_bits(region->resident, page, page + 1);
        spare_pages += is_spare(region, page);
    }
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

static struct region *create_region(size_t least_units)
{
    size_t pages = max_size(REGION_PAGES, round_up(least_units * UNIT, HUGE_PAGE) / HUGE_PAGE);
    size_t units = pages * HUGE_PAGE / UNIT;
    char *base = map_huge_pages(pages * HUGE_PAGE);
    if (!base)
        return NULL;

    size_t words = words_for(units) + words_for(pages);
    struct region *region = calloc(1, sizeof *region + words * sizeof(uint64_t));
    if (!region) {
        munmap(base, pages * HUGE_PAGE);
        return NULL;
    }
    region->base = base;
    region->pages = pages;
    region->units = region->free_units = units;
    region->too_many = SIZE_MAX;
    region->resident = region->used + words_for(units);
    return region;
}

static void *carve(struct region *region, size_t units)
{
    if (units >= region->too_many)
        return NULL;

    size_t first = find_bit(region->used, region->lowest_free, region->units, false);
    region->lowest_free = first;
    while (first + units <= region->units) {
        size_t end = find_bit(region->used, first, first + units, true);
        if (end == first + units) {
            flip_units(region, first, end);
            region->free_units -= units;
            return region->base + first * UNIT;
        }
        first = find_bit(region->used, end, region->units, false);
    }
    region->too_many = units;
    return NULL;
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

void *rook_arena_allocate(size_t size)
{
    if (size > SIZE_MAX / 2 || !lock_briefly())
        return NULL;

    void *block = NULL;
    for (struct region **link = &regions; !block; link = &(*link)->next) {
        if (!*link)
            *link = create_region(units_for(size));
        if (!*link)
            break;
        block = carve(*link, units_for(size));
    }
    pthread_mutex_unlock(&mutex);
    return block;
}

/* Keeps the lowest `keep` spare pages, which are the next to be used. */
static void give_back_pages(size_t keep)
{
    size_t kept = 0;
    for (struct region **link = &regions; *link;) {
        struct region *region = *link;
        size_t kept_before = kept;

        for (size_t page = 0; page < region->pages && spare_pages > keep; page++) {
            if (!is_spare(region, page) || kept++ < keep)
                continue;
            madvise(region->base + page * HUGE_PAGE, HUGE_PAGE, MADV_DONTNEED);
            flip_bits(region->resident, page, page + 1);
            spare_pages--;
        }
        if (region->free_units == region->units && kept_before >= keep) {
            *link = region->next;
            munmap(region->base, region->pages * HUGE_PAGE);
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
    while (region && (uintptr_t)block - (uintptr_t)region->base >= region->pages * HUGE_PAGE)
        region = region->next;

    bool ours = region != NULL;
    if (ours) {
        size_t first = (size_t)((char *)block - region->base) / UNIT;
        flip_units(region, first, first + units_for(size));
        region->free_units += units_for(size);
        region->lowest_free = min_size(region->lowest_free, first);
        region->too_many = SIZE_MAX;
        if (spare_pages > (size_t)2 * SPARE_PAGES)
            give_back_pages(SPARE_PAGES);
    }
    pthread_mutex_unlock(&mutex);
    return ours;
}

void rook_arena_trim(void)
{
    pthread_mutex_lock(&mutex);
    if (spare_pages)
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
