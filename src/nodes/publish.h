/*
 * How one key is written: look it up, decide on the node that is seen, and publish the result with
 * one compare-exchange. All of that lies in one read section, and after_write() follows it.
 */
#ifndef ROOK_NODES_PUBLISH_H
#define ROOK_NODES_PUBLISH_H

#include "map/owner.h"
#include "nodes/lookup.h"

/* What a write has last seen of its key. It starts with `hash` set. */
struct sighting {
    uint64_t hash;
    struct slot_handle slot; /* where the head was found, if the map has handles */
    struct position at;
};

/* Prefetches the cache lines of the map that a write is likely to need. */
static ALWAYS_INLINE void nodes_prefetch(const rook_nodes *nodes, uint64_t hash)
{
    if (nodes_have_fast_path(nodes))
        handle_prefetch(nodes->map, hash);
}

/*
 * The first half of nodes_look_up(), for a caller that has work to do while the node comes from
 * memory. If it `replaces` what it finds, it takes the slot's and the node's lines from other
 * cores.
 */
static ALWAYS_INLINE void nodes_fetch(const rook_nodes *nodes, struct sighting *seen, bool replaces)
{
    seen->at.head = link_locate(nodes, seen->hash, replaces, &seen->slot);
    if (replaces)
        prefetch_to_write(as_node(seen->at.head)); /* retiring writes to its start */
}

/* The second half. */
static ALWAYS_INLINE void nodes_observe(const rook_nodes *nodes, struct sighting *seen,
                                        rook_match match, const void *key)
{
    seen->at = link_search(nodes, seen->hash, seen->at.head, match, key);
}

static ALWAYS_INLINE void nodes_look_up(const rook_nodes *nodes, struct sighting *seen,
                                        bool replaces, rook_match match, const void *key)
{
    nodes_fetch(nodes, seen, replaces);
    nodes_observe(nodes, seen, match, key);
}

/*
 * One try to put `fresh`, or nothing, in the place of the node that was seen, or of nothing.
 * Returns ROOK_OK, ROOK_NO_MEMORY, ROOK_FULL, or ROOK_MISMATCH if the sighting is out of date.
 */
static ALWAYS_INLINE rook_status nodes_exchange(rook_nodes *nodes, const struct sighting *seen,
                                                void *fresh)
{
    struct position at = seen->at;
    ASSERT(at.node || fresh);
    if (likely(at.head == (uintptr_t)at.node)) {
        if (at.node && fresh && handle_replace(seen->slot, at.head, (uintptr_t)fresh))
            return ROOK_OK;
        return rook_map_compare_exchange(nodes->map, seen->hash, link_state(at.head),
                                         link_state((uintptr_t)fresh), NULL);
    }
    if (!at.node)
        return rook_list_push(nodes, seen->hash, at.head, fresh);
    return rook_list_swap(nodes, seen->hash, at.cell, at.node, fresh) ? ROOK_OK : ROOK_MISMATCH;
}

/* Only the growth is charged, so a full table still takes a write that does not grow it. */
static ALWAYS_INLINE rook_status nodes_exchange_charged(rook_nodes *nodes,
                                                        const struct sighting *seen, void *fresh,
                                                        ptrdiff_t growth)
{
    if (growth > 0 && unlikely(!rook_map_charge(nodes->map, (size_t)growth)))
        return ROOK_FULL;
    rook_status status = nodes_exchange(nodes, seen, fresh);
    ptrdiff_t refund = status == ROOK_OK ? -growth : growth;
    if (refund > 0)
        rook_map_refund(nodes->map, (size_t)refund);
    return status;
}

/*
 * As nodes_exchange(), but it gives ROOK_MISMATCH only if the key itself has another node by now,
 * which `seen` then shows. `growth` is the size of `fresh` less that of the node that was seen, for
 * an owner that counts its nodes against max_bytes.
 */
static ALWAYS_INLINE rook_status nodes_publish(rook_nodes *nodes, struct sighting *seen,
                                               rook_match match, const void *key, void *fresh,
                                               ptrdiff_t growth)
{
    for (const void *old = seen->at.node;;) {
        rook_status status = nodes_exchange_charged(nodes, seen, fresh, growth);
        if (likely(status == ROOK_OK))
            return ROOK_OK;
        /* After a refusal too: whoever took the room may have written this key. */
        seen->at.head = link_load(nodes, seen->hash);
        nodes_observe(nodes, seen, match, key);
        if (seen->at.node != old)
            return ROOK_MISMATCH;
        if (status != ROOK_MISMATCH)
            return status;
    }
}

#endif
