/* The tour's stops at rook_cache. Its limit is low, so that the writes evict too. */
#include "tour.h"

#include <string.h>

enum { CACHED_KEYS = 10 * SOME_KEYS, CACHE_BYTES = 1 << 20 };

static const uint64_t hour = UINT64_C(3600) * 1000 * 1000 * 1000;

static rook_cache_options options_for(const rook_options *table)
{
    rook_cache_options options = ROOK_CACHE_OPTIONS_INIT;
    options.max_bytes = CACHE_BYTES;
    options.table = table;
    return options;
}

static rook_status load_key(rook_bytes key, rook_cache_draft *draft, void *unused)
{
    (void)unused;
    memcpy(rook_cache_draft_value(draft, key.size, hour), key.data, key.size);
    return ROOK_OK;
}

static rook_cache_action store_zero(const rook_bytes *current, rook_cache_draft *draft,
                                    void *unused)
{
    (void)current, (void)unused;
    char *value = rook_cache_draft_value(draft, 1, 0);
    if (value)
        *value = 0;
    return ROOK_CACHE_STORE;
}

static void ignore_visit(rook_bytes key, rook_bytes value, uint64_t ttl_ns, void *unused)
{
    (void)key, (void)value, (void)ttl_ns, (void)unused;
}

static void ignore_removal(rook_bytes key, rook_bytes value, rook_cache_cause cause, void *unused)
{
    (void)key, (void)value, (void)cause, (void)unused;
}

/* A key may be evicted at any time, so most results could be either. */
static void use_key(rook_cache *cache, uint64_t number)
{
    rook_bytes key = BYTES(number), value;
    uint64_t copy = 0;
    must(number % 4 == 0   ? rook_cache_put(cache, key, key, 1)
         : number % 4 == 1 ? rook_cache_insert(cache, key, key, hour)
         : number % 4 == 2
             ? rook_cache_update(cache, key, store_zero, NULL)
             : rook_cache_get_or_load(cache, key, load_key, NULL, &copy, sizeof copy, NULL));
    if (number % 3)
        return;
    (void)rook_cache_get(cache, key, &copy, sizeof copy, NULL);
    (void)rook_cache_touch(cache, key, hour);
    rook_read_begin();
    (void)rook_cache_find(cache, key, &value);
    (void)rook_cache_peek(cache, key, &value, NULL);
    (void)rook_cache_find_and_touch(cache, key, hour, &value);
    rook_read_end();
    if (number % 5 == 0)
        (void)rook_cache_remove(cache, key);
}

static rook_cache *filled_cache(const rook_cache_options *options)
{
    rook_cache *cache = NULL;
    must(rook_cache_create(options, &cache));
    for (uint64_t number = 0; number < CACHED_KEYS; number++)
        use_key(cache, number);
    return cache;
}

void tour_cache(const rook_options *table)
{
    rook_cache_options options = options_for(table);
    rook_cache *cache = filled_cache(&options);
    require(rook_cache_scan(cache, &(rook_cursor){{0}}, ignore_visit, NULL) != ROOK_NO_MEMORY);
    (void)rook_cache_expire(cache);
    must(rook_cache_set_limits(cache, CACHE_BYTES, BATCH));
    require(rook_cache_size(cache) <= BATCH);
    rook_cache_stats stats = ROOK_CACHE_STATS_INIT;
    must(rook_cache_statistics(cache, &stats));
    require(stats.evicted > 0);
    must(rook_cache_clear(cache));
    rook_cache_retire(cache);

    options.removed = ignore_removal;
    rook_cache_destroy(filled_cache(&options));
}

static bool is_number(const void *object, const void *key)
{
    return *(const uint64_t *)object == *(const uint64_t *)key;
}

static void ignore_object(void *object, uint64_t ttl_ns, void *unused)
{
    (void)object, (void)ttl_ns, (void)unused;
}

static void destroy_nothing(void *object, const rook_cache_cause *cause, void *unused)
{
    (void)object, (void)cause, (void)unused;
}

