/* The calls that resize a whole table. Each takes one segment, and one read section, at a time. */
#include "sync/reclaim.h"
#include "table/calls.h"
#include "table/directory.h"
#include "table/latch.h"
#include "table/resize.h"
#include "table/sizing.h"
#include "table/walk.h"

/* Returns ROOK_DONE to go on to the next range, ROOK_OK to be called again, or an error. */
typedef rook_status step_function(struct table *table, struct segment *segment);

static rook_status for_each_segment(struct table *table, step_function *step)
{
    uint64_t hash = 0;
    for (;;) {
        read_begin();
        struct segment *segment = current_segment(table, hash);
        uint64_t last = segment_last(segment);
        rook_status status = step(table, segment);
        read_end();
        pace_writer();

        if (status == ROOK_OK)
            continue;
        if (status != ROOK_DONE)
            return status;
        if (last == UINT64_MAX)
            return ROOK_OK;
        hash = last + 1;
    }
}

static rook_status raise_to_floor(struct table *table, struct segment *segment)
{
    size_t share = rook_floor_share(sync_load(&table->floor, relaxed), segment->depth);
    if ((size_t)segment->limit > share)
        return ROOK_DONE;
    return rook_latch_enter(segment) ? rook_resize_to_fit(table, segment)
                                     : rook_resize_await(table, segment);
}

static void raise_to(atomic_size_t *number, size_t least)
{
    size_t seen = sync_load(number, seq_cst);
    while (seen < least && !sync_cas(number, &seen, least))
        continue;
}

rook_status rook_table_reserve(struct table *table, size_t entries)
{
    struct layout layout;
    rook_status status =
        rook_layout_for(table->engine, table->own_bytes, entries, table->max_bytes, &layout);
    if (status != ROOK_OK)
        return status;

    raise_to(&table->floor, entries);
    status = for_each_segment(table, raise_to_floor);

    /* A floor that could not be reached would make every later resize ask for as much. */
    if (status == ROOK_OK)
        raise_to(&table->reserved, entries);
    else
        sync_cas(&table->floor, &entries, table->capacity);
    /* Sequentially consistent: of a success and a failure that race, one sees the other's store. */
    raise_to(&table->floor, sync_load(&table->reserved, seq_cst));
    return status;
}

/* Only a merge calls for another look, so writers that undo the work cannot keep this going. */
static rook_status compact(struct table *table, struct segment *segment)
{
    rook_status status = rook_resize_down(table, segment, true);
    if (status != ROOK_OK)
        return status;
    return current_segment(table, segment->first)->depth < segment->depth ? ROOK_OK : ROOK_DONE;
}

rook_status rook_table_shrink(struct table *table)
{
    sync_store(&table->reserved, table->capacity, relaxed);
    sync_store(&table->floor, table->capacity, relaxed);
    rook_status status = for_each_segment(table, compact);
    read_begin();
    rook_directory_trim(table);
    read_end();
    return status;
}

/*
 * Removing key by key needs no memory. Shrinking is left until afterwards, because the keys go in
 * slot order and the remainder would crowd one end of a smaller segment.
 */
static rook_status empty_segment(struct table *table, struct segment *segment)
{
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
    for_each_segment(table, empty_segment);
    rook_table_shrink(
        table); /* without memory for smaller segments the table is empty all the same */
    return ROOK_OK;
}
