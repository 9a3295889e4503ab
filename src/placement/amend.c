#include "placement/amend.h"

#include "base/bits.h"
#include "base/memory.h"
#include "placement/roster.h"

/* The points that `layout` has and `other` lacks. */
struct difference {
    const struct series *series;
    const struct layout *layout;
    const struct layout *other;
    size_t mover; /* the member that joins or leaves, as the longer list numbers it */
};

static size_t find_mover(const struct layout *a, const struct layout *b)
{
    size_t member = 0;
    while (member < min_size(a->count, b->count) &&
           rook_member_compare(&a->members[member], &b->members[member]) == 0)
        member++;
    return member;
}

static uint32_t length_in_other(const struct difference *difference, size_t member)
{
    const struct layout *other = difference->other;
    if (member < difference->mover)
        return difference->series->length(other, member);
    if (other->count > difference->layout->count)
        return difference->series->length(other, member + 1);
    return member == difference->mover ? 0 : difference->series->length(other, member - 1);
}

static size_t count_points(const struct difference *difference)
{
    size_t count = 0;
    for (size_t member = 0; member < difference->layout->count; member++) {
        uint32_t first = length_in_other(difference, member);
        uint32_t end = difference->series->length(difference->layout, member);
        count += first < end ? end - first : 0;
    }
    return count;
}

static void plot(const void *context, struct circle *circle)
{
    const struct difference *difference = context;
    for (size_t member = 0; member < difference->layout->count; member++) {
        uint32_t first = length_in_other(difference, member);
        uint32_t end = difference->series->length(difference->layout, member);
        if (first < end)
            difference->series->plot(difference->layout, member, first, end, circle);
    }
}

bool rook_circle_amend(const struct layout *layout, size_t most_points, const struct layout *old,
                       const struct series *series, const rook_allocator *allocator)
{
    size_t mover = find_mover(layout, old);
    struct difference gain = {series, layout, old, mover};
    struct difference loss = {series, old, layout, mover};
    size_t gained = count_points(&gain);
    size_t lost = count_points(&loss);

    size_t removed_at = round_up(rook_circle_bytes(gained), _Alignof(struct circle));
    size_t bytes = removed_at + rook_circle_bytes(lost);
    struct circle *added = memory_allocate(allocator, bytes, _Alignof(struct circle));
    if (!added)
        return false;
    struct circle *removed = (void *)((char *)added + removed_at);

    rook_circle_build(added, gained, plot, &gain);
    rook_circle_build(removed, lost, plot, &loss);
    struct renumbering renumbering = {(uint32_t)mover, layout->count > old->count ? 1 : -1};
    rook_circle_merge(layout->tables, most_points, old->tables, removed, renumbering, added);
    memory_release(allocator, added, bytes, _Alignof(struct circle));
    return true;
}
