/* Creating and freeing a table. */
#include "base/memory.h"
#include "base/random.h"
#include "reclaim/reclaim.h"
#include "table/budget.h"
#include "table/calls.h"
#include "table/directory.h"
#include "table/floor.h"
#include "table/sizing.h"
#include "table/walk.h"

#include <string.h>

/* On failure the directory, if there is one, ends at its first NULL entry. */
static bool lay_out(struct table *table, struct layout layout)
{
    struct directory *directory = rook_directory_create(table, layout.depth);
    if (!directory)
        return false;
    atomic_init(&table->directory, directory);

    uint64_t first = 0;
    do {
        struct segment *segment =
            rook_segment_create(table, first, layout.depth, layout.size_class, layout.bytes);
        if (!segment)
            return false;
        size_t last = directory_index(directory, segment_last(segment));
        for (size_t i = directory_index(directory, first); i <= last; i++)
            atomic_init(&directory->entries[i], segment);
        first = segment_last(segment) + 1;
    } while (first != 0);
    return true;
}

rook_status rook_table_create(const struct engine *engine, const struct settings *settings,
                              size_t bytes, struct table **table)
{
    struct layout layout;
    rook_status status =
        rook_layout_for(engine, bytes, settings->capacity, settings->max_bytes, &layout);
    /* A retire never waits, so it is here that short-lived tables are held back. */
    if (status == ROOK_OK)
        status = before_allocating(BACKLOG_MEMORY);
    if (status != ROOK_OK)
        return status;

    struct table *created = memory_allocate(&settings->allocator, bytes, CACHE_LINE);
    if (!created)
        return ROOK_NO_MEMORY;
    memset(created, 0, bytes);
    /* A given seed is stirred, so that nearby seeds give unrelated hashes. */
    created->seed = settings->seed ? random_next(&(uint64_t){settings->seed}) : rook_random_seed();
    created->seed |= 1;
    created->max_bytes = settings->max_bytes;
    created->capacity_level = layout.level;
    created->own_bytes = bytes;
    created->allocator = settings->allocator;
    created->engine = engine;
    uint16_t level = (uint16_t)layout.level;
    atomic_init(&created->floor, floor_pack((struct floor){.level = level, .promised = level}));
    rook_budget_open(created, layout.bytes);

    if (!lay_out(created, layout)) {
        rook_table_dismantle(created);
        return ROOK_NO_MEMORY;
    }
    *table = created;
    return ROOK_OK;
}

static void visit_segment(const struct table *table, const struct segment *segment,
                          entry_visitor *visit, void *context)
{
    struct walk walk;
    for (walk_begin(&walk, table->engine, segment); walk_next(&walk);) {
        for (size_t i = 0; i < walk.count; i++)
            visit(walk_entry(&walk, i), context);
    }
}

/* Here and below the loads are relaxed, as no other thread has the table any more. */
void rook_table_visit_alone(const struct table *table, entry_visitor *visit, void *context)
{
    const struct directory *directory = sync_load(&table->directory, relaxed);
    for (size_t index = 0; index >> directory_depth(directory) == 0;) {
        const struct segment *segment = sync_load(&directory->entries[index], relaxed);
        visit_segment(table, segment, visit, context);
        index = directory_index(directory, segment_last(segment)) + 1;
    }
}

/* Returns NULL if none is left. */
static struct segment *next_to_dismantle(const struct table *table,
                                         const struct directory *directory)
{
    bool has_more = directory && table->dismantled >> directory_depth(directory) == 0;
    return has_more ? sync_load(&directory->entries[table->dismantled], relaxed) : NULL;
}

bool rook_table_dismantle_step(struct table *table, entry_visitor *visit, void *context)
{
    struct directory *directory = sync_load(&table->directory, relaxed);
    struct segment *segment = next_to_dismantle(table, directory);
    if (segment) {
        if (visit)
            visit_segment(table, segment, visit, context);
        table->dismantled = directory_index(directory, segment_last(segment)) + 1;
        rook_segment_release(table, segment);
    }
    if (next_to_dismantle(table, directory))
        return false;

    if (directory)
        rook_directory_release(&directory->retired);
    rook_counters_finish(&table->counters);
    memory_release(&table->allocator, table, table->own_bytes, CACHE_LINE);
    return true;
}

void rook_table_dismantle(struct table *table)
{
    while (!rook_table_dismantle_step(table, NULL, NULL))
        continue;
}
