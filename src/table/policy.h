/*
 * When a write sets off a resize, and what a write does that cannot go ahead.
 *
 * A counter that every write added to would be a cache line that all cores fight over. So a large
 * segment counts only the keys that have zeros in a few bits of their hash, and weighs each
 * accordingly. An error costs only speed: an engine that has no slot left says so.
 */
#ifndef ROOK_TABLE_POLICY_H
#define ROOK_TABLE_POLICY_H

#include "table/table.h"

/* What came of one try at a write. */
enum outcome {
    UNCHANGED,
    UPDATED,
    ADDED,   /* in a slot that was free */
    REVIVED, /* in the key's own tombstone */
    REMOVED,
    TOMBSTONED, /* removed, leaving a tombstone */
    CLUTTERED,  /* the same, and the segment's tombstones now own too much memory */
    /* After these nothing has happened yet, and the write must be tried again. */
    RETRY, /* at once */
    FROZEN,
    NO_ROOM,
};

static ALWAYS_INLINE bool is_final(enum outcome outcome)
{
    return likely(outcome < RETRY);
}

/* For a final outcome, whether entries_gained() is not 0. */
static ALWAYS_INLINE bool changes_size(enum outcome outcome)
{
    return outcome >= ADDED;
}

static ALWAYS_INLINE int entries_gained(enum outcome outcome)
{
    return (outcome == ADDED || outcome == REVIVED) - (outcome >= REMOVED && outcome <= CLUTTERED);
}

static ALWAYS_INLINE bool is_counted(const struct segment *segment, uint64_t hash)
{
    return (hash & segment->count_mask) == 0;
}

/* Whether a write may set off a resize. Either way it helps one that holds it up. */
enum resizing { MAY_RESIZE, NO_RESIZE };

/* Counts a key that came or went. If it may, it resizes or purges when due, unless another is. */
void rook_policy_count(struct table *table, struct segment *segment, uint64_t hash,
                       enum outcome outcome, enum resizing resizing);

/*
 * Deals with an outcome that is not final. Returns ROOK_OK if the write should be tried again,
 * perhaps now `forced`; otherwise ROOK_FULL or ROOK_NO_MEMORY.
 */
rook_status rook_policy_unblock(struct table *table, struct segment *segment, enum outcome outcome,
                                bool *forced);

#endif
