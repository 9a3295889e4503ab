/*
 * Local free lists: blocks whose grace period is over wait here for a writer of the shard that
 * retired them to release them.
 *
 * A reclaimer that releases a list of small blocks waits for memory at every link, and the
 * allocator waits again to give each to a writer. A writer that releases one block whenever it
 * allocates one can prefetch the next, and is given back a block that is in its cache.
 *
 * The lists are in no account, as a throttled writer could not empty one.
 */
#ifndef ROOK_RECLAIM_FREE_LIST_H
#define ROOK_RECLAIM_FREE_LIST_H

#include "reclaim/queue.h"

/* See release_retired_block(). */
void rook_free_list_release_one(const rook_allocator *allocator);

bool rook_free_list_is_empty(size_t shard);
size_t rook_free_list_bytes(size_t shard);

/* The next two are the reclaimer's. Each disposes of the batch of the shard's `blocks`. */

/*
 * Adds it to the list if it `may_keep` it, and releases earlier batches that no writer will. False
 * if a writer is in the way, inside its read section: call again.
 */
bool rook_free_list_add(size_t shard, struct queue *blocks, bool may_keep);

/* Releases it and the whole list, and waits for a writer that is releasing. */
void rook_free_list_flush(size_t shard, struct queue *blocks);

/* Keep every allocator's release from being cut in half by a fork. */
void rook_free_lists_lock(void);
void rook_free_lists_unlock(void);

/* Opens the locks, whichever thread held them. */
void rook_free_lists_after_fork(void);

#endif
