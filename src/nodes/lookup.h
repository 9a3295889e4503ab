/*
 * From a hash to its node. A lookup waits for memory twice, for the slot and then for the node, and
 * the processor overlaps the waits of successive lookups only if each takes few instructions. So on
 * the default engine it gets there without a call.
 */
#ifndef ROOK_NODES_LOOKUP_H
#define ROOK_NODES_LOOKUP_H

#include "map/slot_handle.h"
#include "nodes/list.h"

/* Whether nodes_find_fast() may be called. It never changes. */
static ALWAYS_INLINE bool nodes_have_fast_path(const rook_nodes *nodes)
{
    return has_slot_handles(nodes->map);
}

/*
 * One try at a lookup, with no stack frame. After a hit or a miss the section is open. If it is
 * unsure it has not called `match`, and leaves no section open: use nodes_find() then.
 */
static ALWAYS_INLINE enum lookup nodes_find_fast(const rook_nodes *nodes, uint64_t hash,
                                                 rook_match match, const void *key,
                                                 struct section *section, void **node)
{
    const rook_map *map = nodes->map;
    if (!section_open(section))
        return LOOKUP_UNSURE;

    struct slot_handle slot = {0};
    enum lookup lookup = handle_find(map, hash, false, &slot);
    if (lookup == LOOKUP_MISS)
        return LOOKUP_MISS;
    if (likely(lookup == LOOKUP_HIT)) {
        uint64_t link = handle_value(slot);
        *node = as_node(link);
        if (likely(!is_list(link)))
            return likely(match(*node, key)) ? LOOKUP_HIT : LOOKUP_MISS;
    }
    section_close(*section);
    return LOOKUP_UNSURE;
}

/* A rook_match by identity. */
static inline bool is_same_node(const void *node, const void *wanted)
{
    return node == wanted;
}

static ALWAYS_INLINE bool is_any_node(const void *node, const void *key)
{
    (void)node;
    (void)key;
    return true;
}

/* As nodes_find_fast(), on any engine, for a caller that looks at the hash's sole node itself. */
static ALWAYS_INLINE enum lookup nodes_find_sole(const rook_nodes *nodes, uint64_t hash,
                                                 struct section *section, void **node)
{
    return nodes_have_fast_path(nodes)
               ? nodes_find_fast(nodes, hash, is_any_node, NULL, section, node)
               : LOOKUP_UNSURE;
}

/* As link_load(), by a slot handle where that works. `*slot` is then the link's, else no slot. */
static ALWAYS_INLINE uint64_t link_locate(const rook_nodes *nodes, uint64_t hash, bool to_write,
                                          struct slot_handle *slot)
{
    enum lookup lookup =
        nodes_have_fast_path(nodes) ? handle_find(nodes->map, hash, to_write, slot) : LOOKUP_UNSURE;
    if (likely(lookup == LOOKUP_HIT))
        return handle_value(*slot);
    *slot = (struct slot_handle){0};
    return lookup == LOOKUP_MISS ? NO_LINK : link_load(nodes, hash);
}

/* Looks for a node that matches, from a link that was seen under `hash` in this read section. */
static ALWAYS_INLINE struct position link_search(const rook_nodes *nodes, uint64_t hash,
                                                 uint64_t link, rook_match match, const void *key)
{
    if (unlikely(is_list(link)))
        return rook_list_search(nodes, hash, link, match, key);
    return (struct position){link, node_matches(as_node(link), match, key) ? as_node(link) : NULL,
                             NULL};
}

/* As rook_nodes_find(), in the caller's read section. */
static ALWAYS_INLINE void *nodes_find(const rook_nodes *nodes, uint64_t hash, rook_match match,
                                      const void *key)
{
    struct slot_handle slot = {0};
    return link_search(nodes, hash, link_locate(nodes, hash, false, &slot), match, key).node;
}

/*
 * The first half of `count` lookups, with their cache misses overlapped. It also prefetches each
 * node at `offset`. In the same read section, link_search() does the rest.
 */
static ALWAYS_INLINE void links_load(const rook_nodes *nodes, const uint64_t *hashes, size_t count,
                                     size_t offset, uint64_t *links)
{
    for (size_t i = 0; i < count; i++)
        links[i] = NO_LINK;
    rook_map_get_many(nodes->map, hashes, count, links, NULL);
    for (size_t i = 0; i < count; i++)
        prefetch((const void *)(links[i] + offset));
}

#endif
