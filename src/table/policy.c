#include "table/policy.h"

#include "base/arena.h"
#include "sync/trace.h"
#include "table/budget.h"
#include "table/directory.h"
#include "table/latch.h"
#include "table/resize.h"
#include "table/sizing.h"

enum {
    MARGIN_DIVISOR = 32,  /* within this part of its limit it is nearly due; as far past, overdue */
    RESERVE_DIVISOR = 10, /* forced inserts may go this part past the limit */
    EARLY_DIVISOR = 12,   /* it may grow this part before its limit, to free a huge page */
    SEGMENTS_TO_TRY = 8,
};

/* A segment that could not split when it outgrew the top class does so as soon as it may. */
static bool is_oversized(const struct table *table, const struct segment *segment)
{
    return segment->size_class > TOP_CLASS &&
           estimated_entries(segment) > class_limit(table->engine, TOP_CLASS) &&
           rook_depth_is_allowed(table, segment->depth + 1);
}

/*
 * Segments that fell due one by one would leave most of their huge pages part empty for a while,
 * and the table at a peak far above its size. So when one has grown, the table's others on that
 * page grow early. Not while the table is within what a reservation would choose this size for, nor
 * under max_bytes, where overdue ones need the room.
 */
static bool holds_up_its_page(const struct table *table, const struct segment *segment,
                              int64_t excess)
{
    if (excess < -segment->limit / EARLY_DIVISOR || !segment->page ||
        !rook_page_is_being_left(segment->page, table))
        return false;
    return !is_limited(table) &&
           rook_share_of(table_size(table), segment->depth) >= (size_t)segment->limit;
}

static void mark_full(struct segment *segment)
{
    /* Relaxed: see may_take_slot(). */
    sync_store(&segment->full, true, relaxed);
}

/* If the segment cannot grow now, later inserts are sent to rook_policy_unblock(). */
static void grow_if_due(struct table *table, struct segment *segment)
{
    int64_t excess = estimated_slots(segment) - segment->limit;
    if (excess < 0 && !is_oversized(table, segment) && !holds_up_its_page(table, segment, excess))
        return;
    if (rook_latch_enter(segment) ? rook_resize_to_fit(table, segment) != ROOK_OK && excess >= 0
                                  : excess > segment->limit / MARGIN_DIVISOR)
        mark_full(segment);
}

static void shrink_if_due(struct table *table, struct segment *segment)
{
    bool smallest = segment->size_class == 0 && segment->depth == 0;
    if (!smallest && (int64_t)estimated_entries(segment) < segment->sparse)
        rook_resize_down(table, segment, false);
}

static void count_sample(struct table *table, struct segment *segment, enum outcome outcome,
                         enum resizing resizing)
{
    int64_t weight = (int64_t)(segment->count_mask >> COUNT_MASK_SHIFT) + 1;
    sync_add(&segment->live, entries_gained(outcome) * weight, relaxed);
    if (outcome != ADDED && outcome != REMOVED)
        sync_add(&segment->tombstones, -entries_gained(outcome) * weight, relaxed);

    if (resizing == MAY_RESIZE && outcome == ADDED)
        grow_if_due(table, segment);
    else if (resizing == MAY_RESIZE && outcome != REVIVED)
        shrink_if_due(table, segment);
}

void rook_policy_count(struct table *table, struct segment *segment, uint64_t hash,
                       enum outcome outcome, enum resizing resizing)
{
    counters_add(&table->counters, COUNT_ENTRIES, entries_gained(outcome));
    if (is_counted(segment, hash))
        count_sample(table, segment, outcome, resizing);

    /* If the segment has just been shrunk, that has purged it, and its latch is not free. */
    if (resizing == MAY_RESIZE && outcome == CLUTTERED && rook_latch_enter(segment)) {
        trace_point("dead keys purged");
        rook_resize_purge(table, segment);
    }
}

/*
 * Evenly filled segments fall due together. Rather than queue behind one resize, a writer does
 * another that is nearly due. Threads start at different distances, so as not to meet again.
 */
static void resize_another(struct table *table, const struct segment *busy)
{
    uint64_t width = segment_last(busy) - busy->first + 1;
    uint64_t hash = busy->first + this_shard() * SEGMENTS_TO_TRY * width;

    for (unsigned i = 0; i < SEGMENTS_TO_TRY && busy->depth > 0; i++) {
        hash += width;
        struct segment *segment = current_segment(table, hash);
        if (estimated_slots(segment) >= segment->limit - segment->limit / MARGIN_DIVISOR &&
            rook_latch_enter(segment)) {
            rook_resize_to_fit(table, segment);
            return;
        }
    }
}

/*
 * A full segment still has slots beyond its limit. They go to a table that holds fewer entries than
 * it did when memory was refused, so that removing any keys makes room for as many others.
 */
static rook_status refuse(struct table *table, const struct segment *segment, bool *forced,
                          rook_status status)
{
    bool has_lost_entries = rook_budget_note_refusal(table);
    bool has_reserve =
        estimated_slots(segment) <= segment->limit + segment->limit / RESERVE_DIVISOR;
    if (*forced || !has_reserve || !has_lost_entries)
        return status;
    *forced = true;
    return ROOK_OK;
}

rook_status rook_policy_unblock(struct table *table, struct segment *segment, enum outcome outcome,
                                bool *forced)
{
    if (outcome == RETRY)
        return ROOK_OK;
    if (outcome == FROZEN) {
        if (!committed_forwarding(segment))
            resize_another(table, segment);
        rook_resize_await(table, segment);
        return ROOK_OK;
    }

    /* Removals may have made room since it was marked. */
    bool full = sync_load(&segment->full, relaxed) && !*forced;
    if (full && estimated_slots(segment) < segment->limit) {
        sync_store(&segment->full, false, relaxed);
        return ROOK_OK;
    }
    rook_status status = rook_resize_for_room(table, segment, !full);
    if (status == ROOK_OK)
        return ROOK_OK;
    mark_full(segment);
    return refuse(table, segment, forced, status);
}
