/*
 * The calls that go through many nodes. The map's scan yields hashes, outside any read section, and
 * each hash is then looked up in a section of its own. So slow visits do not add up in one.
 */
#include "base/clock.h"
#include "base/prefetch.h"
#include "map/owner.h"
#include "nodes/list.h"

enum {
    HASHES_AHEAD = 16, /* whose nodes are prefetched together */
    HASHES_WITHOUT_MEMORY = 32,

/* A list is walked again from its head in each section, so one serves for many quick visits. */
#ifdef ROOK_SCHEDULED
    SECTION_MICROSECONDS = 0, /* a schedule must not depend on the clock */
#else
    SECTION_MICROSECONDS = 1000,
#endif
};

/* `inside` gets a node in a read section. If it returns true, `outside` gets it after that. */
struct tour {
    const rook_nodes *nodes;
    bool (*inside)(void *node, void *context);
    node_visitor *outside;
    void *context;
};

/* Otherwise a tour of a hash has the cells left whose rank is under some bound. */
#define ALL_LEFT UINT64_MAX
#define NONE_LEFT 0

static void *offer(const struct tour *tour, void *node)
{
    return node && tour->inside(node, tour->context) ? node : NULL;
}

/*
 * The tail comes first, as it has no rank: later on, a key that has been visited, removed and
 * stored again could not be told from it.
 */
static void *offer_tail(const struct tour *tour, uint64_t link, uint64_t *bound)
{
    *bound = is_list(link) ? as_cell(link)->rank + 1 : NONE_LEFT;
    while (is_list(link))
        link = cell_next(as_cell(link));
    return offer(tour, as_node(link));
}

static void *offer_cells(const struct tour *tour, uint64_t link, uint64_t *bound)
{
    while (is_list(link) && as_cell(link)->rank >= *bound)
        link = cell_next(as_cell(link));

    uint64_t start = monotonic_microseconds();
    for (; is_list(link); link = cell_next(as_cell(link))) {
        *bound = as_cell(link)->rank;
        void *held = offer(tour, cell_node(as_cell(link)));
        if (held || monotonic_microseconds() >= start + SECTION_MICROSECONDS)
            return held;
    }
    *bound = NONE_LEFT;
    return NULL;
}

/* Returns a node for `outside`, or NULL. Not inlined, so that it finds the thread's variables anew:
 * `outside` may move a fiber. */
static NEVER_INLINE void *offer_in_one_section(const struct tour *tour, uint64_t hash,
                                               uint64_t *bound)
{
    WRITING_SECTION();
    uint64_t link = link_load(tour->nodes, hash);
    return *bound == ALL_LEFT ? offer_tail(tour, link, bound) : offer_cells(tour, link, bound);
}

static void tour_hash(const struct tour *tour, uint64_t hash)
{
    for (uint64_t bound = ALL_LEFT; bound != NONE_LEFT;) {
        void *held = offer_in_one_section(tour, hash, &bound);
        if (held && tour->outside)
            tour->outside(held, tour->context);
    }
}

struct lookahead {
    struct tour tour;
    size_t count;
    uint64_t hashes[HASHES_AHEAD];
};

static void tour_lookahead(struct lookahead *ahead)
{
    for (size_t i = 0; i < ahead->count; i++)
        tour_hash(&ahead->tour, ahead->hashes[i]);
    ahead->count = 0;
}

static void note_hash(uint64_t hash, uint64_t link, void *context)
{
    struct lookahead *ahead = context;
    prefetch(as_node(link)); /* which does no harm if the node has been freed */
    ahead->hashes[ahead->count++] = hash;
    if (ahead->count == HASHES_AHEAD)
        tour_lookahead(ahead);
}

rook_status rook_nodes_scan_held(const rook_nodes *nodes, rook_cursor *cursor,
                                 bool (*hold)(void *node, void *context), node_visitor *visit,
                                 void *context)
{
    if (!hold || !visit)
        return ROOK_INVALID;
    struct lookahead ahead = {.tour = {nodes, hold, visit, context}};
    rook_status status = rook_map_scan(nodes->map, cursor, note_hash, &ahead);
    tour_lookahead(&ahead);
    return status;
}

