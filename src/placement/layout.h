/*
 * What a strategy builds from a list of nodes.
 *
 *   position  A place on the unit circle, as a 32-bit fraction. It wraps as uint32_t does.
 *   member    A node as a layout holds it. Everything else names it by its index.
 *   point     A position that belongs to a member (RING and KETAMA).
 *   arc       One lap, whole or partial, of a member's interval (SHARE).
 *   region    One of the equal parts that a circle is cut into, to find what lies near a position.
 *   layout    The members and a strategy's tables. It never changes once it is published.
 *
 * Users' data lives where the strategies say, so no constant, hash or tie-break that bears on an
 * answer may ever change. The number of regions bears on none.
 */
#ifndef ROOK_PLACEMENT_LAYOUT_H
#define ROOK_PLACEMENT_LAYOUT_H

#include <rookery/placement.h>

enum { POSITION_BITS = 32 };

struct member {
    const char *name; /* need not be terminated */
    uint32_t name_size;
    uint32_t weight;
    uint64_t id;
};

struct layout {
    uint64_t seed;
    uint64_t total_weight;
    size_t count; /* at least 1 */
    struct member *members;
    void *tables; /* the strategy's own, aligned to a cache line */
};

struct strategy {
    bool equal_weights;

    /* Whether members stay in the caller's order. Otherwise they are sorted by name. */
    bool keeps_order;

    /* How many leading bytes of a name identify its node: 0 if it is malformed. NULL for all. */
    size_t (*identify)(const char *name, size_t size);

    /* The size of the tables. It never falls as `count` rises, so a leave is never ROOK_FULL. */
    size_t (*table_bytes)(size_t count);

    /* Fills in the tables. */
    void (*build)(const struct layout *layout);

    /*
     * Fills in the same tables from those of `old`, which has one member more or fewer. False if
     * the allocator refuses. NULL for a strategy in which one member changes all the rest.
     */
    bool (*amend)(const struct layout *layout, const struct layout *old,
                  const rook_allocator *allocator);

    /* Writes the indexes of the key's first `wanted` members: at least one, at most all. */
    void (*choose)(const struct layout *layout, rook_bytes key, size_t wanted, uint64_t *chosen);
};

extern const struct strategy rook_ring_strategy;
extern const struct strategy rook_share_strategy;
extern const struct strategy rook_ketama_strategy;

#endif
