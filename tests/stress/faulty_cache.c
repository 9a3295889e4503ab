/* As faulty_library.c, for the cache. */
#include "faults.h"

enum { LONGEST_REMEMBERED = 128 };

WRAP(cache_create);
WRAP(cache_get);
WRAP(cache_put);
WRAP(cache_remove);
WRAP(cache_get_or_load);

/* The calling thread's latest load, which "load-beats-write" stores after its next remove. */
static _Thread_local struct late_load {
    char key[LONGEST_REMEMBERED];
    char value[LONGEST_REMEMBERED];
    size_t key_size;
    size_t value_size;
} late;

rook_status faulty_cache_create(const rook_cache_options *options, rook_cache **cache)
{
    rook_cache_options changed = *options;
    if (is_on("no-removed"))
        changed.removed = NULL;
    if (is_on("loose-limit"))
        changed.max_bytes *= 2;
    return real_cache_create(&changed, cache);
}

rook_status faulty_cache_get(rook_cache *cache, rook_bytes key, void *buffer, size_t capacity,
                             size_t *size)
{
    rook_status status = real_cache_get(cache, key, buffer, capacity, size);
    if (status == ROOK_OK && strikes("torn-hit"))
        ((unsigned char *)buffer)[*size - 2]++;
    return status;
}

rook_status faulty_cache_put(rook_cache *cache, rook_bytes key, rook_bytes value, uint64_t ttl_ns)
{
    if (strikes("lost-put"))
        return ROOK_OK;
    if (is_on("late-expiry") && ttl_ns != ROOK_CACHE_FOREVER)
        ttl_ns *= 2;
    rook_status status = real_cache_put(cache, key, value, ttl_ns);
    if (strikes("dropped-put"))
        real_cache_remove(cache, key);
    return status;
}

rook_status faulty_cache_remove(rook_cache *cache, rook_bytes key)
{
    rook_status status = strikes("lost-remove") ? ROOK_OK : real_cache_remove(cache, key);
    if (late.value_size)
        real_cache_put(cache, (rook_bytes){late.key, late.key_size},
                       (rook_bytes){late.value, late.value_size}, ROOK_CACHE_FOREVER);
    return status;
}

rook_status faulty_cache_get_or_load(rook_cache *cache, rook_bytes key,
                                     rook_status (*load)(rook_bytes, rook_cache_draft *, void *),
                                     void *context, void *buffer, size_t capacity, size_t *size)
{
    rook_status status = real_cache_get_or_load(cache, key, load, context, buffer, capacity, size);
    if (status == ROOK_OK && is_on("load-beats-write") && key.size) {
        late = (struct late_load){.key_size = key.size, .value_size = *size};
        memcpy(late.key, key.data, key.size);
        memcpy(late.value, buffer, *size);
    }
    return status;
}
