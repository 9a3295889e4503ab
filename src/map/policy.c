#include "map/policy.h"

#include "map/directory.h"
#include "map/gate.h"
#include "map/resize.h"
#include "map/sizing.h"

enum {
    MARGIN_DIVISOR = 32,  /* within this part of its limit it is nearly due; as far past, overdue */
    RESERVE_DIVISOR = 10, /* forced inserts may go this part past the limit */
    EARLY_DIVISOR = 12,   /* it may grow this part before its limit, to free a huge page */
    SEGMENTS_TO_TRY = 8,
};

/* A segment that could not split when it outgrew the top rung does so as soon as it may. */
static bool is_oversized(const rook_map *map, const struct segment *segment)
{
    return segment->rung > TOP_RUNG &&
           tallied_entries(segment) > rung_limit(map->engine, TOP_RUNG) &&
           rook_depth_is_allowed(map, segment->depth + 1);
}

/*
 * Segments that fell due one by one would leave most of their huge pages part empty for a while,
 * and the map at a peak far above its size. So when one has grown, the map's others on that page
 * grow early. Not within a reservation, nor under max_bytes, where overdue ones need the room.
 */
static bool holds_up_its_page(const rook_map *map, const struct segment *segment, int64_t excess)
{
    if (excess < -segment->limit / EARLY_DIVISOR || !segment->notice ||
        sync_load(segment->notice, relaxed) != map)
        return false;
    size_t reserved = rook_floor_share(sync_load(&map->floor, relaxed), segment->depth);
    return map->max_bytes == SIZE_MAX && tallied_slots(segment) > (int64_t)reserved;
}

static void close_segment(struct segment *segment)
{
    /* Relaxed: see change_may_take_slot(). */
    sync_store(&segment->closed, true, relaxed);
}

/* If the segment cannot grow now, later inserts are sent to rook_policy_unblock(). */
static void grow_if_due(rook_map *map, struct segment *segment)
{
    int64_t excess = tallied_slots(segment) - segment->limit;
    if (excess < 0 && !is_oversized(map, segment) && !holds_up_its_page(map, segment, excess))
        return;
    if (rook_gate_enter(segment) ? rook_resize_to_fit(map, segment) != ROOK_OK && excess >= 0
                                 : excess > segment->limit / MARGIN_DIVISOR)
        close_segment(segment);
}

static void shrink_if_due(rook_map *map, struct segment *segment)
{
    bool smallest = segment->rung == 0 && segment->depth == 0;
    if (!smallest && (int64_t)tallied_entries(segment) < segment->sparse)
        rook_resize_down(map, segment, false);
}

void rook_policy_count(struct segment *segment, enum outcome outcome)
{
    int64_t weight = (int64_t)(segment->tally_mask >> TALLY_SHIFT) + 1;
    bool came = outcome == ADDED || outcome == REVIVED;

    sync_add(&segment->live, came ? weight : -weight, relaxed);
    if (outcome == REVIVED || outcome == BURIED)
        sync_add(&segment->tombstones, came ? -weight : weight, relaxed);
}

void rook_policy_tally(rook_map *map, struct segment *segment, enum outcome outcome)
{
    rook_policy_count(segment, outcome);
    if (outcome == ADDED)
        grow_if_due(map, segment);
    else if (outcome != REVIVED)
        shrink_if_due(map, segment);
}

/*
 * Evenly filled segments fall due together. Rather than queue behind one resize, a writer does
 * another that is nearly due. Threads start at different distances, so as not to meet again.
 */
static void resize_another(rook_map *map, const struct segment *busy)
{
    uint64_t width = segment_last(busy) - busy->first + 1;
    uint64_t hash = busy->first + this_shard() * SEGMENTS_TO_TRY * width;

    for (unsigned i = 0; i < SEGMENTS_TO_TRY && busy->depth > 0; i++) {
        hash += width;
        struct segment *segment = current_segment(map, hash);
        if (tallied_slots(segment) >= segment->limit - segment->limit / MARGIN_DIVISOR &&
            rook_gate_enter(segment)) {
            rook_resize_to_fit(map, segment);
            return;
        }
    }
}

/*
 * A closed segment still has slots beyond its limit. They go to a map that holds fewer entries than
 * it did when growth was refused, so that removing any keys makes room for as many others.
 */
static rook_status refuse(rook_map *map, const struct segment *segment, struct change *change,
                          rook_status status)
{
    size_t entries = rook_map_size(map);
    if (entries > sync_load(&map->ceiling, relaxed))
        sync_store(&map->ceiling, entries, relaxed);
    bool has_reserve = tallied_slots(segment) <= segment->limit + segment->limit / RESERVE_DIVISOR;
    if (change->forced || !has_reserve || entries >= sync_load(&map->ceiling, relaxed))
        return status;
    change->forced = true;
    return ROOK_OK;
}

rook_status rook_policy_unblock(rook_map *map, struct segment *segment, enum outcome outcome,
                                struct change *change)
{
    if (outcome == FROZEN) {
        if (!committed_succession(segment))
            resize_another(map, segment);
        rook_resize_await(map, segment);
        return ROOK_OK;
    }

    /* Removals may have made room since it was closed. */
    bool closed = sync_load(&segment->closed, relaxed) && !change->forced;
    if (closed && tallied_slots(segment) < segment->limit) {
        sync_store(&segment->closed, false, relaxed);
        return ROOK_OK;
    }
    rook_status status = rook_resize_for_room(map, segment, !closed);
    if (status == ROOK_OK)
        return ROOK_OK;
    close_segment(segment);
    return refuse(map, segment, change, status);
}
