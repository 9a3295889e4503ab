/* How large segments are. Rung by rung, sizes grow by a third and by a half in turn. */
#ifndef ROOK_MAP_SIZING_H
#define ROOK_MAP_SIZING_H

#include "map/map.h"

/* A segment that outgrows TOP_RUNG is split, unless that would make the directory too deep. */
#ifdef ROOK_TINY_SEGMENTS
enum { TOP_RUNG = 2 };
#define TOP_SIZE(engine) ((void)(engine), (size_t)16)
#else
enum { TOP_RUNG = 22 };
#define TOP_SIZE(engine) ((engine)->top_size)
#endif

/* Places within a segment are found with 32 bits. */
enum { LAST_RUNG = 52 };

/* Where a segment's `tally_mask` begins. */
enum { TALLY_SHIFT = 32 };

static inline size_t rung_size(const struct engine *engine, unsigned rung)
{
    return round_up((TOP_SIZE(engine) << rung / 2) * (3 + rung % 2) / 3 >> TOP_RUNG / 2, 4);
}

static inline size_t rung_limit(const struct engine *engine, unsigned rung)
{
    return engine->limit(rung_size(engine, rung));
}

static inline size_t rung_bytes(const struct engine *engine, unsigned rung)
{
    return engine->bytes(rung_size(engine, rung));
}

/* The lowest rung whose limit is above `entries`. */
unsigned rook_rung_for(const struct engine *engine, size_t entries);

/* What a segment at `depth` needs room for, if the whole map is to have room for `floor`. */
size_t rook_floor_share(size_t floor, unsigned depth);

/* Whether the map is large enough to have a directory of that depth. */
bool rook_depth_is_allowed(const rook_map *map, unsigned depth);

/* How a map with room for `floor` entries is laid out. */
struct layout {
    unsigned depth;
    unsigned rung;
    size_t bytes;
};

/* Returns ROOK_OK, or why the map could never hold that many: TOO_LARGE, FULL or NO_MEMORY. */
rook_status rook_layout_for(const struct engine *engine, size_t floor, size_t max_bytes,
                            struct layout *layout);

/* An empty segment for the range at `first`, or NULL. `total` is the size of the whole map. */
struct segment *rook_segment_create(rook_map *map, uint64_t first, unsigned depth, unsigned rung,
                                    size_t total);

/* NULL is ignored. */
void rook_segment_release(const rook_allocator *allocator, struct segment *segment);

#endif
