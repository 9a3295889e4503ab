/* Making the shards of a cache, and changing their number. */
#ifndef ROOK_CACHE_RESHARD_H
#define ROOK_CACHE_RESHARD_H

#include "cache/cache.h"

void rook_shards_open(struct shards *shards);
void rook_shards_close(rook_cache *cache);

/* Doubles or halves the number of shards as often as the entries call for it. Needs no lock. */
void rook_shards_adapt(rook_cache *cache);

/* The largest count that the shards have had, or are about to have. */
size_t rook_shards_made(const struct shards *shards);

/* Of all those. */
uint64_t rook_shards_removals(const struct shards *shards, rook_cache_cause cause);

#endif
