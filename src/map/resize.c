#include "map/resize.h"

#include "map/directory.h"
#include "map/gate.h"
#include "map/replace.h"
#include "map/sizing.h"

enum {
    TIGHT_HEADROOM = 110,
    /* Where growth is refused, a purge is worth its cost once it frees this part of the limit. */
    PURGE_DIVISOR = 16,
};

static unsigned rung_with_room(const rook_map *map, size_t entries, unsigned headroom,
                               unsigned depth)
{
    size_t floor = rook_floor_share(sync_load(&map->floor, relaxed), depth);
    return rook_rung_for(map->engine, max_size(entries * headroom / 100, floor));
}

static struct plan plan_to_fit(const rook_map *map, struct segment *segment)
{
    size_t entries = tallied_entries(segment);
    unsigned headroom = map->engine->headroom;
    unsigned rung = rung_with_room(map, entries, headroom, segment->depth);
    if (rung <= TOP_RUNG || !rook_depth_is_allowed(map, segment->depth + 1))
        return (struct plan){.sources = {segment}, .rungs = {rung}};

    /* Halves that the floor will split again need hold only their entries until then. */
    rung = rung_with_room(map, entries / 2, headroom, segment->depth + 1);
    if (rung > TOP_RUNG)
        rung = rook_rung_for(map->engine, entries / 2 * headroom / 100);
    return (struct plan){.sources = {segment}, .split = true, .rungs = {rung, rung}};
}

rook_status rook_resize_to_fit(rook_map *map, struct segment *segment)
{
    return rook_replace(map, plan_to_fit(map, segment));
}

static size_t count_entries(const rook_map *map, const struct segment *segment, bool exactly)
{
    if (!exactly)
        return tallied_entries(segment);
    size_t entries = 0;
    struct walk walk;
    for (walk_begin(&walk, map->engine, segment); walk_next(&walk);)
        entries += walk.count;
    return entries;
}

static bool is_worth_purging(const rook_map *map, struct segment *segment, bool exhausted)
{
    if (sync_load(&segment->tombstones, relaxed) > segment->limit / PURGE_DIVISOR)
        return true;
    if (!exhausted)
        return false;
    int64_t entries = (int64_t)count_entries(map, segment, true);
    sync_store(&segment->live, entries, relaxed);
    return entries < segment->limit;
}

/* Returns true inside the gate, or false once another thread's resize has ended. */
static bool await_or_join(const rook_map *map, struct segment *segment)
{
    if (committed_succession(segment) || !rook_gate_await(map->engine, segment))
        return false;
    if (!committed_succession(segment))
        return true;
    rook_gate_close(segment); /* its publisher stopped short of that */
    return false;
}

rook_status rook_resize_await(rook_map *map, struct segment *segment)
{
    return await_or_join(map, segment) ? rook_resize_to_fit(map, segment) : ROOK_OK;
}

rook_status rook_resize_for_room(rook_map *map, struct segment *segment, bool exhausted)
{
    rook_status status = rook_gate_enter(segment) ? rook_resize_to_fit(map, segment)
                                                  : rook_resize_await(map, segment);
    if (status == ROOK_OK || !is_worth_purging(map, segment, exhausted))
        return status;
    if (!rook_gate_enter(segment) && !await_or_join(map, segment))
        return ROOK_OK;
    return rook_replace(map, (struct plan){.sources = {segment}, .rungs = {segment->rung}});
}

/* Unless it is to be tight, the merged segment must be able to double before it splits again. */
static bool plan_merge(rook_map *map, struct segment *segment, size_t entries, bool tightly,
                       struct plan *plan)
{
    if (segment->depth == 0)
        return false;
    uint64_t bit = half_bit(segment->depth - 1);
    struct segment *sibling = current_segment(map, segment->first ^ bit);
    if (sibling->depth != segment->depth)
        return false;

    entries += count_entries(map, sibling, tightly);
    unsigned headroom = tightly ? TIGHT_HEADROOM : map->engine->headroom;
    unsigned rung = rung_with_room(map, entries, headroom, segment->depth - 1);
    bool high = segment->first & bit;
    *plan = (struct plan){.sources = {high ? sibling : segment, high ? segment : sibling},
                          .rungs = {rung}};

    return rung <= TOP_RUNG && (tightly || entries <= rung_limit(map->engine, TOP_RUNG) / 2) &&
           rung_bytes(map->engine, rung) <= segment->bytes + sibling->bytes;
}

static bool enter_both(rook_map *map, struct segment *const segments[2])
{
    if (!rook_gate_enter(segments[0]))
        return false;
    if (rook_gate_enter(segments[1]))
        return true;
    rook_replace_abandon(map, segments[0]);
    return false;
}

static bool has_tombstones(const rook_map *map, const struct segment *segment)
{
    struct census census = {0};
    map->engine->count(segment, &census);
    return census.tombstones > 0;
}

rook_status rook_resize_down(rook_map *map, struct segment *segment, bool tightly)
{
    size_t entries = count_entries(map, segment, tightly);
    struct plan plan;
    rook_status status = ROOK_DONE;

    if (plan_merge(map, segment, entries, tightly, &plan) && enter_both(map, plan.sources)) {
        status = rook_replace(map, plan);
        rook_directory_trim(map);
    } else {
        unsigned headroom = tightly ? TIGHT_HEADROOM : map->engine->headroom;
        unsigned rung = rung_with_room(map, entries, headroom, segment->depth);
        plan = (struct plan){.sources = {segment},
                             .rungs = {rung < segment->rung ? rung : segment->rung}};
        if ((rung < segment->rung || (tightly && has_tombstones(map, segment))) &&
            rook_gate_enter(segment))
            status = rook_replace(map, plan);
    }
    return status == ROOK_FULL ? ROOK_DONE : status;
}
