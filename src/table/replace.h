/* The one protocol that grows, shrinks, purges, splits and merges segments, in every engine. */
#ifndef ROOK_TABLE_REPLACE_H
#define ROOK_TABLE_REPLACE_H

#include "table/table.h"

struct plan {
    struct segment *sources[2]; /* in hash order; the second is NULL, but for a merge */
    bool split;
    bool dense; /* the parts will use every stretch; marked at once, they spare writes a test */
    unsigned size_classes[2]; /* of the replacement, or of its two halves */
    unsigned least_class;     /* that a half may be given if it turns out to have few entries */
};

/*
 * Replaces the plan's sources. The caller has entered their latches, and is out of them afterwards.
 * Returns ROOK_OK if the sources were replaced, by anyone, or else ROOK_FULL or ROOK_NO_MEMORY.
 */
rook_status rook_replace(struct table *table, struct plan plan);

/* Leaves the latch of a segment that the caller will not replace after all. */
void rook_replace_abandon(struct table *table, struct segment *source);

#endif
