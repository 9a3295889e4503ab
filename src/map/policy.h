/*
 * When a write sets off a resize, and what a write does that cannot go ahead.
 *
 * A counter that every write added to would be a cache line that all cores fight over. So a large
 * segment tallies only the keys that have zeros in a few bits of their hash, and weighs each
 * accordingly. An error costs only speed: an engine that is really full says so.
 */
#ifndef ROOK_MAP_POLICY_H
#define ROOK_MAP_POLICY_H

#include "map/map.h"

static ALWAYS_INLINE bool is_tallied(const struct segment *segment, uint64_t hash)
{
    return (hash & segment->tally_mask) == 0;
}

/* Tallies a key that came or went. */
void rook_policy_count(struct segment *segment, enum outcome outcome);

/* Does that, and resizes the segment if it is due and nobody else is at it. */
void rook_policy_tally(rook_map *map, struct segment *segment, enum outcome outcome);

/*
 * Deals with FROZEN or NO_ROOM. Returns ROOK_OK if the write should be tried again, perhaps with
 * `change` now forced; otherwise ROOK_FULL or ROOK_NO_MEMORY.
 */
rook_status rook_policy_unblock(rook_map *map, struct segment *segment, enum outcome outcome,
                                struct change *change);

#endif
