/* The calls that resize a whole table. Each takes one segment, and one read section, at a time. */
#include "reclaim/reclaim.h"
#include "table/budget.h"
#include "table/calls.h"
#include "table/directory.h"
#include "table/floor.h"
#include "table/latch.h"
#include "table/resize.h"
#include "table/sizing.h"
#include "table/walk.h"

/* Returns ROOK_DONE to go on to the next range, ROOK_OK to be called again, or an error. */
typedef rook_status step_function(struct table *table, struct segment *segment, void *context);

static rook_status for_each_segment(struct table *table, step_function *step, void *context)
{
    uint64_t hash = 0;
    for (;;) {
        read_begin();
        struct segment *segment = current_segment(table, hash);
        uint64_t last = segment_last(segment);
        rook_status status = step(table, segment, context);
        read_end();
        after_write(NO_ADMISSION);

        if (status == ROOK_OK)
            continue;
        if (status != ROOK_DONE)
            return status;
        if (last == UINT64_MAX)
            return ROOK_OK;
        hash = last + 1;
    }
}

/* Only a merge calls for another look, so writers that undo the work cannot keep this going. */
static rook_status compact_segment(struct table *table, struct segment *segment, void *tightly)
{
    rook_status status = rook_resize_down(table, segment, *(bool *)tightly);
    if (status != ROOK_OK)
        return status;
    return current_segment(table, segment->first)->depth < segment->depth ? ROOK_OK : ROOK_DONE;
}

static rook_status compact(struct table *table, bool tightly)
{
    rook_status status = for_each_segment(table, compact_segment, &tightly);
    READ_SECTION();
    rook_directory_trim(table);
    return status;
}

enum floor_event { RESERVING, RESERVED, NOT_RESERVED, SHRINKING };

/* Returns whether the floor fell. */
static bool change_floor(struct table *table, enum floor_event event, unsigned level)
{
    uint64_t word = sync_load(&table->floor, relaxed); /* the CAS checks it */
    struct floor floor;
    do {
        floor = floor_unpack(word);
        if (event == SHRINKING || (event == RESERVED && level > floor.promised))
            floor.promised = (uint16_t)level;
        if (event != SHRINKING)
            floor.reservations =
                event == RESERVING ? floor.reservations + 1 : floor.reservations - 1;
        floor.level = floor.reservations ? (uint16_t)max_size(floor.level, level) : floor.promised;
    } while (!sync_cas(&table->floor, &word, floor_pack(floor)));
    return floor.level < floor_unpack(word).level;
}

void rook_table_lower_capacity(struct table *table, size_t capacity)
{
    struct layout layout;
    if (rook_layout_for(table->engine, table->own_bytes, capacity, SIZE_MAX, &layout) == ROOK_OK)
        table->capacity_level = layout.level;
    change_floor(table, SHRINKING, table->capacity_level);
}

struct price {
    struct layout layout;
    size_t added_bytes;
};

static bool is_laid_out(const struct segment *segment, struct layout layout)
{
    return segment->depth >= layout.depth && segment_level(segment) >= layout.level;
}

static rook_status price_segment(struct table *table, struct segment *segment, void *context)
{
    struct price *price = context;
    if (is_laid_out(segment, price->layout))
        return ROOK_DONE;
    unsigned depth = (unsigned)max_size(segment->depth, price->layout.depth);
    unsigned size_class = rook_class_to_keep(table->engine, price->layout.level, depth);
    size_t bytes = class_bytes(table->engine, size_class) << (depth - segment->depth);
    price->added_bytes += max_size(bytes, segment->bytes) - segment->bytes;
    return ROOK_DONE;
}

/* A resize meanwhile may have been counted both as needed and as spent, so then it is not known. */
static bool is_beyond_budget(struct table *table, struct layout layout)
{
    struct price price = {layout, 0};
    uint64_t resizes = sync_load(&table->resizes, relaxed);
    for_each_segment(table, price_segment, &price);
    return !rook_budget_allows(table, price.added_bytes, 0) &&
           sync_load(&table->resizes, relaxed) == resizes;
}

/* A resize that is under way may not have seen the floor, so the latch must be free too. */
static rook_status raise_segment(struct table *table, struct segment *segment, void *context)
{
    const struct layout *layout = context;
    if (is_laid_out(segment, *layout))
        return latch_is_free(segment) ? ROOK_DONE : rook_resize_await(table, segment);
    return rook_latch_enter(segment) ? rook_resize_to_level(table, segment, layout->level)
                                     : rook_resize_await(table, segment);
}

rook_status rook_table_reserve(struct table *table, size_t entries)
{
    struct layout layout;
    rook_status status =
        rook_layout_for(table->engine, table->own_bytes, entries, table->max_bytes, &layout);
    if (status != ROOK_OK)
        return status;
    if (is_limited(table) && is_beyond_budget(table, layout))
        return ROOK_FULL;

    change_floor(table, RESERVING, layout.level);
    status = for_each_segment(table, raise_segment, &layout);
    /* The last reservation to end gives back what those that failed have taken. */
    if (change_floor(table, status == ROOK_OK ? RESERVED : NOT_RESERVED, layout.level))
        compact(table, false);
    return status;
}

rook_status rook_table_shrink(struct table *table)
{
    change_floor(table, SHRINKING, table->capacity_level);
    return compact(table, true);
}

/*
 * Removing key by key needs no memory. Shrinking is left until afterwards, because the keys go in
 * slot order and the remainder would crowd one end of a smaller segment.
 */
static rook_status empty_segment(struct table *table, struct segment *segment, void *unused)
{
    (void)unused;
    uint64_t moves = segment_moves(table->engine, segment);
    struct walk walk;
    for (walk_begin(&walk, table->engine, segment); walk_next(&walk);) {
        for (size_t i = 0; i < walk.count; i++)
            table->engine->discard(table, walk_entry(&walk, i));
    }
    return segment_moves(table->engine, segment) == moves ? ROOK_DONE : ROOK_OK;
}

rook_status rook_table_clear(struct table *table)
{
    for_each_segment(table, empty_segment, NULL);
    rook_table_shrink(table); /* without memory for smaller segments it is empty all the same */
    return ROOK_OK;
}