/* Visits inside the section, and so holds nothing. */
struct filter {
    rook_match match;
    const void *key;
    node_visitor *visit;
    void *context;
    size_t accepted;
};

static bool visit_if_accepted(void *node, void *context)
{
    struct filter *filter = context;
    if (node_matches(node, filter->match, filter->key)) {
        filter->accepted++;
        if (filter->visit)
            filter->visit(node, filter->context);
    }
    return false;
}

rook_status rook_nodes_scan(const rook_nodes *nodes, rook_cursor *cursor, node_visitor *visit,
                            void *context)
{
    struct filter filter = {.visit = visit, .context = context};
    return rook_nodes_scan_held(nodes, cursor, visit_if_accepted, visit, &filter);
}

size_t rook_nodes_find_all(const rook_nodes *nodes, uint64_t hash, rook_match match,
                           const void *key, node_visitor *visit, void *context)
{
    struct filter filter = {match, key, visit, context, 0};
    tour_hash(&(struct tour){nodes, visit_if_accepted, NULL, &filter}, hash);
    return filter.accepted;
}

void rook_nodes_visit_held(const rook_nodes *nodes, uint64_t hash,
                           bool (*hold)(void *node, void *context), node_visitor *visit,
                           void *context)
{
    tour_hash(&(struct tour){nodes, hold, visit, context}, hash);
}

struct removal {
    rook_nodes *nodes;
    node_visitor *release;
    void *context;
    uint64_t hash;
    bool has_lost; /* a node to another write, which may have replaced it */
};

static bool take_node(void *node, void *context)
{
    struct removal *removal = context;
    bool taken = rook_nodes_remove(removal->nodes, removal->hash, node) == ROOK_OK;
    removal->has_lost |= !taken;
    return taken;
}

static void release_taken(void *node, void *context)
{
    const struct removal *removal = context;
    if (removal->release)
        removal->release(node, removal->context);
}

/* A thread that has stopped halfway through a removal must not keep the hash in the map. Not
 * inlined, for the reason of offer_in_one_section(). */
static NEVER_INLINE void sweep_hash(rook_nodes *nodes, uint64_t hash)
{
    WRITING_SECTION();
    rook_list_sweep(nodes, hash, 0);
}

static void remove_hash(uint64_t hash, uint64_t seen, void *context)
{
    struct removal *removal = context;
    rook_nodes *nodes = removal->nodes;
    /* If the node's address has been reused meanwhile, it is still a node's that may be taken. */
    if (!is_list(seen) && rook_map_compare_exchange(nodes->map, hash, link_state(seen),
                                                    link_state(NO_LINK), NULL) == ROOK_OK) {
        release_taken(as_node(seen), removal);
        return;
    }

    removal->hash = hash;
    do {
        removal->has_lost = false;
        tour_hash(&(struct tour){nodes, take_node, release_taken, removal}, hash);
    } while (removal->has_lost);
    sweep_hash(nodes, hash);
}

/* Slower than a scan, but needs no memory. Returns false if the table is empty. */
static bool remove_sample(struct removal *removal)
{
    uint64_t hashes[HASHES_WITHOUT_MEMORY];
    uint64_t links[HASHES_WITHOUT_MEMORY];
    size_t count = rook_map_sample(removal->nodes->map, HASHES_WITHOUT_MEMORY, hashes, links);
    for (size_t i = 0; i < count; i++)
        remove_hash(hashes[i], links[i], removal);
    return count > 0;
}

bool rook_nodes_remove_some(rook_nodes *nodes, rook_cursor *cursor, node_visitor *release,
                            void *context)
{
    struct removal removal = {.nodes = nodes, .release = release, .context = context};
    rook_status status = rook_map_scan(nodes->map, cursor, remove_hash, &removal);
    return status != ROOK_OK && !(status == ROOK_NO_MEMORY && remove_sample(&removal));
}

rook_status rook_nodes_clear(rook_nodes *nodes, node_visitor *release, void *context)
{
    rook_cursor cursor = {{0}};
    while (!rook_nodes_remove_some(nodes, &cursor, release, context))
        continue;
    (void)rook_map_shrink(nodes->map); /* without memory it stays as large as it was */
    return ROOK_OK;
}
