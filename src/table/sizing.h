/* How large segments are. From one size class to the next, sizes grow by a third and by a half in
 * turn. */
#ifndef ROOK_TABLE_SIZING_H
#define ROOK_TABLE_SIZING_H

#include "table/table.h"

/* A segment that outgrows TOP_CLASS is split, unless that would make the directory too deep. */
#ifdef ROOK_TINY_SEGMENTS
enum { TOP_CLASS = 2, LEAST_STRETCH_SHIFT = 2 };
#define TOP_SIZE(engine) ((void)(engine), (size_t)16)
#else
enum { TOP_CLASS = 22, LEAST_STRETCH_SHIFT = 8 };
#define TOP_SIZE(engine) ((engine)->top_size)
#endif

/* Places within a segment are found with 32 bits. */
enum { LAST_CLASS = 52 };

/* Where a segment's `count_mask` begins. */
enum { COUNT_MASK_SHIFT = 32 };

static inline size_t class_size(const struct engine *engine, unsigned size_class)
{
    return round_up(
        (TOP_SIZE(engine) << size_class / 2) * (3 + size_class % 2) / 3 >> TOP_CLASS / 2, 4);
}

static inline size_t class_limit(const struct engine *engine, unsigned size_class)
{
    return engine->limit(class_size(engine, size_class));
}

static inline size_t class_bytes(const struct engine *engine, unsigned size_class)
{
    return engine->bytes(engine, class_size(engine, size_class));
}

/* The lowest size class whose limit is above `entries`. */
unsigned rook_class_for(const struct engine *engine, size_t entries);

/* The same with `headroom` in percent, but no class below `least`. */
static inline unsigned class_with_room(const struct engine *engine, size_t entries,
                                       unsigned headroom, unsigned least)
{
    return (unsigned)max_size(rook_class_for(engine, entries * headroom / 100), least);
}

/*
 * A segment's level is its size class plus twice its depth. Two classes are a doubling,
 * so a split or merge that keeps the room keeps the level, and a level stands for a table's size.
 */
static inline unsigned segment_level(const struct segment *segment)
{
    return segment->size_class + 2 * segment->depth;
}

/* The lowest class that reaches `level` at that depth. */
static inline unsigned level_class(unsigned level, unsigned depth)
{
    return level > 2 * depth ? level - 2 * depth : 0;
}

/* The lowest class that keeps the room of `level` at that depth, however unevenly the keys fall. */
unsigned rook_class_to_keep(const struct engine *engine, unsigned level, unsigned depth);

/* The least depth at which level_class() is no higher than the top class. */
static inline unsigned level_depth(unsigned level)
{
    return level > TOP_CLASS ? (level - TOP_CLASS + 1) / 2 : 0;
}

/* What a segment at `depth` needs room for, if the whole table is to have room for `entries`. */
size_t rook_share_of(size_t entries, unsigned depth);

/* Whether the table is large enough to have a directory of that depth. */
bool rook_depth_is_allowed(const struct table *table, unsigned depth);

/* How a table with room for some number of entries is laid out. */
struct layout {
    unsigned level;
    unsigned depth;
    unsigned size_class;
    size_t bytes;
};

/* Returns ROOK_OK, or why the table could never hold that many: TOO_LARGE, FULL or NO_MEMORY. */
rook_status rook_layout_for(const struct engine *engine, size_t own_bytes, size_t entries,
                            size_t max_bytes, struct layout *layout);

/* An empty segment for the range at `first`, or NULL. `total` is the size of the whole table. */
struct segment *rook_segment_create(struct table *table, uint64_t first, unsigned depth,
                                    unsigned size_class, size_t total);

/* NULL is ignored. */
void rook_segment_release(struct table *table, struct segment *segment);

#endif
