/*
 * SHARE. A member has an interval on the circle, of its relative weight times STRETCH, which wraps
 * as often as it takes. About STRETCH arcs therefore cover a key's position. Each draws a lot from
 * the key and its own tag, and the lowest lot wins. That is consistent hashing in its rendezvous
 * form, which is exactly fair to the arcs and needs no table.
 *
 * The cover is thicker in some places than in others. As a ring evens that out with many points,
 * this does with many circles: a member's interval starts elsewhere on each, and a key uses one.
 *
 * Replicas follow in the order of their members' lowest lots. Members that do not cover the
 * position come after all that do, in a weighted draw. So every position has an owner.
 *
 * The tables list, for each region of each circle, the arcs that touch it, member by member. All
 * arithmetic is on integers.
 */
#include "base/bits.h"
#include "placement/digest.h"
#include "placement/heap.h"
#include "placement/regions.h"

enum {
    /* A share has a standard deviation of at most 1 / sqrt(STRETCH * CIRCLES) of itself. */
    STRETCH = 32,
    CIRCLES = 128,

    /* A lookup reads about STRETCH arcs and this many more. */
    MEMBERS_PER_REGION = 16,

    /* A rank is one word, and the least is best: the OUTSIDE bit, a lot, a member's index. */
    MEMBER_BITS = 16,
    LOT_BITS = 47,

    /* A logarithm of a 64-bit number needs 6 bits before the binary point. */
    LOG_FRACTION_BITS = LOT_BITS - 6,
};

#define OUTSIDE (UINT64_C(1) << (LOT_BITS + MEMBER_BITS))
#define MEMBER_MASK ((UINT64_C(1) << MEMBER_BITS) - 1)
#define NO_RANK UINT64_MAX
#define LAP (UINT64_C(1) << POSITION_BITS)

_Static_assert(ROOK_PLACEMENT_MAX_NODES - 1 <= MEMBER_MASK, "a rank holds any member's index");

struct arc {
    uint32_t start;
    uint32_t reach; /* from its first position to its last */
    uint32_t tag;
    uint32_t member;
};

struct interval {
    uint64_t name_digest;
    uint64_t length; /* in positions; the same on every circle */
};

struct share {
    size_t regions; /* on each circle */
    struct interval *intervals;
    uint32_t *starts;
    struct arc arcs[];
};

static size_t regions_for(size_t count)
{
    return round_up(count, MEMBERS_PER_REGION) / MEMBERS_PER_REGION;
}

/* An interval touches as many regions as its length would fill, and at most two more. */
static size_t most_arcs(size_t count)
{
    return CIRCLES * (STRETCH * regions_for(count) + 2 * count);
}

static size_t table_bytes(size_t count)
{
    return sizeof(struct share) + most_arcs(count) * sizeof(struct arc) +
           count * sizeof(struct interval) + regions_bytes(CIRCLES * regions_for(count));
}

/* The first lap of a member's interval, as if it were whole. Later laps have the following tags. */
static struct arc first_lap(const struct share *share, size_t circle, size_t member)
{
    uint64_t drawn = draw(share->intervals[member].name_digest, circle);
    return (struct arc){position_of(drawn), UINT32_MAX, (uint32_t)drawn, (uint32_t)member};
}

static void add_arc(struct share *share, size_t circle, struct arc arc, bool counting)
{
    size_t region = region_of(arc.start, share->regions);
    size_t last = region_of((uint64_t)arc.start + arc.reach, share->regions);

    for (size_t left = min_size(last - region + 1, share->regions); left > 0; left--) {
        uint32_t at = regions_claim(share->starts, circle * share->regions + region);
        if (!counting)
            share->arcs[at] = arc;
        region = region + 1 == share->regions ? 0 : region + 1;
    }
}

static void add_interval(struct share *share, size_t circle, size_t member, bool counting)
{
    struct arc arc = first_lap(share, circle, member);
    for (uint64_t left = share->intervals[member].length; left > 0; arc.tag++) {
        uint64_t length = left < LAP ? left : LAP;
        arc.reach = (uint32_t)(length - 1);
        add_arc(share, circle, arc, counting);
        left -= length;
    }
}

static void plot(const struct layout *layout, bool counting)
{
    for (size_t circle = 0; circle < CIRCLES; circle++) {
        for (size_t member = 0; member < layout->count; member++)
            add_interval(layout->tables, circle, member, counting);
    }
}

