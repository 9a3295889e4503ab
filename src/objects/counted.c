#include "nodes/lookup.h"

#include <rookery/cpp/counted.h>

static _Atomic uint32_t *references_of(rook_counted *node)
{
    return (_Atomic uint32_t *)&node->references;
}

static ALWAYS_INLINE bool take_reference(rook_counted *node)
{
    /* It guesses that only the table holds the node, and so fetches the cache line just once. */
    for (uint32_t seen = 1; seen != 0;) {
        /* Acquire: after a count of 0, the next lookup sees that the node has left the table. */
        if (likely(sync_cas_as(references_of(node), &seen, seen + 1, acquire)))
            return true;
    }
    trace_point("count had run out");
    return false;
}

bool rook_counted_acquire(rook_counted *node)
{
    return take_reference(node);
}

static NEVER_INLINE rook_counted *find_counted_slowly(const rook_nodes *nodes, uint64_t hash,
                                                      rook_match match, const void *key)
{
    READ_SECTION();
    for (;;) {
        rook_counted *node = nodes_find(nodes, hash, match, key);
        if (!node || take_reference(node))
            return node;
    }
}

rook_counted *rook_counted_find(const rook_nodes *nodes, uint64_t hash, rook_match match,
                                const void *key)
{
    struct section section;
    void *node = NULL;
    enum lookup lookup = nodes_find_sole(nodes, hash, &section, &node);
    if (likely(lookup != LOOKUP_UNSURE)) {
        bool is_found = lookup == LOOKUP_HIT && node_matches(node, match, key);
        bool is_settled = !is_found || take_reference(node);
        section_close(section);
        if (likely(is_settled))
            return is_found ? node : NULL;
    }
    return find_counted_slowly(nodes, hash, match, key);
}

bool rook_counted_release(rook_counted *node, uint32_t count)
{
    /* Acquire and release: the last holder destroys the node after all that the others did. */
    uint32_t before = sync_sub(references_of(node), count, acq_rel);
    ASSERT(before >= count);
    return before == count;
}
