#include "base/memory.h"

#include "base/compiler.h"
#include "base/heap.h"
#include "base/module.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <unistd.h>

/* One touched byte costs a whole huge page, so smaller structures go without. */
enum { LARGE_STRUCTURE = 1000000 };

/*
 * In glibc 2.36 posix_memalign() wants a chunk with room to spare, so a freed block does not serve
 * the next of its size, and resizing tables come to keep twice the memory. So we align within a
 * block from malloc(), whose address goes just before ours. AddressSanitizer needs the true bounds.
 */
static bool is_aligned_by_hand(size_t alignment)
{
    return alignment > _Alignof(max_align_t) && !UNDER_ASAN;
}

static void *allocate_by_hand(size_t size, size_t alignment)
{
    char *whole = size <= SIZE_MAX - alignment ? malloc(size + alignment) : NULL;
    if (!whole)
        return NULL;
    void **block = (void **)(whole + alignment - (uintptr_t)whole % alignment);
    block[-1] = whole;
    return block;
}

static void *allocate(void *context, size_t size, size_t alignment)
{
    (void)context;
    heap_catch_up();
    if (alignment <= _Alignof(max_align_t))
        return malloc(size);
    if (is_aligned_by_hand(alignment))
        return allocate_by_hand(size, alignment);
    void *block = NULL;
    return posix_memalign(&block, alignment, size) == 0 ? block : NULL;
}

static void release(void *context, void *block, size_t size, size_t alignment)
{
    (void)context;
    if (size < ARENA_SMALLEST_BLOCK || !rook_arena_release(block, size))
        heap_free(is_aligned_by_hand(alignment) ? ((void **)block)[-1] : block, size);
}

rook_allocator rook_default_allocator = {.allocate = allocate, .release = release};

AT_LOAD static void share_allocator(void)
{
    rook_default_allocator =
        *(rook_allocator *)rook_share(SHARED_ALLOCATOR, NULL, &rook_default_allocator);
}

void *rook_memory_allocate_part(const rook_allocator *allocator, size_t size, size_t alignment,
                                size_t total, unsigned generation, struct huge_page **page)
{
    /* The sanitizers would not see a misused block inside the arena. */
    bool sanitized = UNDER_ASAN || UNDER_TSAN;
    bool large = total >= LARGE_STRUCTURE && size >= ARENA_SMALLEST_BLOCK;

    void *block = NULL;
    *page = NULL;
    if (large && !sanitized && allocator->allocate == rook_default_allocator.allocate)
        block = rook_arena_allocate(size, generation, page);
    return block ? block : memory_allocate(allocator, size, alignment);
}

void *rook_memory_allocate_large(const rook_allocator *allocator, size_t size, size_t alignment)
{
    return rook_memory_allocate_part(allocator, size, alignment, size, 0, &(struct huge_page *){0});
}

bool rook_memory_could_hold(size_t bytes)
{
    struct sysinfo machine;
    /* Not by its wrapper: `sysinfo` is a name that a host may well have for something else. */
    if (syscall(SYS_sysinfo, &machine) != 0)
        return true;
    return bytes / machine.mem_unit <= machine.totalram + machine.totalswap;
}
