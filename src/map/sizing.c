#include "map/sizing.h"

#include "base/memory.h"
#include "base/mix.h"
#include "map/directory.h"

#include <string.h>

enum {
    /* Keys that share a long prefix must not blow up the directory. */
    ENTRIES_PER_DIRECTORY_ENTRY = 64,
    ALWAYS_ALLOWED_DEPTH = 4,

    SPARSE_DIVISOR = 4,

    /* A tally counts about this many of a full segment's entries, and is off by some 2%. */
    TALLY_SAMPLES = 1500,
    HEAVIEST_SAMPLE = 256,
};

unsigned rook_rung_for(const struct engine *engine, size_t entries)
{
    unsigned rung = 0;
    while (rung < LAST_RUNG && rung_limit(engine, rung) <= entries)
        rung += engine->rung_step;
    return rung;
}

/* The extra eighth covers both an uneven share and the tally's error, five deviations over. */
size_t rook_floor_share(size_t floor, unsigned depth)
{
    return (floor + floor / 8) >> depth;
}

bool rook_depth_is_allowed(const rook_map *map, unsigned depth)
{
    size_t entries = max_size(rook_map_size(map), sync_load(&map->floor, relaxed));
    return depth <= ALWAYS_ALLOWED_DEPTH ||
           (depth <= MAX_DEPTH && entries / ENTRIES_PER_DIRECTORY_ENTRY >> depth);
}

rook_status rook_layout_for(const struct engine *engine, size_t floor, size_t max_bytes,
                            struct layout *layout)
{
    if (floor > ROOK_MAX_CAPACITY)
        return ROOK_TOO_LARGE;

    unsigned depth = 0;
    while (depth < MAX_DEPTH && rook_floor_share(floor, depth) >= rung_limit(engine, TOP_RUNG))
        depth++;
    unsigned rung = rook_rung_for(engine, rook_floor_share(floor, depth));
    size_t bytes =
        sizeof(rook_map) + rook_directory_bytes(depth) + (rung_bytes(engine, rung) << depth);
    *layout = (struct layout){depth, rung, bytes};

    if (bytes > max_bytes)
        return ROOK_FULL;
    return depth == 0 || rook_memory_could_hold(bytes) ? ROOK_OK : ROOK_NO_MEMORY;
}

static uint64_t tally_mask_for(size_t size)
{
    uint64_t weight = 1;
    while (weight < HEAVIEST_SAMPLE && size / weight >= (size_t)2 * TALLY_SAMPLES)
        weight *= 2;
    return (weight - 1) << TALLY_SHIFT;
}

struct segment *rook_segment_create(rook_map *map, uint64_t first, unsigned depth, unsigned rung,
                                    size_t total)
{
    size_t bytes = rung_bytes(map->engine, rung);
    page_notice *notice = NULL;
    struct segment *segment =
        rook_memory_allocate_in_cohort(&map->allocator, bytes, total, depth, &notice);
    if (!segment)
        return NULL;

    memset(segment, 0, sizeof *segment);
    segment->first = first;
    segment->depth = depth;
    segment->rung = rung;
    segment->bytes = bytes;
    segment->notice = notice;
    segment->limit = (int64_t)rung_limit(map->engine, rung);
    segment->sparse = segment->limit / SPARSE_DIVISOR;
    segment->tally_mask = tally_mask_for(rung_size(map->engine, rung));
    map->engine->format(segment, rung_size(map->engine, rung),
                        mix(sync_add(&map->draws, 1, relaxed), map->seed));
    return segment;
}

void rook_segment_release(const rook_allocator *allocator, struct segment *segment)
{
    if (segment)
        memory_release(allocator, segment, segment->bytes, CACHE_LINE);
}
