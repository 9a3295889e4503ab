/* The public calls on one key or one node. */
#include "nodes/publish.h"

static bool is_node(const void *node)
{
    return node && (uintptr_t)node % NODE_ALIGNMENT == 0;
}

static NEVER_INLINE void *find_in_plain_section(const rook_nodes *nodes, uint64_t hash,
                                                rook_match match, const void *key)
{
    READ_SECTION();
    return nodes_find(nodes, hash, match, key);
}

static ALWAYS_INLINE void close_section_at(const struct section *section)
{
    section_close(*section);
}

void *rook_nodes_find(const rook_nodes *nodes, uint64_t hash, rook_match match, const void *key)
{
    struct section opened;
    void *node = NULL;
    enum lookup lookup = nodes_find_sole(nodes, hash, &opened, &node);
    if (unlikely(lookup == LOOKUP_UNSURE))
        return find_in_plain_section(nodes, hash, match, key);

    /* `match` may leave by unwinding. */
    AT_SCOPE_END(close_section_at) __attribute__((unused)) struct section section = opened;
    return lookup == LOOKUP_HIT && node_matches(node, match, key) ? node : NULL;
}

/* Stores `node`, if the key is absent or it `replaces`. `*found` receives the key's former node. */
static ALWAYS_INLINE rook_status store_node(rook_nodes *nodes, uint64_t hash, rook_match match,
                                            const void *key, void *node, bool replaces,
                                            void **found)
{
    if (found)
        *found = NULL;
    if (!is_node(node))
        return ROOK_INVALID;

    WRITING_SECTION();
    struct sighting seen = {.hash = hash};
    nodes_look_up(nodes, &seen, replaces, match, key);
    rook_status status = ROOK_MISMATCH;
    while (status == ROOK_MISMATCH) {
        if (seen.at.node && !replaces)
            status = ROOK_EXISTS;
        else if (!seen.at.node && !rook_nodes_settle_overdraft(nodes))
            status = ROOK_FULL;
        else
            status = nodes_publish(nodes, &seen, match, key, node, 0);
    }
    if (found)
        *found = seen.at.node;
    return status;
}

rook_status rook_nodes_insert(rook_nodes *nodes, uint64_t hash, rook_match match, const void *key,
                              void *node, void **existing)
{
    return store_node(nodes, hash, match, key, node, false, existing);
}

rook_status rook_nodes_put(rook_nodes *nodes, uint64_t hash, rook_match match, const void *key,
                           void *node, void **displaced)
{
    return store_node(nodes, hash, match, key, node, true, displaced);
}

rook_status rook_nodes_add(rook_nodes *nodes, uint64_t hash, void *node)
{
    if (!is_node(node))
        return ROOK_INVALID;
    if (!rook_nodes_settle_overdraft(nodes))
        return ROOK_FULL;

    WRITING_SECTION();
    struct sighting seen = {.hash = hash};
    rook_status status = ROOK_MISMATCH;
    while (status == ROOK_MISMATCH) {
        nodes_fetch(nodes, &seen, false);
        status = nodes_exchange(nodes, &seen, node);
    }
    return status;
}

static rook_status swap_node(rook_nodes *nodes, uint64_t hash, void *old, void *fresh)
{
    WRITING_SECTION();
    struct sighting seen = {.hash = hash};
    do {
        nodes_look_up(nodes, &seen, true, is_same_node, old);
    } while (seen.at.node && nodes_exchange(nodes, &seen, fresh) != ROOK_OK);
    return seen.at.node ? ROOK_OK : ROOK_NOT_FOUND;
}

rook_status rook_nodes_replace(rook_nodes *nodes, uint64_t hash, void *old, void *node)
{
    return is_node(old) && is_node(node) ? swap_node(nodes, hash, old, node) : ROOK_INVALID;
}

rook_status rook_nodes_remove(rook_nodes *nodes, uint64_t hash, void *node)
{
    return is_node(node) ? swap_node(nodes, hash, node, NULL) : ROOK_INVALID;
}
