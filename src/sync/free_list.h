/*
 * Local free lists, a part of reclaim.c: blocks whose grace period is over wait here for a writer
 * of the shard that retired them to release them.
 *
 * A reclaimer that releases a list of small blocks waits for memory at every link, and the
 * allocator waits again to give each to a writer. A writer that releases one block whenever it
 * allocates one can prefetch the next, and is given back a block that is in its cache.
 */
#ifndef ROOK_SYNC_FREE_LIST_H
#define ROOK_SYNC_FREE_LIST_H

#include <rookery/options.h>
#include <rookery/rcu.h>

/* The start of a block that was allocated with this structure's alignment. */
struct retired_block {
    union { /* a block is queued as a node, and has a size where others have a callback */
        rook_deferred node;
        struct {
            rook_deferred *next;
            size_t size;
        };
    };
    const rook_allocator *allocator;
};

/* See release_retired_block(). */
void rook_free_list_release_one(const rook_allocator *allocator);

bool rook_free_list_is_empty(size_t shard);

/* A running total of the bytes in the shard's blocks that are back with their allocators. */
size_t rook_free_list_released(size_t shard);

/*
 * Adds a drain's batch of blocks, and releases earlier batches that no writer will. False if a
 * writer is in the way, inside its read section: call again with what is left in `*batch`.
 */
bool rook_free_list_add(size_t shard, rook_deferred **batch);

/* Releases the batch at once, and leaves `*batch` empty. */
void rook_free_list_bypass(size_t shard, rook_deferred **batch);

/* Releases the batch and the whole free list, and waits for a writer that is releasing. */
void rook_free_list_flush(size_t shard, rook_deferred *batch);

/* Keep the lists whole across a fork. */
void rook_free_lists_lock(void);
void rook_free_lists_unlock(void);

#endif
