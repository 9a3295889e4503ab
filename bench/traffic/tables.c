#include "tables.h"

#include "cache/cache.h"
#include "cli/exit.h"
#include "contenders/keys.h"
#include "dict/dict.h"
#include "engine/flat/draft.h"
#include "machine/heap.h"
#include "machine/lines.h"
#include "table/table.h"

#include <rookery/flat.h>

enum { WIDE_VALUE_WORDS = 4, LIMIT_PER_ENTRY = 200, LEAST_LIMIT = 1 << 20 };

/* Whether a write took effect. It may only have been declined for the key's presence or absence. */
static bool took_effect(rook_status status)
{
    if (status != ROOK_OK && status != ROOK_EXISTS && status != ROOK_NOT_FOUND)
        quit(EXIT_FAILED, "a simulated call failed: %s", rook_strerror(status));
    return status == ROOK_OK;
}

static bool verified(bool found, uint64_t value, uint64_t index)
{
    if (found && value != index)
        quit(EXIT_FAILED, "a simulated lookup gave a wrong value");
    return found;
}

/* A table's own structure belongs to no key and to no segment, but it points to the directory. */
static void *classified(void *table)
{
    lines_classify(table, ((struct table *)table)->own_bytes, LINE_OTHER);
    lines_classify(&((struct table *)table)->directory, sizeof(void *), LINE_OF_LAYOUT);
    return table;
}

static void *map_create(rook_options *options, size_t entries)
{
    (void)entries;
    rook_map *map = NULL;
    took_effect(rook_map_create(options, &map));
    return classified(map);
}

static bool map_get(void *map, uint64_t index)
{
    uint64_t value = 0;
    bool found = rook_map_get(map, key_of(index), &value);
    return verified(found, value, index);
}

static bool map_insert(void *map, uint64_t index)
{
    return took_effect(rook_map_insert(map, key_of(index), index, NULL));
}

static bool map_remove(void *map, uint64_t index)
{
    return took_effect(rook_map_remove(map, key_of(index), NULL));
}

static void map_put(void *map, uint64_t index)
{
    took_effect(rook_map_put(map, key_of(index), index, NULL));
}

static size_t map_size(void *map)
{
    return rook_map_size(map);
}

/* The other tables have keys of 16 bytes, and read as much of a value as they hold. */
#define KEY(index) ((rook_bytes){(uint64_t[]){key_of(index), index}, 2 * sizeof(uint64_t)})
#define VALUE(index) ((uint64_t[WIDE_VALUE_WORDS]){index})

static void *flat_create_with(rook_options *options, size_t value_words)
{
    rook_flat *flat = NULL;
    took_effect(rook_flat_create(options, KEY(0).size, value_words * sizeof(uint64_t), &flat));
    lines_classify(rook_drafts, DRAFTS * sizeof *rook_drafts, LINE_OF_KEYS);
    return classified(flat);
}

static void *flat_create(rook_options *options, size_t entries)
{
    (void)entries;
    return flat_create_with(options, 1);
}

static void *wide_flat_create(rook_options *options, size_t entries)
{
    (void)entries;
    return flat_create_with(options, WIDE_VALUE_WORDS);
}

static bool flat_get(void *flat, uint64_t index)
{
    uint64_t value[WIDE_VALUE_WORDS] = {0};
    bool found = rook_flat_get(flat, KEY(index), value);
    return verified(found, value[0], index);
}

static bool flat_insert(void *flat, uint64_t index)
{
    return took_effect(rook_flat_insert(flat, KEY(index), VALUE(index), NULL));
}

static bool flat_remove(void *flat, uint64_t index)
{
    return took_effect(rook_flat_remove(flat, KEY(index), NULL));
}

static void flat_put(void *flat, uint64_t index)
{
    took_effect(rook_flat_put(flat, KEY(index), VALUE(index), NULL, NULL));
}

static size_t flat_size(void *flat)
{
    return rook_flat_size(flat);
}

static void *dict_create_with(rook_options *options, const rook_dict_hooks *hooks)
{
    rook_dict *dict = NULL;
    took_effect(rook_dict_create(options, hooks, &dict));
    lines_classify(dict, sizeof *dict, LINE_OTHER);
    classified(dict->nodes.map);
    return dict;
}

static void *dict_create(rook_options *options, size_t entries)
{
    (void)entries;
    return dict_create_with(options, NULL);
}

static void *limited_dict_create(rook_options *options, size_t entries)
{
    options->max_bytes = LEAST_LIMIT + entries * LIMIT_PER_ENTRY;
    return dict_create_with(options, NULL);
}

