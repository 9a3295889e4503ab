#include "table/sizing.h"

#include "base/memory.h"
#include "base/mix.h"
#include "sync/trace.h"
#include "table/directory.h"

#include <string.h>

enum {
    /* Keys that share a long prefix must not blow up the directory. */
    ENTRIES_PER_DIRECTORY_ENTRY = 64,
    ALWAYS_ALLOWED_DEPTH = 4,

    SPARSE_DIVISOR = 4,

    /* A sampled count takes in about this many of a full segment's entries, and is off by some 2%.
     */
    COUNTED_KEYS = 1500,
    HEAVIEST_WEIGHT = 256,
};

unsigned rook_class_for(const struct engine *engine, size_t entries)
{
    unsigned size_class = 0;
    while (size_class < LAST_CLASS && class_limit(engine, size_class) <= entries)
        size_class += engine->class_step;
    return size_class;
}

/* The extra eighth covers both an uneven share and the count's error, five deviations over. */
size_t rook_share_of(size_t entries, unsigned depth)
{
    return (entries + entries / 8) >> depth;
}

/* That eighth is too little for a small share, so a small segment's halves keep its size. */
unsigned rook_class_to_keep(const struct engine *engine, unsigned level, unsigned depth)
{
    size_t even = min_size(rook_class_for(engine, (size_t)2 * COUNTED_KEYS), TOP_CLASS - 2);
    return (unsigned)max_size(level_class(level, depth), min_size(level, even));
}

bool rook_depth_is_allowed(const struct table *table, unsigned depth)
{
    return depth <= ALWAYS_ALLOWED_DEPTH ||
           (depth <= MAX_DEPTH && table_size(table) / ENTRIES_PER_DIRECTORY_ENTRY >> depth);
}

rook_status rook_layout_for(const struct engine *engine, size_t own_bytes, size_t entries,
                            size_t max_bytes, struct layout *layout)
{
    if (entries > ROOK_MAX_CAPACITY)
        return ROOK_TOO_LARGE;

    unsigned depth = 0;
    while (depth < MAX_DEPTH && rook_share_of(entries, depth) >= class_limit(engine, TOP_CLASS))
        depth++;
    unsigned level = rook_class_for(engine, rook_share_of(entries, depth)) + 2 * depth;
    depth = level_depth(level);
    unsigned size_class = level_class(level, depth);
    size_t bytes =
        own_bytes + rook_directory_bytes(depth) + (class_bytes(engine, size_class) << depth);
    *layout = (struct layout){level, depth, size_class, bytes};

    if (bytes > max_bytes)
        return ROOK_FULL;
    return depth == 0 || rook_memory_could_hold(bytes) ? ROOK_OK : ROOK_NO_MEMORY;
}

static uint64_t count_mask_for(size_t size)
{
    uint64_t weight = 1;
    while (weight < HEAVIEST_WEIGHT && size / weight >= (size_t)2 * COUNTED_KEYS)
        weight *= 2;
    return (chosen_weight(weight) - 1) << COUNT_MASK_SHIFT;
}

struct segment *rook_segment_create(struct table *table, uint64_t first, unsigned depth,
                                    unsigned size_class, size_t total)
{
    size_t bytes = class_bytes(table->engine, size_class);
    struct huge_page *page = NULL;
    struct segment *segment =
        rook_memory_allocate_part(&table->allocator, bytes, CACHE_LINE, total, depth, &page);
    if (!segment)
        return NULL;

    memset(segment, 0, bytes);
    segment->first = first;
    segment->depth = depth;
    segment->size_class = size_class;
    segment->bytes = bytes;
    segment->page = page;
    segment->limit = (int64_t)class_limit(table->engine, size_class);
    segment->sparse = segment->limit / SPARSE_DIVISOR;
    segment->count_mask = count_mask_for(class_size(table->engine, size_class));
    table->engine->format(table, segment, class_size(table->engine, size_class),
                          mix(sync_add(&table->draws, 1, relaxed), table->seed));
    segment->stretch_shift = LEAST_STRETCH_SHIFT;
    while ((segment->cells - 1) >> segment->stretch_shift >= STRETCHES)
        segment->stretch_shift++;
    return segment;
}

void rook_segment_release(struct table *table, struct segment *segment)
{
    if (!segment)
        return;
    if (table->engine->release)
        table->engine->release(segment);
    memory_release(&table->allocator, segment, segment->bytes, CACHE_LINE);
}
