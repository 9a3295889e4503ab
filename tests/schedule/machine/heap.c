#include "schedule/machine/heap.h"

#include "base/bits.h"
#include "schedule/machine/running.h"
#include "sync/atomic.h"

#include <sanitizer/asan_interface.h>
#include <string.h>

enum {
    REGION_BYTES = 1 << 20, /* for each thread */
    HEAP_BYTES = FIBERS * REGION_BYTES,
    GRAIN = 16,
    FRESH_BYTE = 0xa5,
    RELEASED_BYTE = 0xdd,
};

static _Alignas(CACHE_LINE) char heap[HEAP_BYTES];
static uint32_t bytes_left[HEAP_BYTES / GRAIN]; /* from each grain to the end of its block */
static size_t used[FIBERS];
static size_t bytes_out;

static struct shortage shortage;
static size_t requests;
static size_t refusals;

static size_t offset_of(const volatile void *address)
{
    return (uintptr_t)address - (uintptr_t)heap;
}

static void mark(const void *block, size_t size, bool out)
{
    volatile uint32_t *grains = &bytes_left[offset_of(block) / GRAIN];
    for (size_t done = 0; done < size; done += GRAIN)
        grains[done / GRAIN] = out ? (uint32_t)(size - done) : 0;
}

static bool refuses(void)
{
    if (shortage.count == 0)
        return false;
    schedule_point(&requests, true); /* the order of requests decides whose is refused */
    size_t request = requests++;
    bool refused = request >= shortage.first && request - shortage.first < shortage.count;
    refusals += refused;
    return refused;
}

static void *allocate(void *context, size_t size, size_t alignment)
{
    (void)context;
    if (refuses())
        return NULL;

    unsigned thread = scheduler_thread();
    size_t start = round_up(used[thread] + GRAIN, max_size(alignment, GRAIN));
    if (start + size > REGION_BYTES)
        run_failed("thread %u allocates without end", thread);
    used[thread] = start + size;
    bytes_out += size;

    char *block = heap + (size_t)thread * REGION_BYTES + start;
    mark(block, size, true);
    ASAN_UNPOISON_MEMORY_REGION(block, size);
    return memset(block, FRESH_BYTE, size);
}

static void release(void *context, void *block, size_t size, size_t alignment)
{
    (void)context;
    (void)alignment;
    if (offset_of(block) >= HEAP_BYTES || bytes_left[offset_of(block) / GRAIN] != size)
        run_failed("a block is released twice, or with the wrong size");
    bytes_out -= size;
    mark(block, size, false);
    memset(block, RELEASED_BYTE, size);
    ASAN_POISON_MEMORY_REGION(block, size);
}

const rook_allocator heap_allocator = {.allocate = allocate, .release = release};

void heap_reset(void)
{
    if (bytes_out)
        run_failed("leak: %zu bytes were never released", bytes_out);
    for (unsigned i = 0; i < FIBERS; i++)
        used[i] = 0;
}

size_t heap_impose(struct shortage next)
{
    size_t refused = refusals;
    shortage = next;
    requests = refusals = 0;
    return refused;
}

size_t heap_bytes_out(void)
{
    return bytes_out;
}

bool heap_admits(const volatile void *address)
{
    size_t offset = offset_of(address);
    return offset >= HEAP_BYTES || bytes_left[offset / GRAIN] > 0;
}
