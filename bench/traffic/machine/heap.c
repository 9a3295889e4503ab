#include "machine/heap.h"

#include "base/bits.h"
#include "cli/exit.h"
#include "machine/caches.h"
#include "machine/cores.h"

enum {
    GRAIN = 16,
    OVERHEAD = 8, /* as glibc's, so that as many blocks share a line */
    LARGEST_SMALL = 1024,
    SMALL_CLASSES = LARGEST_SMALL / GRAIN + 2,
    BATCH = 256,
};

struct block {
    struct block *next;
    union {
        struct block *next_batch;
        size_t size; /* of a large block */
    };
};

struct list {
    struct block *first;
    size_t length;
};

/* A core allocates from `current`. When that has grown to a batch, it takes the place of `full`. */
static struct {
    struct list current;
    struct block *full;
} own[CORES][SMALL_CLASSES];

static struct block *batches[SMALL_CLASSES];
static struct block *large_blocks;
static size_t used;

void *heap_fresh_lines(size_t bytes)
{
    size_t start = used;
    used += round_up(bytes, CACHE_LINE);
    if (used > memory.heap_bytes)
        quit(EXIT_REFUSED, "the simulated heap has run out of its %zu MiB",
             memory.heap_bytes >> 20);
    return memory.heap + start;
}

static bool is_small(size_t size, size_t alignment)
{
    return size <= LARGEST_SMALL && alignment <= GRAIN;
}

static size_t class_of(size_t size)
{
    return round_up(size + OVERHEAD, GRAIN) / GRAIN;
}

static struct block *take_batch(size_t size_class)
{
    struct block *batch = batches[size_class];
    if (batch) {
        batches[size_class] = batch->next_batch;
        return batch;
    }
    size_t size = size_class * GRAIN;
    char *start = heap_fresh_lines(BATCH * size);
    lines_classify(start, BATCH * size, LINE_OF_KEYS);
    for (size_t i = 0; i + 1 < BATCH; i++)
        ((struct block *)(start + i * size))->next = (struct block *)(start + (i + 1) * size);
    return (struct block *)start;
}

static void *allocate_small(size_t size_class)
{
    struct list *list = &own[this_core->number][size_class].current;
    struct block **full = &own[this_core->number][size_class].full;
    if (!list->first) {
        *list = (struct list){*full ? *full : take_batch(size_class), BATCH};
        *full = NULL;
    }
    struct block *block = list->first;
    *list = (struct list){block->next, list->length - 1};
    return block;
}

static void release_small(struct block *block, size_t size_class)
{
    struct list *list = &own[this_core->number][size_class].current;
    struct block **full = &own[this_core->number][size_class].full;
    if (list->length == BATCH) {
        if (*full) {
            (*full)->next_batch = batches[size_class];
            batches[size_class] = *full;
        }
        *full = list->first;
        *list = (struct list){0};
    }
    block->next = list->first;
    *list = (struct list){block, list->length + 1};
}

static void *allocate_large(size_t size)
{
    for (struct block **link = &large_blocks; *link; link = &(*link)->next) {
        struct block *block = *link;
        if (block->size == size) {
            *link = block->next;
            return block;
        }
    }
    return heap_fresh_lines(size);
}

/* Both write to the block itself, as an allocator with a free list does. */
static void *allocate(void *context, size_t size, size_t alignment)
{
    (void)context;
    if (is_small(size, alignment)) {
        void *block = allocate_small(class_of(size));
        cache_access(block, sizeof(struct block), STORE, CALL_SITE);
        return block;
    }
    void *block = allocate_large(size);
    lines_classify(block, size, alignment == CACHE_LINE ? LINE_OF_LAYOUT : LINE_OF_KEYS);
    return block;
}

static void release(void *context, void *block, size_t size, size_t alignment)
{
    (void)context;
    cache_access(block, sizeof(struct block), STORE, CALL_SITE);
    if (is_small(size, alignment)) {
        release_small(block, class_of(size));
    } else {
        *(struct block *)block = (struct block){.next = large_blocks, .size = size};
        large_blocks = block;
    }
}

const rook_allocator simulated_heap = {.allocate = allocate, .release = release};
