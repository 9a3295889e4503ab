/* Releasing memory once no reader can reach it. */
#ifndef ROOK_SYNC_RECLAIM_H
#define ROOK_SYNC_RECLAIM_H

#include <rookery/rcu.h>

/*
 * Calls `release(node)` after a grace period. The object must be out of new readers' reach already.
 * Takes no lock and allocates nothing, unless it has to start the reclaimer. `bytes` is the size of
 * the object: a thread that retires faster than the reclaimer releases takes short naps.
 */
void rook_retire(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes);

/*
 * Destroys a whole structure: calls `release(node)` after a grace period and after the release of
 * all that rook_retire() was given before. It has done so on return, except inside a read section
 * or callback; structures that are destroyed there are released in no particular order.
 */
void rook_retire_last(rook_deferred *node, void (*release)(rook_deferred *));

#endif
