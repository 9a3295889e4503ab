/*
 * Handing retired blocks back to the threads that retired them, to be released there.
 *
 * A reclaimer that releases a list of small blocks waits for memory at every link, and the
 * allocator waits again to give each to a writer. A writer that releases one block whenever it
 * allocates one can prefetch the next, and is given back a block that is in its cache.
 *
 * A block is retired, collected by a drain, ripens through that drain's grace period, and is then
 * on offer to the threads of its shard for a few more drains.
 */
#ifndef ROOK_SYNC_HANDBACK_H
#define ROOK_SYNC_HANDBACK_H

#include "sync/reclaim.h"

/*
 * Releases the next block on offer to this thread, if that is this allocator's and no other thread
 * is in the way. Needs a read section, so that a hook which calls rook_barrier() does not wait for
 * itself.
 */
void rook_handback_release_one(const rook_allocator *allocator);

/* The rest are for reclaim.c, which holds its drain lock for all but the next two. */

void rook_handback_retire(struct retired_block *block);

/* Whether any block is retired or on offer. */
bool rook_handback_has_work(void);

/*
 * A drain takes each shard's retired blocks, and learns whether there were any. If so it waits for
 * a grace period. Then it either offers or flushes.
 */
bool rook_handback_collect(size_t shard);

/*
 * Offers what was collected, and releases earlier offers that no writer will. False if a writer is
 * in the way, inside its read section: call again.
 */
bool rook_handback_offer(size_t shard);

/* Releases what was collected and all on offer, and waits for a writer that is releasing. */
void rook_handback_flush(size_t shard);

/* Keep the lists whole across a fork. */
void rook_handback_lock(void);
void rook_handback_unlock(void);

#endif
