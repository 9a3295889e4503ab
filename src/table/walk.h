/* Going through a segment's entries, a chunk of copies at a time. */
#ifndef ROOK_TABLE_WALK_H
#define ROOK_TABLE_WALK_H

#include "table/engine.h"

enum { CHUNK_BYTES = 4096, CHUNK_ENTRIES = CHUNK_BYTES / 16 };

struct walk {
    const struct engine *engine;
    const struct segment *segment;
    size_t next_cell;
    size_t count;
    _Alignas(16) unsigned char chunk[CHUNK_BYTES];
};

static inline void walk_begin(struct walk *walk, const struct engine *engine,
                              const struct segment *segment)
{
    walk->engine = engine;
    walk->segment = segment;
    walk->next_cell = 0;
}

/* Loads a chunk, perhaps empty, from the next `cells` cells or fewer. False at the segment's end.
 */
static inline bool walk_next_cells(struct walk *walk, size_t cells)
{
    const struct engine *engine = walk->engine;
    size_t first = walk->next_cell;
    if (first == walk->segment->cells)
        return false;
    cells = min_size(cells, CHUNK_BYTES / (engine->entry_bytes * engine->cell_entries));
    walk->next_cell = min_size(first + cells, walk->segment->cells);
    walk->count = engine->copy_out(walk->segment, first, walk->next_cell, walk->chunk);
    return true;
}

static inline bool walk_next(struct walk *walk)
{
    return walk_next_cells(walk, SIZE_MAX);
}

static inline const void *walk_entry(const struct walk *walk, size_t index)
{
    return walk->chunk + index * walk->engine->entry_bytes;
}

/* A walk may have missed an entry if this changed while it ran. */
static inline uint64_t segment_moves(const struct engine *engine, const struct segment *segment)
{
    return engine->moves ? engine->moves(segment) : 0;
}

#endif
