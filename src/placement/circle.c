#include "placement/circle.h"

#include "base/bits.h"
#include "base/mix.h"

enum { POINTS_PER_REGION = 2, LONGEST_SEARCH = 16 };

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

static void begin_circle(struct circle *circle, size_t most_points)
{
    circle->regions = regions_for(most_points);
    circle->starts = (uint32_t *)&circle->points[most_points + CIRCLE_WINDOW];
    regions_clear(circle->starts, circle->regions);
}

static void end_circle(struct circle *circle)
{
    circle->count = circle->starts[circle->regions];
    for (size_t i = 0; i < CIRCLE_WINDOW; i++)
        circle->points[circle->count + i] = END_MARK;
}

void rook_circle_build(struct circle *circle, size_t most_points,
                       void (*plot)(const void *context, struct circle *circle),
                       const void *context)
{
    begin_circle(circle, most_points);
    circle->counting = true;
    plot(context, circle);
    regions_settle(circle->starts, circle->regions);
    circle->counting = false;
    plot(context, circle);
    end_circle(circle);
    sort_points(circle->points, circle->count);
}

void rook_circle_merge(struct circle *circle, size_t most_points, const struct circle *old,
                       const struct circle *removed, struct renumbering renumbering,
                       const struct circle *added)
{
    const uint64_t *next_removed = removed->points;
    const uint64_t *next_added = added->points;
    uint64_t *end = circle->points;

    for (const uint64_t *next = old->points; *next != END_MARK; next++) {
        if (unlikely(*next == *next_removed)) {
            next_removed++;
            continue;
        }
        /* By a mask, as no processor could predict the branch. */
        uint64_t moves = (uint32_t)*next >= renumbering.first;
        uint64_t point = *next + ((uint64_t)renumbering.step & -moves);
        while (unlikely(*next_added < point))
            *end++ = *next_added++;
        *end++ = point;
    }
    while (*next_added != END_MARK)
        *end++ = *next_added++;

    begin_circle(circle, most_points);
    regions_of_sorted(circle->starts, circle->regions, circle->points,
                      (size_t)(end - circle->points));
    end_circle(circle);
}

/* Puts the member at `chosen[found]`, and returns whether it is the first there. */
static bool meet_by_search(uint64_t *chosen, size_t found, size_t member)
{
    bool is_new = true;
    for (size_t i = 0; i < found; i++)
        is_new &= chosen[i] != member;
    chosen[found] = member;
    return is_new;
}

/*
 * While a long walk lasts, its results are also a chained hash table of the members met so far, as
 * a bit for each member would not fit a small stack. Each word has a member, the next place in that
 * member's chain, and the first place in a chain of its own. Places count from 1.
 */
enum { NEXT_SHIFT = 20, FIRST_SHIFT = 2 * NEXT_SHIFT, FIELD_MASK = (1 << NEXT_SHIFT) - 1 };
_Static_assert(ROOK_PLACEMENT_MAX_NODES <= FIELD_MASK, "a field holds any member or place");

/* Puts the member at `chosen[found]`, unless it has been met before. */
static bool meet_by_hash(uint64_t *chosen, size_t wanted, size_t found, size_t member)
{
    uint64_t *chain = &chosen[scale(member * MIX_SECOND, wanted)];
    uint64_t first = *chain >> FIRST_SHIFT;
    for (size_t place = first; place; place = chosen[place - 1] >> NEXT_SHIFT & FIELD_MASK) {
        if ((chosen[place - 1] & FIELD_MASK) == member)
            return false;
    }
    chosen[found] |= first << NEXT_SHIFT | member;
    *chain += (found + 1 - first) << FIRST_SHIFT;
    return true;
}

void rook_circle_walk(const struct layout *layout, uint32_t position, enum direction direction,
                      size_t wanted, uint64_t *chosen)
{
    const struct circle *circle = layout->tables;
    struct frontier frontier = circle_find(circle, position);
    bool is_long = wanted > LONGEST_SEARCH;
    size_t found = 0;

    if (is_long)
        memset(chosen, 0, wanted * sizeof *chosen);
    for (size_t step = 0; found < wanted; step++) {
        size_t member = step < circle->count ? circle_step(circle, position, direction, &frontier)
                                             : step - circle->count;
        found += is_long ? meet_by_hash(chosen, wanted, found, member)
                         : meet_by_search(chosen, found, member);
    }
    for (size_t i = 0; is_long && i < wanted; i++)
        chosen[i] &= FIELD_MASK;
}
