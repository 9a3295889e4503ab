/* Releasing memory once no reader can reach it. */
#ifndef ROOK_SYNC_RECLAIM_H
#define ROOK_SYNC_RECLAIM_H

#include "sync/free_list.h"

/*
 * Calls `release(node)` after a grace period. The object must be out of new readers' reach already.
 * Takes no lock and allocates nothing, unless it has to start the reclaimer. `bytes` is the size of
 * the object: a thread that retires faster than the reclaimer releases takes short naps.
 */
void rook_retire(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes);

enum { LARGEST_RETIRED_BLOCK = 1024 };

/*
 * As rook_retire(), for a small block whose release is only its return to `allocator`. That
 * may be left to a writer that calls release_retired_block().
 */
void rook_retire_block(struct retired_block *block, size_t size, const rook_allocator *allocator);

/*
 * Call it before allocating such a block. Releases one whose grace period is over, if the next on
 * this thread's free list is this allocator's and no other thread is in the way. Needs a read
 * section, so that a hook which calls rook_barrier() does not wait for itself.
 */
static inline void release_retired_block(const rook_allocator *allocator)
{
    rook_free_list_release_one(allocator);
}

/*
 * Destroys a whole structure: calls `release(node)` after a grace period and after the release of
 * all that was retired before. It has done so on return, except inside a read section
 * or callback; structures that are destroyed there are released in no particular order.
 */
void rook_retire_last(rook_deferred *node, void (*release)(rook_deferred *));

#endif
