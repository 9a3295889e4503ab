/* Choosing what a segment is replaced by.  */
#ifndef ROOK_TABLE_RESIZE_H
#define ROOK_TABLE_RESIZE_H

#include "table/table.h"

/* Relaxed, like every access to a sampled count: it is an estimate. */
static inline size_t estimated_entries(const struct segment *segment)
{
    int64_t live = sync_load(&segment->live, relaxed);
    return live > 0 ? (size_t)live : 0;
}

static inline int64_t estimated_slots(const struct segment *segment)
{
    return sync_load(&segment->live, relaxed) + sync_load(&segment->tombstones, relaxed);
}

/*
 * Gives the segment the size that suits its entries and the floor, splitting it if need be. The
 * caller has entered its latch, and is out of it afterwards.
 * Returns ROOK_OK, ROOK_FULL or ROOK_NO_MEMORY.
 */
rook_status rook_resize_to_fit(struct table *table, struct segment *segment);

/* The same, and it also raises the segment to `level` or, where that takes more, splits it once. */
rook_status rook_resize_to_level(struct table *table, struct segment *segment, unsigned level);

/*
 * As rook_resize_to_fit(), for an insert that found no room, from outside the latch. If growth is
 * refused it rebuilds the segment at its present size, where that would help. `exhausted` says that
 * the engine had no slot to give, rather than that the segment was marked full.
 */
rook_status rook_resize_for_room(struct table *table, struct segment *segment, bool exhausted);

/* As rook_resize_to_fit(), but at the segment's present size, to be rid of its tombstones. */
rook_status rook_resize_purge(struct table *table, struct segment *segment);

/*
 * Merges the segment with its sibling or makes it smaller, if either is possible now. With
 * `tightly` it leaves little headroom, and purges what removals have left, unless that is next to
 * nothing. Returns ROOK_OK if it replaced the segment, ROOK_DONE if not, or ROOK_NO_MEMORY.
 */
rook_status rook_resize_down(struct table *table, struct segment *segment, bool tightly);

/*
 * Waits for the segment's resize to end. In a lock-free engine it does the resize itself rather
 * than wait for long, and then returns that attempt's status; otherwise ROOK_OK.
 */
rook_status rook_resize_await(struct table *table, struct segment *segment);

#endif