static rook_status load_nothing(void *object, rook_cache_object_terms *terms, void *unused)
{
    (void)object, (void)terms, (void)unused;
    return ROOK_OK;
}

static void use_object(rook_cache *cache, uint64_t number)
{
    const rook_cache_object_key key = {number, is_number, &number};
    const rook_cache_object_terms terms = {.ttl_ns = hour};
    void *loaded = NULL;
    uint64_t *object = rook_cache_object_allocate(cache);
    require(object);
    *object = number;
    must(number % 3 == 0 ? rook_cache_object_put(cache, &key, object, terms)
         : number % 3 == 1
             ? rook_cache_object_insert(cache, &key, object, terms)
             : rook_cache_object_load(cache, &key, object, load_nothing, NULL, &loaded));
    rook_cache_object_release(cache, loaded);
    rook_cache_object_release(cache, object);
    rook_cache_object_release(cache, rook_cache_object_find(cache, &key));
    rook_cache_object_release(cache, rook_cache_object_peek(cache, &key, NULL));
    (void)rook_cache_object_touch(cache, &key, hour);
    if (number % 5 == 0)
        (void)rook_cache_object_remove(cache, &key);
}

void tour_object_cache(const rook_options *table)
{
    const rook_cache_options options = options_for(table);
    const rook_cache_object_type type = {sizeof(uint64_t), _Alignof(uint64_t), destroy_nothing};
    rook_cache *cache = NULL;
    must(rook_cache_create_for_objects(&options, &type, &cache));
    for (uint64_t number = 0; number < CACHED_KEYS; number++)
        use_object(cache, number);
    rook_cache_object_free(cache, rook_cache_object_allocate(cache));
    require(rook_cache_object_scan(cache, &(rook_cursor){{0}}, ignore_object, NULL) !=
            ROOK_NO_MEMORY);
    rook_cache_destroy(cache);
}

static void encode_number(const void *object, rook_bytes *key, rook_bytes *value)
{
    *key = *value = (rook_bytes){object, sizeof(uint64_t)};
}

struct decoding {
    rook_cache *cache;
    uint64_t *latest;
};

static rook_status decode_number(rook_bytes key, rook_bytes value, rook_cache_decoded *decoded,
                                 void *context)
{
    struct decoding *decoding = context;
    rook_cache_object_release(decoding->cache, decoding->latest);
    uint64_t *number = decoding->latest = rook_cache_object_allocate(decoding->cache);
    require(number && key.size == sizeof *number);
    memcpy(number, value.data, sizeof *number);
    *decoded = (rook_cache_decoded){number, {*number, is_number, number}, 0};
    return ROOK_OK;
}

static void tour_object_file(const rook_cache_options *options)
{
    const rook_cache_object_type type = {sizeof(uint64_t), _Alignof(uint64_t), destroy_nothing};
    struct decoding decoding = {0};
    must(rook_cache_create_for_objects(options, &type, &decoding.cache));
    for (uint64_t number = 0; number < CACHED_KEYS; number++)
        use_object(decoding.cache, number);
    must(rook_cache_object_save(decoding.cache, SAVED_PATH, encode_number));
    must(rook_cache_clear(decoding.cache));
    must(rook_cache_object_restore(decoding.cache, SAVED_PATH, decode_number, &decoding));
    rook_cache_object_release(decoding.cache, decoding.latest);
    require(rook_cache_size(decoding.cache) > 0);
    rook_cache_destroy(decoding.cache);
}

void tour_cache_file(const rook_options *table)
{
    const rook_cache_options options = options_for(table);
    rook_cache *cache = filled_cache(&options);
    must(rook_cache_save(cache, SAVED_PATH));
    rook_cache_destroy(cache);
    must(rook_cache_load(&options, SAVED_PATH, &cache));
    require(rook_cache_size(cache) > 0);
    rook_cache_destroy(cache);
    tour_object_file(&options);
}