static void release_nothing(rook_bytes key, rook_bytes value, void *context)
{
    (void)key, (void)value, (void)context;
}

static void *hooked_dict_create(rook_options *options, size_t entries)
{
    (void)entries;
    rook_dict_hooks hooks = ROOK_DICT_HOOKS_INIT;
    hooks.release = release_nothing;
    return dict_create_with(options, &hooks);
}

static bool dict_get(void *dict, uint64_t index)
{
    uint64_t value = 0;
    bool found = took_effect(rook_dict_get(dict, KEY(index), &value, sizeof value, NULL));
    return verified(found, value, index);
}

static bool dict_insert(void *dict, uint64_t index)
{
    return took_effect(rook_dict_insert(dict, KEY(index), (rook_bytes){&index, sizeof index}));
}

static bool dict_remove(void *dict, uint64_t index)
{
    return took_effect(rook_dict_remove(dict, KEY(index)));
}

static void dict_put(void *dict, uint64_t index)
{
    took_effect(rook_dict_put(dict, KEY(index), (rook_bytes){&index, sizeof index}));
}

static size_t dict_size(void *dict)
{
    return rook_dict_size(dict);
}

static void *cache_create(rook_options *options, size_t entries)
{
    rook_cache_options limits = ROOK_CACHE_OPTIONS_INIT;
    limits.max_entries = entries;
    limits.table = options;
    rook_cache *cache = NULL;
    took_effect(rook_cache_create(&limits, &cache));
    lines_classify(cache, sizeof *cache, LINE_OTHER);
    classified(cache->index.map);
    return cache;
}

static bool cache_get(void *cache, uint64_t index)
{
    uint64_t value = 0;
    bool found = took_effect(rook_cache_get(cache, KEY(index), &value, sizeof value, NULL));
    return verified(found, value, index);
}

static bool cache_insert(void *cache, uint64_t index)
{
    return took_effect(rook_cache_insert(cache, KEY(index), (rook_bytes){&index, sizeof index}, 0));
}

static bool cache_remove(void *cache, uint64_t index)
{
    return took_effect(rook_cache_remove(cache, KEY(index)));
}

static void cache_put(void *cache, uint64_t index)
{
    took_effect(rook_cache_put(cache, KEY(index), (rook_bytes){&index, sizeof index}, 0));
}

static size_t cache_size(void *cache)
{
    return rook_cache_size(cache);
}

static void cache_lift_limit(void *cache)
{
    took_effect(rook_cache_set_limits(cache, 0, ROOK_MAX_CAPACITY));
}

static const struct table_calls cache = {cache_get, cache_insert, cache_remove,
                                         cache_put, cache_size,   cache_lift_limit};
static const struct table_calls map = {map_get, map_insert, map_remove, map_put, .size = map_size};
static const struct table_calls flat = {flat_get, flat_insert, flat_remove, flat_put,
                                        .size = flat_size};
static const struct table_calls dict = {dict_get, dict_insert, dict_remove, dict_put,
                                        .size = dict_size};

const struct traffic_table traffic_tables[] = {
    {"map", "rook_map on its default engine", map_create, .calls = &map},
    {"flat", "rook_flat, with values of 8 bytes", flat_create, .calls = &flat},
    {"dict", "rook_dict, with values of 8 bytes", dict_create, .calls = &dict},
    {"cache", "rook_cache, with values of 8 bytes and max_entries", cache_create, .calls = &cache},
    {"chained", "rook_map on that engine", map_create, &map, ROOK_ENGINE_CHAINED},
    {"cuckoo", "rook_map on that engine", map_create, &map, ROOK_ENGINE_CUCKOO},
    {"wide", "rook_flat, with values of 32 bytes", wide_flat_create, .calls = &flat},
    {"limited", "rook_dict, with max_bytes far off", limited_dict_create, .calls = &dict},
    {"hooked", "rook_dict, with a release hook", hooked_dict_create, .calls = &dict},
    {0},
};

void *table_create(const struct traffic_table *type, size_t entries, uint64_t seed)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.engine = type->engine;
    options.seed = seed;
    options.allocator = &simulated_heap;
    return type->create(&options, entries);
}

const struct traffic_table *traffic_table_named(const char *name)
{
    const struct traffic_table *type = traffic_tables;
    while (type->name && strcmp(type->name, name) != 0)
        type++;
    return type->name ? type : NULL;
}
