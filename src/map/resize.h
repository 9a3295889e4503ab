/* Choosing what a segment is replaced by. Each call needs a read section. */
#ifndef ROOK_MAP_RESIZE_H
#define ROOK_MAP_RESIZE_H

#include "map/map.h"

/* Relaxed, like every access to a tally: it is an estimate. */
static inline size_t tallied_entries(const struct segment *segment)
{
    int64_t live = sync_load(&segment->live, relaxed);
    return live > 0 ? (size_t)live : 0;
}

static inline int64_t tallied_slots(const struct segment *segment)
{
    return sync_load(&segment->live, relaxed) + sync_load(&segment->tombstones, relaxed);
}

/*
 * Gives the segment the size that suits its entries and the map's floor, splitting it if need be.
 * The caller has entered its gate, and is out of it afterwards.
 * Returns ROOK_OK, ROOK_FULL or ROOK_NO_MEMORY.
 */
rook_status rook_resize_to_fit(rook_map *map, struct segment *segment);

/*
 * The same for an insert that found no room, from outside the gate. If growth is refused it
 * rebuilds the segment at its present size, where that would help. `exhausted` says that the engine
 * had no slot to give, rather than that the segment was closed.
 */
rook_status rook_resize_for_room(rook_map *map, struct segment *segment, bool exhausted);

/*
 * Merges the segment with its sibling or makes it smaller, if either is possible now. With
 * `tightly` it leaves little headroom, and purges tombstones in any case.
 * Returns ROOK_OK if it replaced the segment, ROOK_DONE if not, or ROOK_NO_MEMORY.
 */
rook_status rook_resize_down(rook_map *map, struct segment *segment, bool tightly);

/*
 * Waits for the segment's resize to end. In a lock-free engine it does the resize itself rather
 * than wait for long, and then returns that attempt's status; otherwise ROOK_OK.
 */
rook_status rook_resize_await(rook_map *map, struct segment *segment);

#endif
