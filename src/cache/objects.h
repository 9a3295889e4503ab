/* What saving and loading need of a cache of objects. */
#ifndef ROOK_CACHE_OBJECTS_H
#define ROOK_CACHE_OBJECTS_H

#include "cache/cache.h"

static inline struct cache_entry *entry_of_object(const void *object)
{
    return (struct cache_entry *)object - 1;
}

/* What an object that owns `extra_bytes` counts toward max_bytes. */
size_t rook_cache_weigh_object(const rook_cache *cache, size_t extra_bytes);

#endif
