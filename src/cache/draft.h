/*
 * The value that a load or an update builds. It lies outside the log, where a slow callback would
 * hold up the compaction of a whole block, and is copied in afterwards.
 */
#ifndef ROOK_CACHE_DRAFT_H
#define ROOK_CACHE_DRAFT_H

#include "cache/space.h"

/* It starts with `cache` and `patience` set, and all else zero. */
struct rook_cache_draft {
    rook_cache *cache;
    enum patience patience;
    /* ROOK_NOT_FOUND until there is a value; or why there is none, ROOK_FULL if it gave up. */
    rook_status status;
    size_t size;
    uint64_t ttl_ns;
    void *room;
    size_t capacity;
};

static inline rook_bytes draft_bytes(const rook_cache_draft *draft)
{
    return (rook_bytes){draft->room, draft->size};
}

/* Gives the draft room for `size` bytes. Returns ROOK_OK, ROOK_NO_MEMORY or ROOK_FULL. */
rook_status rook_cache_draft_reserve(rook_cache_draft *draft, size_t size, enum patience patience);

void rook_cache_draft_free(rook_cache_draft *draft);

#endif
