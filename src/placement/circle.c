#include "placement/circle.h"

#include "base/bits.h"

#include <limits.h>

enum { POINTS_PER_REGION = 2 };

/* It is not less than any position, so it ends every search. */
#define END_MARK UINT64_MAX

static size_t regions_for(size_t most_points)
{
    return most_points / POINTS_PER_REGION;
}

size_t rook_circle_bytes(size_t most_points)
{
    return sizeof(struct circle) + (most_points + CIRCLE_WINDOW) * sizeof(uint64_t) +
           regions_bytes(regions_for(most_points));
}

/* An insertion sort. No point moves out of its region, so it takes expected linear time. */
static void sort_points(uint64_t *points, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        uint64_t point = points[i];
        size_t at = i;
        for (; at > 0 && points[at - 1] > point; at--)
            points[at] = points[at - 1];
        points[at] = point;
    }
}

void rook_circle_build(const struct layout *layout, size_t most_points,
                       void (*plot)(const struct layout *layout, struct circle *circle))
{
    struct circle *circle = layout->tables;
    circle->regions = regions_for(most_points);
    circle->starts = (uint32_t *)&circle->points[most_points + CIRCLE_WINDOW];

    regions_clear(circle->starts, circle->regions);
    circle->counting = true;
    plot(layout, circle);
    regions_settle(circle->starts, circle->regions);
    circle->counting = false;
    plot(layout, circle);

    circle->count = circle->starts[circle->regions];
    sort_points(circle->points, circle->count);
    for (size_t i = 0; i < CIRCLE_WINDOW; i++)
        circle->points[circle->count + i] = END_MARK;
}

/* Sets the member's bit, and returns whether it was clear. */
static bool meet(unsigned char *met, size_t member)
{
    unsigned char bit = (unsigned char)(1U << member % CHAR_BIT);
    bool first = !(met[member / CHAR_BIT] & bit);
    met[member / CHAR_BIT] |= bit;
    return first;
}

void rook_circle_walk(const struct layout *layout, uint32_t position, enum direction direction,
                      size_t wanted, uint64_t *chosen)
{
    const struct circle *circle = layout->tables;
    struct frontier frontier = circle_find(circle, position);
    unsigned char met[ROOK_PLACEMENT_MAX_NODES / CHAR_BIT];
    size_t found = 0;

    memset(met, 0, round_up(layout->count, CHAR_BIT) / CHAR_BIT);
    for (size_t step = 0; found < wanted; step++) {
        size_t member = step < circle->count ? circle_step(circle, position, direction, &frontier)
                                             : step - circle->count;
        if (meet(met, member))
            chosen[found++] = member;
    }
}
