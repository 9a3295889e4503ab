#include "flat/walk.h"
#include "nodes/lookup.h"

#include <rookery/cpp/support.h>

rook_status rook_object_allocate(rook_nodes *nodes, size_t size, size_t alignment, size_t spare,
                                 void **block)
{
    return rook_nodes_take_block(nodes, size, alignment, spare, block);
}

void rook_object_free(rook_nodes *nodes, void *block, size_t size, size_t alignment, size_t spare,
                      bool may_have_readers)
{
    if (may_have_readers)
        rook_nodes_retire_block(nodes, block, size, alignment, spare);
    else
        rook_nodes_free_block(nodes, block, size, alignment, spare);
}

void rook_object_prefetch(const rook_nodes *nodes, const uint64_t *hashes, size_t count,
                          size_t before)
{
    ASSERT(count <= ROOK_OBJECT_BATCH);
    uint64_t links[ROOK_OBJECT_BATCH];
    links_load(nodes, hashes, count, 0, links);
    for (size_t i = 0; i < count; i++)
        prefetch((const void *)(links[i] - before));
}

rook_status rook_object_scan_flat(const rook_flat *flat, rook_cursor *cursor,
                                  bool (*copy)(rook_bytes key, const void *value, void *context),
                                  void (*visit)(void *context), void *context)
{
    return rook_flat_walk(flat, cursor, copy, visit, context);
}
