/* What the calls on a cache of bytes share. */
#ifndef ROOK_CACHE_BYTES_H
#define ROOK_CACHE_BYTES_H

#include "cache/change.h"
#include "cache/space.h"
#include "dict/dict.h"
#include "nodes/lookup.h"
#include "sync/trace.h"

static ALWAYS_INLINE uint64_t cache_key_hash(const rook_cache *cache, rook_bytes key)
{
    ASSERT(!holds_objects(cache));
    return chosen_hash(byte_hash(cache->secret, key));
}

/* The key's entry, live or not, or NULL. Needs a read section. */
static ALWAYS_INLINE struct cache_entry *indexed_entry(const rook_cache *cache, uint64_t hash,
                                                       rook_bytes key)
{
    return nodes_find(&cache->index, hash, stored_key_is, &key);
}

/* Gives a value to the caller of rook_cache_get(). */
static ALWAYS_INLINE rook_status copy_value_out(rook_bytes value, void *buffer, size_t capacity,
                                                size_t *size)
{
    if (size)
        *size = value.size;
    if (unlikely(!buffer || value.size > capacity))
        return value.size ? ROOK_TOO_LARGE : ROOK_OK;
    bytes_copy(buffer, value);
    return ROOK_OK;
}

/* The key's entry if it is live, or NULL. Needs a read section. `ttl_left` is as for a verdict. */
struct cache_entry *rook_cache_find_live(const rook_cache *cache, uint64_t hash, rook_bytes key,
                                         uint64_t *ttl_left);

/* Begins a change, and returns the key's entry, live or not, or NULL. */
static inline struct cache_entry *begin_with_key(struct cache_change *change, rook_cache *cache,
                                                 uint64_t hash, rook_bytes key)
{
    rook_change_begin(change, cache, spread_of(cache, hash));
    return indexed_entry(cache, hash, key);
}

static inline void abandon_pending(struct cache_change *change, const struct pending *pending)
{
    if (pending->stored)
        rook_change_abandon(change, &pending->stored->entry);
}

/* As rook_change_store(), but it gives the entry up if it fails. */
static inline rook_status store_pending(struct cache_change *change, struct cache_entry *old,
                                        const struct pending *pending, uint64_t ttl)
{
    rook_status status = rook_change_store(change, old, &pending->stored->entry, ttl);
    if (status != ROOK_OK)
        abandon_pending(change, pending);
    return status;
}

#endif
