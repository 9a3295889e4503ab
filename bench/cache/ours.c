#include "cache/contender.h"
#include "kit.h"

#include <rookery/cache.h>

static void *create_ours(size_t max_entries)
{
    rook_cache_options options = ROOK_CACHE_OPTIONS_INIT;
    options.max_entries = max_entries;
    rook_cache *cache = NULL;
    rook_status status = rook_cache_create(&options, &cache);
    if (status != ROOK_OK)
        bench_fail_with(status, "creating a cache");
    return cache;
}

static bool get_from_ours(void *cache, const void *key, void *value)
{
    return rook_cache_get(cache, (rook_bytes){key, CACHED_KEY_SIZE}, value, CACHED_VALUE_SIZE,
                          NULL) == ROOK_OK;
}

static void put_in_ours(void *cache, const void *key, const void *value)
{
    rook_status status = rook_cache_put(cache, (rook_bytes){key, CACHED_KEY_SIZE},
                                        (rook_bytes){value, CACHED_VALUE_SIZE}, 0);
    if (status != ROOK_OK)
        bench_fail_with(status, "a put");
}

static void destroy_ours(void *cache)
{
    rook_cache_destroy(cache);
}

const struct cache_contender our_cache = {
    "rook_cache", create_ours, get_from_ours, put_in_ours, put_in_ours, destroy_ours,
};
