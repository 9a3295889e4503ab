/* A cache's life, and what it reports of itself. */
#include "base/memory.h"
#include "cache/change.h"
#include "cache/reshard.h"

static void free_cache(rook_cache *cache)
{
    rook_shards_close(cache);
    rook_pool_close(&cache->pool);
    memory_release(&cache->pool.allocator, cache, sizeof *cache, _Alignof(rook_cache));
}

static rook_status create_cache(const rook_cache_options *options, rook_cache_object_type objects,
                                rook_cache **cache)
{
    struct settings settings;
    if (!options->max_bytes && !options->max_entries)
        return ROOK_INVALID;
    if (rook_options_read(options->table, &settings) != ROOK_OK)
        return ROOK_INVALID;
    if (before_allocating(BACKLOG_MEMORY) != ROOK_OK)
        return ROOK_WOULD_DEADLOCK;
    rook_cache *created =
        memory_allocate(&settings.allocator, sizeof *created, _Alignof(rook_cache));
    if (!created)
        return ROOK_NO_MEMORY;

    memset(created, 0, sizeof *created);
    rook_byte_secret_draw(created->secret, settings.seed);
    created->default_ttl = options->ttl_ns ? options->ttl_ns : ROOK_CACHE_FOREVER;
    created->extends_on_hit = options->extend_on_hit;
    created->now_ns = options->now_ns;
    created->context = options->context;
    created->objects = objects;
    atomic_init(&created->earliest, DEADLINE_NEVER);
    store_limits(created, options->max_bytes, options->max_entries);
    ring_init(&created->waiters);
    rook_shards_open(&created->shards);
    rook_pool_open(&created->pool, &settings.allocator,
                   !options->table || !options->table->allocator);
    rook_meter_open(&created->policy_memory, &created->pool);
    rook_meter_open(&created->index_memory, &created->pool);
    rook_log_open(&created->log, &created->pool, options);

    settings.capacity = 0;
    settings.max_bytes = SIZE_MAX;
    if (!holds_objects(created))
        settings.allocator = created->index_memory.allocator;
    rook_status status = rook_nodes_open(&created->index, &settings, 0);
    if (status != ROOK_OK) {
        free_cache(created);
        return status;
    }
    created->empty_index_bytes = rook_nodes_slot_bytes(&created->index);
    *cache = created;
    return ROOK_OK;
}

rook_status rook_cache_create(const rook_cache_options *options, rook_cache **cache)
{
    if (!cache)
        return ROOK_INVALID;
    *cache = NULL;
    return HAS_RIGHT_SIZE(options) ? create_cache(options, (rook_cache_object_type){0}, cache)
                                   : ROOK_INVALID;
}

rook_status rook_cache_create_for_objects(const rook_cache_options *options,
                                          const rook_cache_object_type *type, rook_cache **cache)
{
    if (!cache)
        return ROOK_INVALID;
    *cache = NULL;
    if (!HAS_RIGHT_SIZE(options) || options->removed || !type || !type->destroy ||
        __builtin_popcountll(type->alignment) != 1 ||
        (type->object_size | type->alignment) > ROOK_CACHE_MAX_VALUE)
        return ROOK_INVALID;
    return create_cache(options, *type, cache);
}

/*
 * A hook may use the cache, and so store and retire more. The cache therefore stays whole until it
 * is empty and no hook has run since the last step. Returns whether it has come to that.
 */
static bool empty_cache_for_hook(rook_cache *cache)
{
    enum { REMOVALS_PER_STEP = 1 << 15 }; /* which share a grace period */
    if (!cache->log.removed || (!cache->log.hook_has_run && !cache_entries(cache)))
        return true;
    cache->log.hook_has_run = false;
    rook_cache_remove_some(cache, REMOVALS_PER_STEP);
    return false;
}

static bool release_cache(struct retired_structure *retirement)
{
    rook_cache *cache = container_of(retirement, rook_cache, retirement);
    if (cache->stage == CACHE_IN_USE && empty_cache_for_hook(cache))
        cache->stage = CACHE_EMPTIED;
    if (cache->stage == CACHE_EMPTIED && rook_nodes_close_step(&cache->index, NULL, NULL))
        cache->stage = CACHE_INDEX_CLOSED;
    if (cache->stage != CACHE_INDEX_CLOSED || !rook_log_close_step(&cache->log))
        return false;
    rook_counters_finish(&cache->counters);
    free_cache(cache);
    return true;
}

/* A destructor may store more. */
static void destroy_objects(rook_cache *cache)
{
    while (holds_objects(cache) && cache_entries(cache))
        rook_cache_remove_some(cache, SIZE_MAX);
}

static size_t cache_memory(const rook_cache *cache)
{
    size_t index =
        holds_objects(cache) ? rook_nodes_bytes(&cache->index) : meter_bytes(&cache->index_memory);
    return sizeof *cache + index + meter_bytes(&cache->policy_memory) + log_footprint(&cache->log) +
           pool_backlog(&cache->pool) + sync_load(&cache->draft_bytes, relaxed) +
           sync_load(&cache->pool.spare_bytes, relaxed);
}

void rook_cache_destroy(rook_cache *cache)
{
    if (!cache)
        return;
    destroy_objects(cache);
    rook_destroy_structure(&cache->retirement, cache_backlog_kind(cache), release_cache,
                           cache_memory(cache));
}

void rook_cache_retire(rook_cache *cache)
{
    if (!cache)
        return;
    destroy_objects(cache);
    rook_retire_structure(&cache->retirement, cache_backlog_kind(cache), release_cache,
                          cache_memory(cache));
}

size_t rook_cache_size(const rook_cache *cache)
{
    return cache_entries(cache);
}

static size_t public_limit(const atomic_size_t *limit)
{
    size_t value = sync_load(limit, relaxed);
    return value == SIZE_MAX ? 0 : value;
}

rook_status rook_cache_statistics(const rook_cache *cache, rook_cache_stats *stats)
{
    if (!HAS_RIGHT_SIZE(stats))
        return ROOK_INVALID;
    *stats = (rook_cache_stats){
        .size = sizeof *stats,
        .entries = cache_entries(cache),
        .bytes = cache_weight(cache) + cache_overhead(cache),
        .memory_bytes = cache_memory(cache),
        .max_bytes = public_limit(&cache->max_bytes),
        .max_entries = public_limit(&cache->max_entries),
        .hits = counters_sum(&cache->counters, COUNT_HITS),
        .misses = counters_sum(&cache->counters, COUNT_MISSES),
        .loads = counters_sum(&cache->counters, COUNT_LOADS),
        .failed_loads = counters_sum(&cache->counters, COUNT_FAILED_LOADS),
        .evicted = rook_shards_removals(&cache->shards, ROOK_CACHE_EVICTED),
        .expired = rook_shards_removals(&cache->shards, ROOK_CACHE_EXPIRED),
        .replaced = rook_shards_removals(&cache->shards, ROOK_CACHE_REPLACED),
        .removed = rook_shards_removals(&cache->shards, ROOK_CACHE_REMOVED),
    };
    return ROOK_OK;
}
