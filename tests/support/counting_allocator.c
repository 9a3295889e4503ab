#include "support/counting_allocator.h"

#include "support/test.h"

#include <string.h>

enum { FRESH_BYTE = 0xa5, RELEASED_BYTE = 0xdd };

/* Lies just before each block. */
struct label {
    size_t size;
    size_t alignment;
};

static size_t lead_for(size_t alignment)
{
    return alignment > sizeof(struct label) ? alignment : sizeof(struct label);
}

static void *allocate(void *context, size_t size, size_t alignment)
{
    struct counting_allocator *counting = context;
    size_t request = counting->requests++;
    size_t lead = lead_for(alignment);
    void *base = NULL;

    if ((request >= counting->fail_from && request < counting->fail_until) ||
        counting->bytes + size > counting->byte_limit || posix_memalign(&base, lead, lead + size)) {
        counting->refusals++;
        return NULL;
    }
    counting->blocks++;
    size_t bytes = atomic_fetch_add(&counting->bytes, size) + size;
    size_t peak = counting->peak_bytes;
    while (bytes > peak && !atomic_compare_exchange_weak(&counting->peak_bytes, &peak, bytes))
        continue;

    void *block = (char *)base + lead;
    ((struct label *)block)[-1] = (struct label){size, alignment};
    return memset(block, FRESH_BYTE, size);
}

static void release(void *context, void *block, size_t size, size_t alignment)
{
    struct counting_allocator *counting = context;
    struct label label = ((struct label *)block)[-1];
    require(label.size == size && label.alignment == alignment);

    memset(block, RELEASED_BYTE, size);
    __asm__ volatile("" : : "r"(block) : "memory"); /* or the compiler drops the memset */
    free((char *)block - lead_for(alignment));
    counting->bytes -= size;
    counting->blocks--;
}

void counting_init(struct counting_allocator *counting)
{
    *counting = (struct counting_allocator){.allocator = {allocate, release, counting},
                                            .byte_limit = SIZE_MAX};
}

void counting_fail_once(struct counting_allocator *counting, size_t skip)
{
    counting->fail_from = counting->requests + skip;
    counting->fail_until = counting->fail_from + 1;
}

void counting_fail_for_good(struct counting_allocator *counting, size_t skip)
{
    counting->fail_from = counting->requests + skip;
    counting->fail_until = SIZE_MAX;
}

void counting_recover(struct counting_allocator *counting)
{
    counting->fail_until = 0;
    counting->byte_limit = SIZE_MAX;
}
