/* Taking memory from a rook_allocator, and the allocator that serves by default. */
#ifndef ROOK_BASE_MEMORY_H
#define ROOK_BASE_MEMORY_H

#include "base/arena.h"

#include <rookery/options.h>

/* The host's malloc. It is constant once the library has loaded. */
extern rook_allocator rook_default_allocator;

static inline void *memory_allocate(const rook_allocator *allocator, size_t size, size_t alignment)
{
    return allocator->allocate(allocator->context, size, alignment);
}

/* `allocator` may lie in the block. */
static inline void memory_release(const rook_allocator *allocator, void *block, size_t size,
                                  size_t alignment)
{
    allocator->release(allocator->context, block, size, alignment);
}

/*
 * As memory_allocate(), for a block that is read at random. Where the allocator is the default one
 * and the block is large, it lies on huge pages. `alignment` is at most a cache line. Return the
 * block by memory_release().
 */
void *rook_memory_allocate_large(const rook_allocator *allocator, size_t size, size_t alignment);

/*
 * The same for one of the many equal blocks of a structure that takes `total` bytes. Blocks share a
 * huge page only within a `generation`, which should be those that are likely to be released at
 * about the same time. `*page` receives the block's huge page, or NULL if it lies on none.
 */
void *rook_memory_allocate_part(const rook_allocator *allocator, size_t size, size_t alignment,
                                size_t total, unsigned generation, struct huge_page **page);

/* Whether the machine has that much memory at all, swap included. */
bool rook_memory_could_hold(size_t bytes);

#endif
