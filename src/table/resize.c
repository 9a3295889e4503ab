#include "table/resize.h"

#include "table/directory.h"
#include "table/floor.h"
#include "table/latch.h"
#include "table/replace.h"
#include "table/sizing.h"
#include "table/walk.h"

enum {
    TIGHT_HEADROOM = 110,
    /* Where growth is refused, a purge is worth its cost once it frees this part of the limit. */
    PURGE_DIVISOR = 16,
    /* A segment that has used only this part of its stretches has had a handful of keys. */
    BARELY_USED_DIVISOR = 4,
    DENSE_ENTRIES = 8 * STRETCHES,
};

rook_status rook_resize_to_level(struct table *table, struct segment *segment, unsigned level)
{
    const struct engine *engine = table->engine;
    size_t entries = estimated_entries(segment);
    unsigned depth = segment->depth;
    bool split = depth < level_depth(level) ||
                 (class_with_room(engine, entries, engine->headroom, 0) > TOP_CLASS &&
                  rook_depth_is_allowed(table, depth + 1));

    /* Halves that are to be split again need only keep the room that there is. */
    unsigned least = (unsigned)min_size(floor_level(table), segment_level(segment));
    if (depth + split >= level_depth(level) && level > least)
        least = level;
    struct plan plan = {.sources = {segment},
                        .split = split,
                        .dense = entries >> split >= DENSE_ENTRIES,
                        .least_class = rook_class_to_keep(engine, least, depth + split)};
    for (size_t i = 0; i <= split; i++)
        plan.size_classes[i] =
            class_with_room(engine, entries >> split, engine->headroom, plan.least_class);
    return rook_replace(table, plan);
}

rook_status rook_resize_to_fit(struct table *table, struct segment *segment)
{
    return rook_resize_to_level(table, segment, 0);
}

static size_t count_entries(const struct table *table, const struct segment *segment, bool exactly)
{
    if (!exactly)
        return estimated_entries(segment);
    size_t entries = 0;
    struct walk walk;
    for (walk_begin(&walk, table->engine, segment); walk_next(&walk);)
        entries += walk.count;
    return entries;
}

rook_status rook_resize_purge(struct table *table, struct segment *segment)
{
    return rook_replace(table,
                        (struct plan){.sources = {segment}, .size_classes = {segment->size_class}});
}

static bool is_worth_purging(const struct table *table, struct segment *segment, bool exhausted)
{
    if (sync_load(&segment->tombstones, relaxed) > segment->limit / PURGE_DIVISOR)
        return true;
    if (!exhausted)
        return false;
    int64_t entries = (int64_t)count_entries(table, segment, true);
    sync_store(&segment->live, entries, relaxed);
    return entries < segment->limit;
}

/* Returns true inside the latch, or false once another thread's resize has ended. */
static bool await_or_join(const struct table *table, struct segment *segment)
{
    if (committed_forwarding(segment) || !rook_latch_await(table->engine, segment))
        return false;
    if (!committed_forwarding(segment))
        return true;
    rook_latch_mark_replaced(segment); /* its publisher stopped short of that */
    return false;
}

rook_status rook_resize_await(struct table *table, struct segment *segment)
{
    return await_or_join(table, segment) ? rook_resize_to_fit(table, segment) : ROOK_OK;
}

rook_status rook_resize_for_room(struct table *table, struct segment *segment, bool exhausted)
{
    rook_status status = rook_latch_enter(segment) ? rook_resize_to_fit(table, segment)
                                                   : rook_resize_await(table, segment);
    if (status == ROOK_OK || !is_worth_purging(table, segment, exhausted))
        return status;
    if (!rook_latch_enter(segment) && !await_or_join(table, segment))
        return ROOK_OK;
    return rook_resize_purge(table, segment);
}

/* Unless it is to be tight, the merged segment must be able to double before it splits again. */
static bool plan_merge(struct table *table, struct segment *segment, size_t entries, bool tightly,
                       unsigned floor, struct plan *plan)
{
    if (segment->depth <= level_depth(floor))
        return false;
    uint64_t bit = half_bit(segment->depth - 1);
    struct segment *sibling = current_segment(table, segment->first ^ bit);
    if (sibling->depth != segment->depth)
        return false;

    entries += count_entries(table, sibling, tightly);
    unsigned headroom = tightly ? TIGHT_HEADROOM : table->engine->headroom;
    unsigned size_class =
        class_with_room(table->engine, entries, headroom,
                        rook_class_to_keep(table->engine, floor, segment->depth - 1));
    bool high = segment->first & bit;
    *plan = (struct plan){.sources = {high ? sibling : segment, high ? segment : sibling},
                          .size_classes = {size_class}};

    return size_class <= TOP_CLASS &&
           (tightly || entries <= class_limit(table->engine, TOP_CLASS) / 2) &&
           class_bytes(table->engine, size_class) <= segment->bytes + sibling->bytes;
}

static bool enter_both(struct table *table, struct segment *const segments[2])
{
    if (!rook_latch_enter(segments[0]))
        return false;
    if (rook_latch_enter(segments[1]))
        return true;
    rook_replace_abandon(table, segments[0]);
    return false;
}

/* Whether removed entries have left enough behind to be worth a rebuilding at the same size. */
static bool is_worn(const struct table *table, const struct segment *segment, size_t entries)
{
    if (table->engine->owned && table->engine->owned(segment) > 0)
        return true;
    size_t used = (size_t)__builtin_popcount(used_stretches(segment));
    if (used <= (segment->cells >> segment->stretch_shift) / BARELY_USED_DIVISOR)
        return false;
    if (used > entries + STRETCHES / BARELY_USED_DIVISOR)
        return true;
    rook_statistics figures = {0};
    table->engine->describe(segment, &figures);
    return figures.tombstones > 0;
}

/* The plan was made outside the latches, for a floor that may have risen since. */
static rook_status replace_above(struct table *table, struct plan plan, unsigned floor)
{
    if (floor_level(table) <= floor)
        return rook_replace(table, plan);
    for (size_t i = 0; i < 2 && plan.sources[i]; i++)
        rook_replace_abandon(table, plan.sources[i]);
    return ROOK_DONE;
}

rook_status rook_resize_down(struct table *table, struct segment *segment, bool tightly)
{
    size_t entries = count_entries(table, segment, tightly);
    unsigned floor = floor_level(table);
    struct plan plan;
    rook_status status = ROOK_DONE;

    if (plan_merge(table, segment, entries, tightly, floor, &plan) &&
        enter_both(table, plan.sources)) {
        status = replace_above(table, plan, floor);
        rook_directory_trim(table);
    } else {
        unsigned headroom = tightly ? TIGHT_HEADROOM : table->engine->headroom;
        unsigned size_class =
            class_with_room(table->engine, entries, headroom,
                            rook_class_to_keep(table->engine, floor, segment->depth));
        plan = (struct plan){
            .sources = {segment},
            .size_classes = {size_class < segment->size_class ? size_class : segment->size_class}};
        if ((size_class < segment->size_class || (tightly && is_worn(table, segment, entries))) &&
            rook_latch_enter(segment))
            status = replace_above(table, plan, floor);
    }
    return status == ROOK_FULL ? ROOK_DONE : status;
}
