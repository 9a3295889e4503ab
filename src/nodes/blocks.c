/*
 * Memory for the owner's nodes. Readers may use a block until it is released, so what queues it
 * lies in a header before it. The header may reach into *spare* bytes at the block's start.
 *
 * A full table must still be able to replace a node, whose successor is allocated first. So what
 * max_bytes refuses goes on an *overdraft*, which the next blocks to be freed repay. No node is
 * added until it is settled, and it never exceeds max_bytes itself.
 */
#include "base/bits.h"
#include "base/memory.h"
#include "map/owner.h"
#include "nodes/list.h"

/* The header of a block that is too large or too aligned to be a retired_block. */
struct long_header {
    rook_deferred retirement;
    const rook_allocator *allocator;
    size_t size;
    size_t alignment;
};

/* A block with its header, as the allocator sees it. */
struct extent {
    size_t header; /* as far as it lies before the block */
    size_t size;
    size_t alignment;
    bool is_long;
};

static struct extent extent_for(size_t size, size_t alignment, size_t spare)
{
    alignment = max_size(alignment, NODE_ALIGNMENT);
    bool is_long = alignment != _Alignof(struct retired_block) ||
                   size > LARGEST_RETIRED_BLOCK - sizeof(struct retired_block);
    size_t needed = is_long ? sizeof(struct long_header) : sizeof(struct retired_block);
    size_t header = round_up(needed - min_size(needed, spare), alignment);
    return (struct extent){header, header + size, alignment, is_long};
}

static bool charge_block(rook_nodes *nodes, size_t bytes)
{
    if (likely(rook_map_charge(nodes->map, bytes)))
        return true;
    size_t owed = sync_load(&nodes->overdraft, relaxed);
    do {
        if (bytes > nodes->max_bytes - owed)
            return false;
    } while (!sync_cas_as(&nodes->overdraft, &owed, owed + bytes, relaxed));
    return true;
}

static void refund_block(rook_nodes *nodes, size_t bytes)
{
    size_t owed = sync_load(&nodes->overdraft, relaxed);
    while (unlikely(owed) &&
           !sync_cas_as(&nodes->overdraft, &owed, owed - min_size(owed, bytes), relaxed))
        continue;
    if (bytes > owed)
        rook_map_refund(nodes->map, bytes - owed);
}

bool rook_nodes_settle_overdraft(rook_nodes *nodes)
{
    size_t owed = sync_load(&nodes->overdraft, relaxed);
    if (likely(!owed))
        return true;
    if (!rook_map_charge(nodes->map, owed))
        return false;
    refund_block(nodes, owed); /* others may have repaid some meanwhile */
    return true;
}

static rook_status allocate_block(rook_nodes *nodes, struct extent extent, void **block)
{
    if (!charge_block(nodes, extent.size))
        return ROOK_FULL;

    read_begin();
    release_retired_block(&nodes->allocator);
    read_end();
    char *start = memory_allocate(&nodes->allocator, extent.size, extent.alignment);
    if (!start) {
        refund_block(nodes, extent.size);
        return ROOK_NO_MEMORY;
    }
    *block = start + extent.header;
    return ROOK_OK;
}

rook_status rook_nodes_take_block(rook_nodes *nodes, size_t size, size_t alignment, size_t spare,
                                  void **block)
{
    bool is_power_of_two = alignment && (alignment & (alignment - 1)) == 0;
    if (!is_power_of_two || (size | alignment) > PTRDIFF_MAX / 2)
        return ROOK_INVALID;
    struct extent extent = extent_for(size, alignment, spare);
    struct admission admission;
    rook_status status = before_write(BACKLOG_MEMORY, extent.size, &admission);
    if (status != ROOK_OK)
        return status;
    status = allocate_block(nodes, extent, block);
    after_write(admission);
    return status;
}

void *rook_nodes_allocate(rook_nodes *nodes, size_t size, size_t alignment)
{
    void *block = NULL;
    return rook_nodes_take_block(nodes, size, alignment, 0, &block) == ROOK_OK ? block : NULL;
}

void rook_nodes_free_block(rook_nodes *nodes, void *block, size_t size, size_t alignment,
                           size_t spare)
{
    if (!block)
        return;
    struct extent extent = extent_for(size, alignment, spare);
    refund_block(nodes, extent.size);
    memory_release(&nodes->allocator, (char *)block - extent.header, extent.size, extent.alignment);
}

static void release_long_block(rook_deferred *retirement)
{
    struct long_header *header = container_of(retirement, struct long_header, retirement);
    memory_release(header->allocator, header, header->size, header->alignment);
}

void rook_nodes_retire_block(rook_nodes *nodes, void *block, size_t size, size_t alignment,
                             size_t spare)
{
    if (!block)
        return;
    struct extent extent = extent_for(size, alignment, spare);
    refund_block(nodes, extent.size);
    void *start = (char *)block - extent.header;
    if (likely(!extent.is_long)) {
        rook_retire_block(start, extent.size, &nodes->allocator);
    } else {
        struct long_header *header = start;
        *header = (struct long_header){
            .allocator = &nodes->allocator, .size = extent.size, .alignment = extent.alignment};
        rook_retire(&header->retirement, release_long_block, extent.size);
    }
    after_write(NO_ADMISSION);
}

void rook_nodes_free(rook_nodes *nodes, void *block, size_t size, size_t alignment)
{
    rook_nodes_free_block(nodes, block, size, alignment, 0);
}

void rook_nodes_free_later(rook_nodes *nodes, void *block, size_t size, size_t alignment)
{
    rook_nodes_retire_block(nodes, block, size, alignment, 0);
}
