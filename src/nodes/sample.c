/*
 * The map picks hashes fairly. For nodes to be picked fairly, a sample begins at a random place in
 * the first list, as if that were the longest that any sample has met. It is drawn again if the
 * place is not there.
 */
#include "base/bits.h"
#include "base/dice.h"
#include "map/owner.h"
#include "nodes/list.h"

enum {
    MOST_PLACES = 1024, /* which bounds the draws; a longer list comes up as often as one of this */
    DRAWS_PER_PLACE = 16,
};

struct draw {
    rook_nodes *nodes;
    size_t wanted;
    node_visitor *visit;
    void *context;
    size_t rejections;

    uint64_t first; /* link, or NO_LINK so far */
    size_t start;   /* how many of its nodes come last */
    bool is_rejected;
};

static size_t count_nodes(uint64_t link)
{
    size_t count = 0;
    while (link_next_node(&link))
        count++;
    return count;
}

/* Of racing samples any may store its length. A later one mends that. */
static size_t places_beside(rook_nodes *nodes, size_t length)
{
    ptrdiff_t collided = sync_load(&nodes->collided, relaxed);
    if (collided <= 0)
        return 1;
    size_t noted = sync_load(&nodes->longest_sampled, relaxed);
    /* A list that has shrunk must not slow samples for good. None has over `collided` + 1 nodes. */
    size_t longest = max_size(length, min_size(noted, (size_t)collided + 1));
    if (longest != noted)
        sync_store(&nodes->longest_sampled, longest, relaxed);
    return max_size(length, min_size(longest, MOST_PLACES));
}

static void begin_at(struct draw *draw, uint64_t link)
{
    size_t length = count_nodes(link);
    size_t places = places_beside(draw->nodes, length);
    bool is_last_draw = draw->rejections >= DRAWS_PER_PLACE * places;
    draw->first = link;
    draw->start = rook_random_below(is_last_draw ? length : places);
    draw->is_rejected = !is_last_draw && draw->start >= length;
}

/* Picks the nodes [first, end) of a link, as far as they are there and wanted. */
static void pick_range(struct draw *draw, uint64_t link, size_t first, size_t end)
{
    void *node = NULL;
    for (size_t i = 0; i < end && draw->wanted && (node = link_next_node(&link)); i++) {
        if (i >= first) {
            draw->wanted--;
            draw->visit(node, draw->context);
        }
    }
}

static void pick_from_link(uint64_t hash, uint64_t link, void *context)
{
    (void)hash;
    struct draw *draw = context;
    bool is_first = draw->first == NO_LINK;
    if (is_first)
        begin_at(draw, link);
    if (!draw->is_rejected)
        pick_range(draw, link, is_first ? draw->start : 0, SIZE_MAX);
}

size_t rook_nodes_pick(const rook_nodes *nodes, size_t count, node_visitor *visit, void *context)
{
    count = min_size(count, ROOK_NODES_MAX_SAMPLE);
    READ_SECTION();
    for (size_t rejections = 0;; rejections++) {
        /* What it notes in the table changes nothing that the caller can see. */
        struct draw draw = {(rook_nodes *)nodes, count, visit, context, .rejections = rejections};
        rook_map_pick(nodes->map, count, pick_from_link, &draw);
        if (!draw.is_rejected) {
            pick_range(&draw, draw.first, 0, draw.start);
            return count - draw.wanted;
        }
    }
}

static void append_node(void *node, void *context)
{
    void ***next = context;
    *(*next)++ = node;
}

size_t rook_nodes_sample(const rook_nodes *nodes, size_t count, void **picked)
{
    return rook_nodes_pick(nodes, count, append_node, &picked);
}
