/* What every write of one key does around its engine's work on one segment. */
#ifndef ROOK_TABLE_WRITE_H
#define ROOK_TABLE_WRITE_H

#include "sync/rcu.h"
#include "table/policy.h"

/* One try at `write` in the key's segment. If `forced` it may take a slot in a full segment. */
typedef enum outcome write_attempt(struct table *table, struct segment *segment, uint64_t hash,
                                   bool forced, void *write);

static ALWAYS_INLINE bool may_take_slot(const struct segment *segment, bool forced)
{
    /* Relaxed: a write that slips past takes one of the slots that are left, or finds none. */
    return forced || !sync_load(&segment->full, relaxed);
}

/* Counts a key that came or went, perhaps resizes, and ends the read section. Gives ROOK_OK. */
rook_status rook_write_finish(struct table *table, struct segment *segment, uint64_t hash,
                              enum outcome outcome, enum resizing resizing);

/* The same for a fast path's section and any outcome that is final. It seldom makes a call. */
static ALWAYS_INLINE rook_status write_finish_fast(struct table *table, struct segment *segment,
                                                   uint64_t hash, enum outcome outcome,
                                                   struct section section, rook_status status)
{
    if (changes_size(outcome)) {
        if (unlikely(is_counted(segment, hash) || !has_near_line()))
            return rook_write_finish(table, segment, hash, outcome, MAY_RESIZE);
        counters_add(&table->counters, COUNT_ENTRIES, entries_gained(outcome));
    }
    section_close(section);
    return status;
}

/* Tries until the outcome is final, resizing as need be. ROOK_OK, ROOK_FULL or ROOK_NO_MEMORY. */
rook_status rook_write(struct table *table, uint64_t hash, write_attempt *attempt, void *write,
                       enum resizing resizing);

#endif
