#include "support/ledger.h"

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
    struct ledger *ledger = context;
    size_t request = ledger->requests++;
    size_t lead = lead_for(alignment);
    void *base = NULL;

    if ((request >= ledger->fail_from && request < ledger->fail_until) ||
        ledger->bytes + size > ledger->byte_limit || posix_memalign(&base, lead, lead + size)) {
        ledger->refusals++;
        return NULL;
    }
    ledger->blocks++;
    size_t bytes = atomic_fetch_add(&ledger->bytes, size) + size;
    size_t peak = ledger->peak_bytes;
    while (bytes > peak && !atomic_compare_exchange_weak(&ledger->peak_bytes, &peak, bytes))
        continue;

    void *block = (char *)base + lead;
    ((struct label *)block)[-1] = (struct label){size, alignment};
    return memset(block, FRESH_BYTE, size);
}

static void release(void *context, void *block, size_t size, size_t alignment)
{
    struct ledger *ledger = context;
    struct label label = ((struct label *)block)[-1];
    require(label.size == size && label.alignment == alignment);

    memset(block, RELEASED_BYTE, size);
    __asm__ volatile("" : : "r"(block) : "memory"); /* or the compiler drops the memset */
    free((char *)block - lead_for(alignment));
    ledger->bytes -= size;
    ledger->blocks--;
}

void ledger_init(struct ledger *ledger)
{
    *ledger = (struct ledger){.allocator = {allocate, release, ledger}, .byte_limit = SIZE_MAX};
}

void ledger_fail_once(struct ledger *ledger, size_t skip)
{
    ledger->fail_from = ledger->requests + skip;
    ledger->fail_until = ledger->fail_from + 1;
}

void ledger_fail_for_good(struct ledger *ledger, size_t skip)
{
    ledger->fail_from = ledger->requests + skip;
    ledger->fail_until = SIZE_MAX;
}

void ledger_recover(struct ledger *ledger)
{
    ledger->fail_until = 0;
    ledger->byte_limit = SIZE_MAX;
}
