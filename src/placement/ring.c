/*
 * RING. The circle is cut into equal sectors, and every member has one point in each, at a place
 * drawn from its name. A key belongs to the nearest point in either direction: a point then owns
 * halves of two gaps, which evens out the shares as well as twice the points would.
 */
#include "base/bits.h"
#include "placement/amend.h"
#include "placement/digest.h"

enum {
    /* A member's share has a standard deviation of 1 / sqrt(2 * SECTORS) of itself. */
    SECTOR_BITS = 10,
    SECTORS = 1 << SECTOR_BITS,

    /* So many members are plotted together, sector by sector, to keep the writes close. */
    BATCH = 256,
};

static uint32_t point_in(uint32_t sector, uint64_t name_digest)
{
    return sector << (POSITION_BITS - SECTOR_BITS) |
           position_of(draw(name_digest, sector)) >> SECTOR_BITS;
}

static uint32_t points_of(const struct layout *layout, size_t member)
{
    (void)layout, (void)member;
    return SECTORS;
}

static void plot_member(const struct layout *layout, size_t member, uint32_t first, uint32_t end,
                        struct circle *circle)
{
    uint64_t digest = digest_name(layout, member);
    for (uint32_t sector = first; sector < end; sector++)
        circle_add(circle, point_in(sector, digest), member);
}

static void plot(const void *context, struct circle *circle)
{
    const struct layout *layout = context;
    for (size_t first = 0; first < layout->count; first += BATCH) {
        size_t count = min_size(BATCH, layout->count - first);
        uint64_t digests[BATCH];
        for (size_t i = 0; i < count; i++)
            digests[i] = digest_name(layout, first + i);

        for (uint32_t sector = 0; sector < SECTORS; sector++) {
            for (size_t i = 0; i < count; i++)
                circle_add(circle, point_in(sector, digests[i]), first + i);
        }
    }
}

static size_t table_bytes(size_t count)
{
    return rook_circle_bytes(count * SECTORS);
}

static void build(const struct layout *layout)
{
    rook_circle_build(layout->tables, layout->count * SECTORS, plot, layout);
}

static bool amend(const struct layout *layout, const struct layout *old,
                  const rook_allocator *allocator)
{
    static const struct series series = {points_of, plot_member};
    return rook_circle_amend(layout, layout->count * SECTORS, old, &series, allocator);
}

static void choose(const struct layout *layout, rook_bytes key, size_t wanted, uint64_t *chosen)
{
    circle_choose(layout, position_of(digest_key(layout, key)), EITHER_WAY, wanted, chosen);
}

const struct strategy rook_ring_strategy = {
    .equal_weights = true,
    .table_bytes = table_bytes,
    .build = build,
    .amend = amend,
    .choose = choose,
};