static void build(const struct layout *layout)
{
    struct share *share = layout->tables;
    share->regions = regions_for(layout->count);
    share->intervals = (struct interval *)(void *)&share->arcs[most_arcs(layout->count)];
    share->starts = (uint32_t *)&share->intervals[layout->count];

    for (size_t member = 0; member < layout->count; member++) {
        uint128 stretched = (uint128)layout->members[member].weight * STRETCH * LAP;
        share->intervals[member] = (struct interval){
            .name_digest = digest_name(layout, member),
            .length = (uint64_t)(stretched / layout->total_weight),
        };
    }
    regions_clear(share->starts, CIRCLES * share->regions);
    plot(layout, true);
    regions_settle(share->starts, CIRCLES * share->regions);
    plot(layout, false);
}

/* Where a key falls, and the arcs that may cover it. */
struct query {
    uint64_t digest;
    size_t circle;
    uint32_t position;
    const struct arc *arcs;
    size_t arc_count;
};

static struct query query_for(const struct layout *layout, rook_bytes key)
{
    const struct share *share = layout->tables;
    uint64_t digest = digest_key(layout, key);
    size_t circle = digest % CIRCLES;
    uint32_t position = position_of(digest);
    const uint32_t *start =
        &share->starts[circle * share->regions + region_of(position, share->regions)];
    return (struct query){digest, circle, position, &share->arcs[start[0]], start[1] - start[0]};
}

static uint64_t lot_for(const struct query *query, const struct arc *arc)
{
    return draw(query->digest ^ arc->tag, 0);
}

/* NO_RANK if the arc misses the key: by a mask, as no processor could predict the branch. */
static uint64_t rank_inside(const struct query *query, const struct arc *arc)
{
    uint64_t misses = query->position - arc->start > arc->reach;
    return (lot_for(query, arc) >> (64 - LOT_BITS) << MEMBER_BITS | arc->member) | -misses;
}

/*
 * About -log2(bits / 2^64), exact at powers of two and a parabola between them. Such a number is
 * exponentially distributed, so divided by weights it is least in proportion to weight.
 */
static uint64_t negative_log(uint64_t bits)
{
    unsigned zeros = (unsigned)__builtin_clzll(bits | 1);
    uint64_t fraction = ~(bits << zeros << 1) >> (64 - LOG_FRACTION_BITS);
    uint64_t rest = (UINT64_C(1) << LOG_FRACTION_BITS) - fraction;
    uint64_t sag = (uint64_t)((uint128)fraction * rest >> LOG_FRACTION_BITS) / 3;
    return (uint64_t)zeros << LOG_FRACTION_BITS | (fraction - sag);
}

/* NO_RANK if the member covers the key. */
static uint64_t rank_outside(const struct layout *layout, const struct query *query, size_t member)
{
    const struct share *share = layout->tables;
    struct arc arc = first_lap(share, query->circle, member);
    if (query->position - arc.start < share->intervals[member].length)
        return NO_RANK;
    uint64_t lot = negative_log(lot_for(query, &arc)) / layout->members[member].weight;
    return OUTSIDE | lot << MEMBER_BITS | member;
}

static bool is_better(uint64_t a, uint64_t b, const void *unused)
{
    (void)unused;
    return a < b;
}

/* `best` holds the best ranks so far, with the worst of them on top. */
static ALWAYS_INLINE void offer(struct heap best, uint64_t rank)
{
    if (rank < best.words[0])
        heap_sink(best, 0, rank);
}

/* The caller's array serves as the heap. */
static void choose_many(const struct layout *layout, const struct query *query, size_t wanted,
                        uint64_t *chosen)
{
    struct heap best = {chosen, wanted, is_better, NULL};
    for (size_t i = 0; i < wanted; i++)
        chosen[i] = NO_RANK;

    for (size_t i = 0; i < query->arc_count;) {
        uint32_t member = query->arcs[i].member;
        uint64_t rank = NO_RANK;
        for (; i < query->arc_count && query->arcs[i].member == member; i++)
            rank = min_size(rank, rank_inside(query, &query->arcs[i]));
        offer(best, rank);
    }
    if (chosen[0] == NO_RANK) {
        for (size_t member = 0; member < layout->count; member++)
            offer(best, rank_outside(layout, query, member));
    }

    heap_sort(best);
    for (size_t i = 0; i < wanted; i++)
        chosen[i] &= MEMBER_MASK;
}

static uint64_t best_inside(const struct query *query)
{
    uint64_t best = NO_RANK;
    for (size_t i = 0; i < query->arc_count; i++)
        best = min_size(best, rank_inside(query, &query->arcs[i]));
    return best;
}

static void choose(const struct layout *layout, rook_bytes key, size_t wanted, uint64_t *chosen)
{
    struct query query = query_for(layout, key);
    uint64_t owner = wanted == 1 ? best_inside(&query) : NO_RANK;
    if (owner != NO_RANK)
        chosen[0] = owner & MEMBER_MASK;
    else
        choose_many(layout, &query, wanted, chosen);
}

const struct strategy rook_share_strategy = {
    .table_bytes = table_bytes,
    .build = build,
    .choose = choose,
};
