/* Creating and destroying a map. */
#include "map/map.h"

#include "base/memory.h"
#include "base/mix.h"
#include "base/options.h"
#include "base/random.h"
#include "map/directory.h"
#include "map/owner.h"
#include "map/sizing.h"
#include "sync/reclaim.h"

#include <string.h>

static const struct engine *engine_for(const struct settings *settings)
{
    if (settings->engine == ROOK_ENGINE_CHAINED)
        return &rook_chained_engine;
    if (settings->engine == ROOK_ENGINE_CUCKOO)
        return &rook_cuckoo_engine;
    if (settings->probing == ROOK_PROBING_QUADRATIC)
        return &rook_quadratic_engine;
    if (settings->probing == ROOK_PROBING_DOUBLE)
        return &rook_double_hashing_engine;
    return &rook_linear_engine;
}

/* On failure the directory, if there is one, ends at its first NULL entry. */
static bool lay_out(rook_map *map, struct layout layout)
{
    struct directory *directory = rook_directory_create(map, layout.depth);
    if (!directory)
        return false;
    atomic_init(&map->directory, directory);

    uint64_t first = 0;
    do {
        struct segment *segment =
            rook_segment_create(map, first, layout.depth, layout.rung, layout.bytes);
        if (!segment)
            return false;
        size_t last = directory_index(directory, segment_last(segment));
        for (size_t i = directory_index(directory, first); i <= last; i++)
            atomic_init(&directory->entries[i], segment);
        first = segment_last(segment) + 1;
    } while (first != 0);
    return true;
}

rook_status rook_map_create(const rook_options *options, rook_map **map)
{
    if (!map)
        return ROOK_INVALID;
    *map = NULL;

    struct settings settings;
    struct layout layout;
    rook_status status = rook_options_read(options, &settings);
    if (status == ROOK_OK)
        status =
            rook_layout_for(engine_for(&settings), settings.capacity, settings.max_bytes, &layout);
    if (status != ROOK_OK)
        return status;

    rook_map *created = memory_allocate(&settings.allocator, sizeof *created, _Alignof(rook_map));
    if (!created)
        return ROOK_NO_MEMORY;
    memset(created, 0, sizeof *created);
    /* A given seed is stirred, so that nearby seeds give unrelated hashes. */
    created->seed = settings.seed ? random_next(&settings.seed) : rook_random_seed();
    created->engine = engine_for(&settings);
    created->operations = rook_map_operations[created->engine->kind];
    created->max_bytes = settings.max_bytes;
    created->capacity = settings.capacity;
    created->allocator = settings.allocator;
    atomic_init(&created->reserved, settings.capacity);
    atomic_init(&created->floor, settings.capacity);
    atomic_init(&created->bytes, layout.bytes);

    if (!lay_out(created, layout)) {
        rook_map_dismantle(created, NULL, NULL);
        return ROOK_NO_MEMORY;
    }
    *map = created;
    return ROOK_OK;
}

static void visit_segment(const rook_map *map, const struct segment *segment,
                          void (*visit)(uint64_t key, uint64_t value, void *context), void *context)
{
    struct walk walk;
    for (walk_begin(&walk, map->engine, segment); walk_next(&walk);) {
        for (size_t i = 0; i < walk.count; i++)
            visit(unmix(walk.entries[i].hash, map->seed), walk.entries[i].value, context);
    }
}

void rook_map_dismantle(rook_map *map, void (*visit)(uint64_t key, uint64_t value, void *context),
                        void *context)
{
    rook_allocator allocator = map->allocator;
    /* Relaxed: no other thread has the map any more. */
    struct directory *directory = sync_load(&map->directory, relaxed);

    if (directory) {
        uint64_t first = 0;
        for (struct segment *segment; (segment = directory_entry(map, first));) {
            if (visit)
                visit_segment(map, segment, visit, context);
            first = segment_last(segment) + 1;
            rook_segment_release(&allocator, segment);
            if (first == 0)
                break;
        }
        rook_directory_release(directory);
    }
    memory_release(&allocator, map, sizeof *map, _Alignof(rook_map));
}

static void release_map(rook_deferred *node)
{
    rook_map_dismantle(container_of(node, rook_map, retired), NULL, NULL);
}

void rook_map_destroy(rook_map *map)
{
    if (map)
        rook_retire_last(&map->retired, release_map);
}

size_t rook_map_size(const rook_map *map)
{
    return counters_sum(&map->counters, COUNT_ENTRIES);
}
