/*
 * What an engine supplies for work on whole segments. Its single-key operations are inline, in its
 * own header, and reached through dispatch.h.
 */
#ifndef ROOK_ENGINE_ENGINE_H
#define ROOK_ENGINE_ENGINE_H

#include "engine/segment.h"

enum engine_kind { LINEAR, QUADRATIC, DOUBLE_HASHING, CHAINED, CUCKOO, ENGINE_KINDS };

enum {
    CHUNK_CELLS = 64,
    CHUNK_ENTRIES = 4 * CHUNK_CELLS, /* no cell holds more than four */
};

/* What a lookup examines. */
struct probes {
    size_t cells;   /* slots, lines or buckets */
    size_t entries; /* had it no tags to go by */
};

struct census {
    size_t tombstones;
    size_t overflow_lines;
    size_t stashed;
};

/* A `size` is a segment's nominal number of slots: a multiple of 4, and at least 16. */
struct engine {
    enum engine_kind kind;
    bool lock_free;     /* several threads may freeze one segment, and none waits */
    size_t top_size;    /* the largest for which two segments share a huge page, with some slack */
    unsigned rung_step; /* 2 to grow by doubling, 1 for two smaller steps instead */
    unsigned headroom;  /* a new segment's limit, in percent of its entries, at least */

    size_t (*bytes)(size_t size); /* header included */
    size_t (*limit)(size_t size); /* entries that it holds at full speed */

    /* Lays out an empty table behind a zeroed header. `seed` draws any hash functions. */
    void (*format)(struct segment *segment, size_t size, uint64_t seed);

    /* Adds distinct, absent entries to a segment that no other thread can see. False if full. */
    bool (*fill)(struct segment *segment, const struct entry *entries, size_t count);

    /*
     * Copies out the entries in the cells [first, end), at most CHUNK_CELLS of them, and returns
     * how many. Never waits. An entry that stays where it is meanwhile is copied once.
     */
    size_t (*copy_out)(const struct segment *segment, size_t first, size_t end, struct entry *out);

    /* With `frozen` set: on return no write can take effect any more, until thaw(). */
    void (*freeze)(struct segment *segment);

    /* Undoes freeze(), but for `frozen`. No other thread may be freezing the segment. */
    void (*thaw)(struct segment *segment);

    /* What a lookup of `hash`, present or not, would examine. Never waits. */
    struct probes (*measure)(const struct segment *segment, uint64_t hash);

    /* Adds the segment's figures to `census`. Never waits. */
    void (*count)(const struct segment *segment, struct census *census);

    /* While nobody writes: names a broken invariant of the layout, or returns NULL. */
    const char *(*check)(const struct segment *segment);
};

extern const struct engine rook_linear_engine;
extern const struct engine rook_quadratic_engine;
extern const struct engine rook_double_hashing_engine;
extern const struct engine rook_chained_engine;
extern const struct engine rook_cuckoo_engine;

/* Walks a segment's entries a chunk at a time. */
struct walk {
    const struct engine *engine;
    const struct segment *segment;
    size_t next_cell;
    size_t count;
    struct entry entries[CHUNK_ENTRIES];
};

static inline void walk_begin(struct walk *walk, const struct engine *engine,
                              const struct segment *segment)
{
    walk->engine = engine;
    walk->segment = segment;
    walk->next_cell = 0;
}

/* Loads the next chunk, which may be empty. False at the end of the segment. */
static inline bool walk_next(struct walk *walk)
{
    size_t first = walk->next_cell;
    if (first == walk->segment->cells)
        return false;
    walk->next_cell = min_size(first + CHUNK_CELLS, walk->segment->cells);
    walk->count = walk->engine->copy_out(walk->segment, first, walk->next_cell, walk->entries);
    return true;
}

/*
 * A walk may have missed an entry if this changed while it ran. Acquire pairs with the cuckoo
 * engine's move_entry(), which counts between publishing the copy and unpublishing the original.
 */
static inline uint64_t segment_moves(const struct segment *segment)
{
    return sync_load(&segment->moves, acquire);
}

#endif
