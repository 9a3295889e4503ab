/*
 * A saved record's `uses` is its *rank*: the entry's hits, then whether it was in the main queue,
 * then how lately it was used.
 */
#ifndef ROOK_CACHE_RANK_H
#define ROOK_CACHE_RANK_H

#include "cache/policy.h"

enum {
    RECENCY_BITS = 4,
    MOST_RECENT = (1 << RECENCY_BITS) - 1,
    TICKS_PER_RECENCY = 16,
    HITS_SHIFT = RECENCY_BITS + 1,
    RANKS = 1 << (HITS_SHIFT + COUNT_BITS),
};

#endif
