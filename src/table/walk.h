/* Going through a segment's entries, a chunk of copies at a time. */
#ifndef ROOK_TABLE_WALK_H
#define ROOK_TABLE_WALK_H

#include "table/engine.h"

/* Walks lie on the stack, which may be small. */
enum { CHUNK_BYTES = 2048, CHUNK_ENTRIES = CHUNK_BYTES / 16 };

struct walk {
    const struct engine *engine;
    const struct segment *segment;
    size_t next_cell, end_cell;
    size_t count;
    _Alignas(16) unsigned char chunk[CHUNK_BYTES];
};

/* Confines the rest of the walk to the cells [first, end). */
static inline void walk_confine(struct walk *walk, size_t first, size_t end)
{
    walk->next_cell = first;
    walk->end_cell = end;
}

static inline void walk_begin(struct walk *walk, const struct engine *engine,
                              const struct segment *segment)
{
    walk->engine = engine;
    walk->segment = segment;
    walk->count = 0;
    walk_confine(walk, 0, segment->cells);
}

/* Passes over unused stretches, and in the others over empty tags. False at the walk's end. */
static inline bool walk_skip(struct walk *walk)
{
    const struct segment *segment = walk->segment;
    uint32_t used = used_stretches(segment);
    while (walk->next_cell < walk->end_cell) {
        size_t stretch = walk->next_cell >> segment->stretch_shift;
        if (!(used >> stretch))
            break;
        size_t end = min_size((stretch + 1) << segment->stretch_shift, walk->end_cell);
        walk->next_cell =
            used >> stretch & 1 ? walk->engine->skip_empty(segment, walk->next_cell, end) : end;
        if (walk->next_cell < end)
            return true;
    }
    return false;
}

/* Loads a chunk, perhaps empty, from the next `cells` cells or fewer. False at the walk's end. */
static inline bool walk_load(struct walk *walk, size_t cells)
{
    const struct engine *engine = walk->engine;
    size_t first = walk->next_cell;
    if (first == walk->end_cell)
        return false;
    cells = min_size(cells, CHUNK_BYTES / (engine->entry_bytes * engine->cell_entries));
    walk->next_cell = min_size(first + cells, walk->end_cell);
    walk->count = engine->copy_out(walk->segment, first, walk->next_cell, walk->chunk);
    return true;
}

static inline bool walk_next(struct walk *walk)
{
    return walk_skip(walk) && walk_load(walk, SIZE_MAX);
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
