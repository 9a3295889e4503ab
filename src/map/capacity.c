/* The calls that resize a whole map. Each takes one segment, and one read section, at a time. */
#include "map/access.h"
#include "map/directory.h"
#include "map/gate.h"
#include "map/resize.h"
#include "map/sizing.h"
#include "sync/rcu.h"

/* Returns ROOK_DONE to go on to the next range, ROOK_OK to be called again, or an error. */
typedef rook_status step_function(rook_map *map, struct segment *segment);

static rook_status for_each_segment(rook_map *map, step_function *step)
{
    uint64_t hash = 0;
    for (;;) {
        read_begin();
        struct segment *segment = current_segment(map, hash);
        uint64_t last = segment_last(segment);
        rook_status status = step(map, segment);
        read_end();

        if (status == ROOK_OK)
            continue;
        if (status != ROOK_DONE)
            return status;
        if (last == UINT64_MAX)
            return ROOK_OK;
        hash = last + 1;
    }
}

static rook_status raise_to_floor(rook_map *map, struct segment *segment)
{
    size_t share = rook_floor_share(sync_load(&map->floor, relaxed), segment->depth);
    if ((size_t)segment->limit > share)
        return ROOK_DONE;
    return rook_gate_enter(segment) ? rook_resize_to_fit(map, segment)
                                    : rook_resize_await(map, segment);
}

static void raise_to(atomic_size_t *number, size_t least)
{
    size_t seen = sync_load(number, seq_cst);
    while (seen < least && !sync_cas(number, &seen, least))
        continue;
}

rook_status rook_map_reserve(rook_map *map, size_t entries)
{
    struct layout layout;
    rook_status status = rook_layout_for(map->engine, entries, map->max_bytes, &layout);
    if (status != ROOK_OK)
        return status;

    raise_to(&map->floor, entries);
    status = for_each_segment(map, raise_to_floor);

    /* A floor that could not be reached would make every later resize ask for as much. */
    if (status == ROOK_OK)
        raise_to(&map->reserved, entries);
    else
        sync_cas(&map->floor, &entries, map->capacity);
    /* Sequentially consistent: of a success and a failure that race, one sees the other's store. */
    raise_to(&map->floor, sync_load(&map->reserved, seq_cst));
    return status;
}

/* Only a merge calls for another look, so writers that undo the work cannot keep this going. */
static rook_status compact(rook_map *map, struct segment *segment)
{
    rook_status status = rook_resize_down(map, segment, true);
    if (status != ROOK_OK)
        return status;
    return current_segment(map, segment->first)->depth < segment->depth ? ROOK_OK : ROOK_DONE;
}

rook_status rook_map_shrink(rook_map *map)
{
    sync_store(&map->reserved, map->capacity, relaxed);
    sync_store(&map->floor, map->capacity, relaxed);
    rook_status status = for_each_segment(map, compact);
    read_begin();
    rook_directory_trim(map);
    read_end();
    return status;
}

/*
 * Removing key by key needs no memory. Shrinking is left until afterwards, because the keys go in
 * slot order and the remainder would crowd one end of a smaller segment.
 */
static rook_status empty_segment(rook_map *map, struct segment *segment)
{
    uint64_t moves = segment_moves(segment);
    struct walk walk;
    for (walk_begin(&walk, map->engine, segment); walk_next(&walk);) {
        for (size_t i = 0; i < walk.count; i++)
            rook_map_discard(map, walk.entries[i].hash);
    }
    return segment_moves(segment) == moves ? ROOK_DONE : ROOK_OK;
}

rook_status rook_map_clear(rook_map *map)
{
    for_each_segment(map, empty_segment);
    rook_map_shrink(map); /* without memory for smaller segments the map is empty all the same */
    return ROOK_OK;
}
