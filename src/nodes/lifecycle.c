/* A node table's life, its size and its room. */
#include "base/memory.h"
#include "map/map.h"
#include "map/owner.h"
#include "nodes/list.h"
#include "table/budget.h"

/* A table that has no owner in the library. */
struct public_nodes {
    rook_nodes nodes;
    struct retired_structure retirement;
};

rook_status rook_nodes_open(rook_nodes *nodes, const struct settings *settings, size_t owner_bytes)
{
    *nodes = (rook_nodes){.allocator = settings->allocator, .max_bytes = settings->max_bytes};
    rook_status status = rook_map_create_as(settings, &nodes->map);
    if (status != ROOK_OK || rook_map_charge(nodes->map, owner_bytes))
        return status;
    rook_map_dismantle(nodes->map);
    return ROOK_FULL;
}

static void free_public(struct public_nodes *table)
{
    memory_release(&table->nodes.allocator, table, sizeof *table, _Alignof(struct public_nodes));
}

rook_status rook_nodes_create(const rook_options *options, rook_nodes **nodes)
{
    struct settings settings;
    if (BEGIN_CREATING(options, &settings, nodes) != ROOK_OK)
        return ROOK_INVALID;
    settings.is_sparse = true; /* slots are a small part of the memory beside the nodes */
    struct public_nodes *table =
        memory_allocate(&settings.allocator, sizeof *table, _Alignof(struct public_nodes));
    if (!table)
        return ROOK_NO_MEMORY;

    rook_status status = rook_nodes_open(&table->nodes, &settings, sizeof *table);
    if (status == ROOK_OK)
        *nodes = &table->nodes;
    else
        free_public(table);
    return status;
}

struct release {
    const rook_nodes *nodes;
    node_visitor *release;
    void *context;
};

static void release_nodes(uint64_t hash, uint64_t link, void *context)
{
    (void)hash;
    const struct release *release = context;
    for (void *node = NULL; release->release && (node = link_next_node(&link));)
        release->release(node, release->context);
}

static void release_nodes_and_cells(uint64_t hash, uint64_t link, void *context)
{
    release_nodes(hash, link, context);
    rook_list_free(((const struct release *)context)->nodes, link);
}

bool rook_nodes_close_step(rook_nodes *nodes, node_visitor *release, void *context)
{
    bool has_work = release || sync_load(&nodes->cells_made, relaxed);
    return rook_map_dismantle_step(nodes->map, has_work ? release_nodes_and_cells : NULL,
                                   &(struct release){nodes, release, context});
}

static bool release_public(struct retired_structure *retirement)
{
    struct public_nodes *table = container_of(retirement, struct public_nodes, retirement);
    if (!rook_nodes_close_step(&table->nodes, NULL, NULL))
        return false;
    free_public(table);
    return true;
}

static struct retired_structure *retirement_of(rook_nodes *nodes)
{
    return &container_of(nodes, struct public_nodes, nodes)->retirement;
}

void rook_nodes_destroy(rook_nodes *nodes)
{
    if (nodes)
        rook_destroy_structure(retirement_of(nodes), BACKLOG_MEMORY, release_public,
                               rook_nodes_bytes(nodes));
}

void rook_nodes_retire(rook_nodes *nodes)
{
    if (nodes)
        rook_retire_structure(retirement_of(nodes), BACKLOG_MEMORY, release_public,
                              rook_nodes_bytes(nodes));
}

void rook_nodes_dispose(rook_nodes *nodes, node_visitor *release, void *context)
{
    if (nodes && release)
        rook_map_visit_alone(nodes->map, release_nodes, &(struct release){nodes, release, context});
    rook_nodes_retire(nodes);
}

size_t rook_nodes_bytes(const rook_nodes *nodes)
{
    return rook_map_bytes(nodes->map);
}

size_t rook_nodes_slot_bytes(const rook_nodes *nodes)
{
    return rook_budget_taken(&nodes->map->table);
}

void rook_nodes_refund(rook_nodes *nodes, size_t bytes)
{
    rook_map_refund(nodes->map, bytes);
}

static size_t nodes_in(const rook_nodes *nodes, size_t links)
{
    ptrdiff_t count = (ptrdiff_t)links + sync_load(&nodes->collided, relaxed);
    return count > 0 ? (size_t)count : 0;
}

size_t rook_nodes_size(const rook_nodes *nodes)
{
    return nodes_in(nodes, rook_map_size(nodes->map));
}

rook_status rook_nodes_reserve(rook_nodes *nodes, size_t entries)
{
    return rook_map_reserve(nodes->map, entries);
}

rook_status rook_nodes_shrink(rook_nodes *nodes)
{
    return rook_map_shrink(nodes->map);
}

rook_status rook_nodes_statistics(const rook_nodes *nodes, rook_statistics *statistics)
{
    rook_status status = rook_map_statistics(nodes->map, statistics);
    if (status == ROOK_OK) {
        statistics->entries = nodes_in(nodes, statistics->entries);
        statistics->bytes += sync_load(&nodes->overdraft, relaxed);
    }
    return status;
}

rook_status rook_nodes_usage(const rook_nodes *nodes, rook_usage *usage)
{
    rook_status status = rook_map_usage(nodes->map, usage);
    if (status == ROOK_OK) {
        usage->entries = nodes_in(nodes, usage->entries);
        usage->bytes += sync_load(&nodes->overdraft, relaxed);
    }
    return status;
}
