/*
 * What keeps the memory of a cache of bytes near its limit.
 *
 * - The log's footprint is compacted down to what the limits allow.
 * - A new block must fit on the *backlog*, which holds what is retired and what is in flight. It
 *   stays there until its entry is stored and has evicted others. Nobody waits on the backlog with
 *   a block in flight.
 */
#ifndef ROOK_CACHE_SPACE_H
#define ROOK_CACHE_SPACE_H

#include "cache/cache.h"

/* What to do when the backlog is full. */
enum patience { WAIT_FOR_SPACE, GIVE_UP, GO_ON };

/* A pending entry, as rook_log_append() describes it. */
struct pending {
    struct byte_entry *stored;
    bool took_block;
    size_t in_flight; /* on the backlog, until rook_cache_finish() */
};

/*
 * Makes an entry with its key, value, hash and weight. Returns ROOK_OK, ROOK_NO_MEMORY,
 * ROOK_TOO_LARGE if it could never fit, ROOK_FULL if it gave up, or as before_write().
 */
rook_status rook_cache_make_entry(rook_cache *cache, uint64_t hash, rook_bytes key,
                                  rook_bytes value, enum patience patience,
                                  struct pending *pending);

/* The same for an entry that is to stand for a load. Its value is the pointer; it weighs nothing.
 */
rook_status rook_cache_make_load_entry(rook_cache *cache, uint64_t hash, rook_bytes key,
                                       const void *load, struct pending *pending);

/* What such an entry would weigh now. The sizes are within their limits. */
size_t rook_cache_weigh(const rook_cache *cache, size_t key_size, size_t value_size);

/* Compacts, and waits while the backlog is full. False where waiting is not allowed. */
bool rook_cache_await_space(rook_cache *cache);

/* Compacts the log if that is due. The caller has no lock, pending entry or block in flight. */
void rook_cache_compact(rook_cache *cache);

#endif
