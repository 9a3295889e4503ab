/*
 * What an engine implements for the shared layer: the work on whole segments.
 *
 * Entries cross this interface as copies of `entry_bytes` each, which begin with their hash. The
 * rest of a copy is the engine's. A `size` is a segment's nominal number of slots, a multiple of 4.
 * An engine calls mark_used() on a cell before it puts an entry there.
 */
#ifndef ROOK_TABLE_ENGINE_H
#define ROOK_TABLE_ENGINE_H

#include "table/segment.h"

#include <rookery/statistics.h>

struct table;

/* What a lookup examines. */
struct probes {
    size_t cells;
    size_t entries; /* had it no tags to go by */
};

struct engine {
    bool lock_free;        /* several threads may freeze one segment, and none waits */
    bool hash_is_key;      /* no two keys share a hash */
    unsigned entry_bytes;  /* a multiple of 8, and at least 16 */
    unsigned cell_entries; /* the most that one cell holds */
    unsigned class_step;   /* 2 to grow by doubling, 1 for two smaller steps instead */
    unsigned headroom;     /* a new segment's limit, in percent of its entries, at least */
    size_t top_size;       /* the largest for which two segments share a huge page, with slack */

    size_t (*bytes)(const struct engine *engine, size_t size); /* header included */
    size_t (*limit)(size_t size); /* entries that it holds at full speed */

    /* Lays out a zeroed body, and sets `cells` and `slots`. No `seed` comes twice in a table. */
    void (*format)(struct table *table, struct segment *segment, size_t size, uint64_t seed);

    /* Adds one or more distinct, absent entries to an unpublished segment. False if it is full. */
    bool (*fill)(struct segment *segment, const void *const *entries, size_t count);

    /*
     * Copies out the entries in the cells [first, end), and returns how many. Never waits. An entry
     * that stays where it is meanwhile is copied once. `out` has room for all that cells can hold.
     */
    size_t (*copy_out)(const struct segment *segment, size_t first, size_t end, void *out);

    /* Passes over cells whose tags are empty, and returns where it stopped: `end` at most. */
    size_t (*skip_empty)(const struct segment *segment, size_t first, size_t end);

    /* With `frozen` set: on return no write can take effect any more, until thaw(). */
    void (*freeze)(struct segment *segment);

    /* Undoes freeze(), but for `frozen`. No other thread may be freezing the segment. */
    void (*thaw)(struct segment *segment);

    /* Removes the entry's key from the table, and shrinks nothing. */
    void (*discard)(struct table *table, const void *entry);

    /* What a lookup of the entry's key, present or not, would examine. Never waits. */
    struct probes (*measure)(const struct segment *segment, const void *entry);

    /* Adds those of the segment's figures that only the engine knows. Never waits. */
    void (*describe)(const struct segment *segment, rook_statistics *statistics);

    /* While nobody writes: whether a lookup finds the entry; and a broken invariant, or NULL. */
    bool (*contains)(const struct segment *segment, const void *entry);
    const char *(*check)(const struct segment *segment);

    /* NULL if entries never move. Else a count that changes if a walk may have missed one. */
    uint64_t (*moves)(const struct segment *segment);

    /*
     * All NULL if a segment owns no other memory. Else the first gives its size. The second also
     * takes it off the table's account, when the segment is retired. The third frees it.
     */
    size_t (*owned)(const struct segment *segment);
    size_t (*disown)(struct segment *segment);
    void (*release)(struct segment *segment);
};

/* For an engine's initialiser, so that it does not compile if an operation is forgotten. */
#define ENGINE_OPERATIONS(prefix)                                                              \
    .bytes = prefix##_bytes, .limit = prefix##_limit, .format = prefix##_format,               \
    .fill = prefix##_fill, .copy_out = prefix##_copy_out, .skip_empty = prefix##_skip_empty,   \
    .freeze = prefix##_freeze, .thaw = prefix##_thaw, .discard = prefix##_discard,             \
    .measure = prefix##_measure, .describe = prefix##_describe, .contains = prefix##_contains, \
    .check = prefix##_check

static inline uint64_t entry_hash(const void *entry)
{
    return *(const uint64_t *)entry;
}

#endif
