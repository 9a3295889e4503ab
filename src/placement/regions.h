/*
 * Groups the items of an array by region, with no memory beyond the result. The builder produces
 * the same items twice: it calls regions_claim() for each, then regions_settle(), then
 * regions_claim() for each again, which now says where to store it. After that the items of region
 * r run from starts[r] up to starts[r + 1], in the order in which they were claimed.
 */
#ifndef ROOK_PLACEMENT_REGIONS_H
#define ROOK_PLACEMENT_REGIONS_H

#include "placement/layout.h"

#include <string.h>

/* Which of `regions` equal parts of the circle holds `position`. Past one lap, it counts on. */
static inline size_t region_of(uint64_t position, size_t regions)
{
    return (size_t)((position * regions) >> POSITION_BITS);
}

static inline size_t regions_bytes(size_t regions)
{
    return (regions + 1) * sizeof(uint32_t);
}

static inline void regions_clear(uint32_t *starts, size_t regions)
{
    memset(starts, 0, regions_bytes(regions));
}

/* A region's cursor is the next region's start, which is where it comes to rest. */
static inline uint32_t regions_claim(uint32_t *starts, size_t region)
{
    return starts[region + 1]++;
}

static inline void regions_settle(uint32_t *starts, size_t regions)
{
    uint32_t total = 0;
    for (size_t region = 0; region < regions; region++) {
        uint32_t claimed = starts[region + 1];
        starts[region + 1] = total;
        total += claimed;
    }
}

/* Does it all at once, on cleared starts, for words in order that have positions as upper halves.
 */
static inline void regions_of_sorted(uint32_t *starts, size_t regions, const uint64_t *words,
                                     size_t count)
{
    for (size_t i = 0; i < count; i++)
        starts[region_of(words[i] >> POSITION_BITS, regions) + 1] = (uint32_t)(i + 1);

    uint32_t start = 0; /* an empty region ends where it starts */
    for (size_t region = 1; region <= regions; region++) {
        start = starts[region] > start ? starts[region] : start;
        starts[region] = start;
    }
}

#endif
