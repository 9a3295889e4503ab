/* A join or leave on a circle, which hashes only the points that come and go. */
#ifndef ROOK_PLACEMENT_AMEND_H
#define ROOK_PLACEMENT_AMEND_H

#include "placement/circle.h"

/* A member's points are the first so many of a series that depends only on its name and the seed.
 */
struct series {
    uint32_t (*length)(const struct layout *layout, size_t member);

    /* Passes those numbered from `first` up to `end` to circle_add(). Each is a length, or 0. */
    void (*plot)(const struct layout *layout, size_t member, uint32_t first, uint32_t end,
                 struct circle *circle);
};

/* Serves as a strategy's `amend`. */
bool rook_circle_amend(const struct layout *layout, size_t most_points, const struct layout *old,
                       const struct series *series, const rook_allocator *allocator);

#endif
