/*
 * The public calls but those of hot.c and batch.c. A key becomes a hash, and the engine or the
 * shared layer does the rest.
 */
#include "map/map.h"

#include "map/owner.h"
#include "reclaim/reclaim.h"
#include "table/budget.h"
#include "table/calls.h"

#define ENGINE_ADDRESS(name, ...) &rook_##name##_engine,

rook_status rook_map_create_as(const struct settings *settings, rook_map **map)
{
    static const struct pair_engine *const engines[] = {FOR_EACH_ENGINE(ENGINE_ADDRESS)};
    const struct pair_engine *engine = engines[settings->engine_row];
    bool is_default = engine == &rook_linear_engine;
    if (is_default && settings->is_sparse)
        engine = &rook_sparse_linear_engine;
    struct table *table = NULL;
    rook_status status = rook_table_create(&engine->engine, settings, sizeof **map, &table);
    *map = (rook_map *)table;
    if (status == ROOK_OK) {
        (*map)->default_engine = is_default ? engine : NULL;
        (*map)->calls = engine->calls;
    }
    return status;
}

rook_status rook_map_create(const rook_options *options, rook_map **map)
{
    struct settings settings;
    rook_status status = BEGIN_CREATING(options, &settings, map);
    return status == ROOK_OK ? rook_map_create_as(&settings, map) : status;
}

static bool release_map(struct retired_structure *retired)
{
    return rook_table_dismantle_step(container_of(retired, struct table, retired), NULL, NULL);
}

void rook_map_destroy(rook_map *map)
{
    if (map)
        rook_destroy_structure(&map->table.retired, BACKLOG_MEMORY, release_map,
                               rook_budget_bytes(&map->table));
}

void rook_map_retire(rook_map *map)
{
    if (map)
        rook_retire_structure(&map->table.retired, BACKLOG_MEMORY, release_map,
                              rook_budget_bytes(&map->table));
}

rook_status rook_map_insert(rook_map *map, uint64_t key, uint64_t value, rook_state *before)
{
    return map->calls.insert(&map->table, map_hash(map, key), value, before);
}

rook_status rook_map_remove(rook_map *map, uint64_t key, rook_state *before)
{
    return map->calls.remove(&map->table, map_hash(map, key), 0, before);
}

rook_status rook_map_compare_exchange(rook_map *map, uint64_t key, rook_state expected,
                                      rook_state desired, rook_state *before)
{
    return map->calls.exchange(&map->table, map_hash(map, key), expected, desired, before);
}

rook_status rook_map_update(rook_map *map, uint64_t key,
                            rook_state (*change)(rook_state current, void *context), void *context,
                            rook_state *before)
{
    if (!change)
        return ROOK_INVALID;

    rook_state current = {0};
    current.present = rook_map_get(map, key, &current.value);
    rook_status status = ROOK_MISMATCH;
    while (status == ROOK_MISMATCH)
        status = rook_map_compare_exchange(map, key, current, change(current, context), &current);
    if (before)
        *before = current;
    return status;
}

size_t rook_map_size(const rook_map *map)
{
    return table_size(&map->table);
}

rook_status rook_map_reserve(rook_map *map, size_t entries)
{
    return rook_table_reserve(&map->table, entries);
}

rook_status rook_map_shrink(rook_map *map)
{
    return rook_table_shrink(&map->table);
}

rook_status rook_map_clear(rook_map *map)
{
    return rook_table_clear(&map->table);
}

rook_status rook_map_statistics(const rook_map *map, rook_statistics *statistics)
{
    return rook_table_statistics(&map->table, statistics);
}

rook_status rook_map_usage(const rook_map *map, rook_usage *usage)
{
    return rook_table_usage(&map->table, usage);
}

struct visitor {
    uint64_t seed_inverse;
    pair_visitor *visit;
    void *context;
};

static void visit_entry(const void *copy, void *context)
{
    const struct entry *entry = copy;
    const struct visitor *visitor = context;
    visitor->visit(unmix_by(entry->hash, visitor->seed_inverse), entry->value, visitor->context);
}

rook_status rook_map_scan(const rook_map *map, rook_cursor *cursor,
                          void (*visit)(uint64_t key, uint64_t value, void *context), void *context)
{
    struct visitor visitor = {inverse_of(map->table.seed), visit, context};
    return visit ? rook_table_scan(&map->table, cursor, visit_entry, &visitor) : ROOK_INVALID;
}

struct picks {
    uint64_t *keys;
    uint64_t *values;
};

static void note_pick(uint64_t key, uint64_t value, void *context)
{
    struct picks *picks = context;
    *picks->keys++ = key;
    *picks->values++ = value;
}

size_t rook_map_pick(const rook_map *map, size_t count, pair_visitor *visit, void *context)
{
    struct visitor visitor = {inverse_of(map->table.seed), visit, context};
    return rook_table_sample(&map->table, count, visit_entry, &visitor);
}

size_t rook_map_sample(const rook_map *map, size_t count, uint64_t *keys, uint64_t *values)
{
    return rook_map_pick(map, count, note_pick, &(struct picks){keys, values});
}

bool rook_map_charge(rook_map *map, size_t bytes)
{
    return rook_budget_charge(&map->table, bytes);
}

void rook_map_refund(rook_map *map, size_t bytes)
{
    rook_budget_refund(&map->table, bytes);
}

void rook_map_visit_alone(const rook_map *map, pair_visitor *visit, void *context)
{
    struct visitor visitor = {inverse_of(map->table.seed), visit, context};
    rook_table_visit_alone(&map->table, visit_entry, &visitor);
}

void rook_map_dismantle(rook_map *map)
{
    rook_table_dismantle(&map->table);
}

size_t rook_map_bytes(const rook_map *map)
{
    return rook_budget_bytes(&map->table);
}

bool rook_map_dismantle_step(rook_map *map, pair_visitor *visit, void *context)
{
    struct visitor visitor = {inverse_of(map->table.seed), visit, context};
    return rook_table_dismantle_step(&map->table, visit ? visit_entry : NULL, &visitor);
}
