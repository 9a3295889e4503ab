/* The invariants of a whole table. */
#ifndef TESTS_SUPPORT_INVARIANTS_H
#define TESTS_SUPPORT_INVARIANTS_H

#include "table/budget.h"
#include "table/directory.h"
#include "table/floor.h"
#include "table/latch.h"
#include "table/sizing.h"
#include "table/walk.h"

static inline const char *check_segment(const struct table *table, const struct segment *segment,
                                        size_t *entries)
{
    if (has_forwarding(segment) || !latch_is_free(segment) || sync_load(&segment->frozen, seq_cst))
        return "a resize is left unfinished";
    if (segment_level(segment) < floor_level(table))
        return "a segment lacks room that was promised";

    struct walk walk;
    for (walk_begin(&walk, table->engine, segment); walk_next(&walk);) {
        for (size_t i = 0; i < walk.count; i++) {
            if (directory_entry(table, entry_hash(walk_entry(&walk, i))) != segment)
                return "an entry lies in the wrong segment";
            if (!table->engine->contains(segment, walk_entry(&walk, i)))
                return "a lookup does not find an entry";
        }
        *entries += walk.count;
    }
    return table->engine->check(segment);
}

/* While nobody writes: names one that is broken, or returns NULL. */
static inline const char *broken_invariant(const struct table *table, size_t size)
{
    READ_SECTION();
    const struct directory *directory = sync_load(&table->directory, seq_cst);
    unsigned depth = directory_depth(directory);
    size_t bytes = table->own_bytes + rook_directory_bytes(depth);
    size_t entries = 0;
    const struct segment *segment = NULL;

    uint64_t hash = 0;
    do {
        if (segment && hash <= segment_last(segment)) {
            if (directory_entry(table, hash) != segment)
                return "the directory disagrees with a segment's range";
        } else {
            segment = directory_entry(table, hash);
            if (segment->first != hash || segment->depth > depth)
                return "the segments do not tile the hashes";
            const char *fault = check_segment(table, segment, &entries);
            if (fault)
                return fault;
            bytes += segment->bytes;
        }
        hash = range_last(hash, depth) + 1;
    } while (hash != 0);

    struct floor floor = floor_unpack(sync_load(&table->floor, seq_cst));
    if (floor.reservations > 0 || floor.level != floor.promised)
        return "a reservation is left unfinished";
    if (entries != size)
        return "the size disagrees with the entries";
    /* Under a limit the account also holds what is charged. */
    size_t accounted = rook_budget_taken(table);
    bool balanced = is_limited(table) ? accounted >= bytes && accounted <= table->max_bytes
                                      : accounted == bytes;
    return balanced ? NULL : "the account of bytes is wrong";
}

#endif
