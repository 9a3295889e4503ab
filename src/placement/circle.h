/*
 * The tables of RING and KETAMA: all the members' points in order, and a table of regions with a
 * few points in each, so that finding the points around a position takes expected constant time.
 *
 * A point is one word: its position above its member's index. So points at one position are in the
 * order of their members.
 */
#ifndef ROOK_PLACEMENT_CIRCLE_H
#define ROOK_PLACEMENT_CIRCLE_H

#include "base/compiler.h"
#include "placement/regions.h"

/* A search examines this many points at once. As many end marks follow the last point. */
enum { CIRCLE_WINDOW = 4 };

struct circle {
    size_t count; /* of points */
    size_t regions;
    uint32_t *starts;
    bool counting; /* while it is built: whether this is the first pass */
    uint64_t points[];
};

/* Which points a key prefers. */
enum direction {
    CLOCKWISE,  /* those at or soonest after its position */
    EITHER_WAY, /* the nearest; of two equally near, the clockwise one */
};

size_t rook_circle_bytes(size_t most_points);

/* `plot` is called twice, and passes the same points to circle_add() each time. */
void rook_circle_build(struct circle *circle, size_t most_points,
                       void (*plot)(const void *context, struct circle *circle),
                       const void *context);

/* How the members of a circle are numbered anew: those from `first` on move by `step`. */
struct renumbering {
    uint32_t first;
    int step;
};

/* Builds `circle` of the points of `old`, less those `removed` and renumbered, and those `added`.
 */
void rook_circle_merge(struct circle *circle, size_t most_points, const struct circle *old,
                       const struct circle *removed, struct renumbering renumbering,
                       const struct circle *added);

/* Chooses members in the order in which their points are met, and then any that have no point. */
void rook_circle_walk(const struct layout *layout, uint32_t position, enum direction direction,
                      size_t wanted, uint64_t *chosen);

static inline void circle_add(struct circle *circle, uint32_t position, size_t member)
{
    uint32_t at = regions_claim(circle->starts, region_of(position, circle->regions));
    if (!circle->counting)
        circle->points[at] = (uint64_t)position << POSITION_BITS | member;
}

/* The points on either side of a position that have not been met yet. */
struct frontier {
    size_t behind;
    size_t ahead;
};

static inline size_t circle_before(const struct circle *circle, size_t at)
{
    return (at ? at : circle->count) - 1;
}

static inline size_t circle_wrap(const struct circle *circle, size_t at)
{
    return at == circle->count ? 0 : at;
}

static ALWAYS_INLINE struct frontier circle_find(const struct circle *circle, uint32_t position)
{
    uint64_t least = (uint64_t)position << POSITION_BITS;
    size_t at = circle->starts[region_of(position, circle->regions)];
    size_t passed = 0;

    /* Counting a whole window avoids a branch that no processor could predict. */
    do {
        passed = 0;
        for (size_t i = 0; i < CIRCLE_WINDOW; i++)
            passed += circle->points[at + i] < least;
        at += passed;
    } while (unlikely(passed == CIRCLE_WINDOW));
    return (struct frontier){circle_before(circle, at), circle_wrap(circle, at)};
}

/* Returns the member of the next point that a key at `position` meets, and moves past it. */
static ALWAYS_INLINE uint32_t circle_step(const struct circle *circle, uint32_t position,
                                          enum direction direction, struct frontier *frontier)
{
    uint64_t behind = circle->points[frontier->behind];
    uint64_t ahead = circle->points[frontier->ahead];
    uint32_t way_back = position - (uint32_t)(behind >> POSITION_BITS);
    uint32_t way_on = (uint32_t)(ahead >> POSITION_BITS) - position;
    bool back = direction == EITHER_WAY && way_back < way_on;

    frontier->behind = back ? circle_before(circle, frontier->behind) : frontier->behind;
    frontier->ahead = circle_wrap(circle, frontier->ahead + !back);
    return (uint32_t)(back ? behind : ahead);
}

static ALWAYS_INLINE void circle_choose(const struct layout *layout, uint32_t position,
                                        enum direction direction, size_t wanted, uint64_t *chosen)
{
    if (wanted > 1) {
        rook_circle_walk(layout, position, direction, wanted, chosen);
        return;
    }
    struct frontier frontier = circle_find(layout->tables, position);
    chosen[0] = circle_step(layout->tables, position, direction, &frontier);
}

#endif
