/*
 * The nodes that share a hash: a lock-free list, after Harris (DISC 2001). Its last link, the
 * *tail*, is a bare node or nothing, so a list that is down to its oldest node needs no cell.
 *
 * - A cell is only ever added at the head, by a compare-exchange in the map. So while the head is
 *   the same, the list has gained no node.
 * - A node is replaced or removed by one CAS where it is held, which needs no memory. It never
 *   moves between a cell and the tail.
 * - A cell that has lost its node is *empty* for good. Any thread may then *seal* its `next`, which
 *   keeps that from changing, and unlink the cell. Whoever unlinks it retires it.
 * - Ranks fall from head to tail, and none is used twice.
 */
#ifndef ROOK_NODES_LIST_H
#define ROOK_NODES_LIST_H

#include "base/assert.h"
#include "nodes/nodes.h"
#include "reclaim/reclaim.h"
#include "sync/atomic.h"

enum { NO_LINK = 0, CELL_BIT = 1, SEALED_BIT = 2 };

struct cell {
    struct retired_block retirement;
    uint64_t rank;         /* from 1 */
    _Atomic uint64_t node; /* a link, though never to a cell */
    _Atomic uint64_t next; /* a link, with SEALED_BIT */
};

/* What a search under one hash has found. */
struct position {
    uint64_t head;     /* the map's link */
    void *node;        /* or NULL */
    struct cell *cell; /* holds the node, or has it as its tail; NULL if the map holds it */
};

static inline bool is_list(uint64_t link)
{
    return link & CELL_BIT;
}

static inline struct cell *as_cell(uint64_t link)
{
    ASSERT(is_list(link));
    return (struct cell *)(uintptr_t)(link - CELL_BIT);
}

/* NO_LINK gives NULL. */
static inline void *as_node(uint64_t link)
{
    return (void *)(uintptr_t)link;
}

static inline rook_state link_state(uint64_t link)
{
    return (rook_state){link, link != NO_LINK};
}

static ALWAYS_INLINE bool node_matches(const void *node, rook_match match, const void *key)
{
    return node && (!match || match(node, key));
}

/* The link under `hash` now. */
static inline uint64_t link_load(const rook_nodes *nodes, uint64_t hash)
{
    ASSERT(in_read_section());
    uint64_t link = NO_LINK;
    return rook_map_get(nodes->map, hash, &link) ? link : NO_LINK;
}

/* NULL for an empty cell. */
static inline void *cell_node(const struct cell *cell)
{
    /* Sequentially consistent, as the map's loads are: a lookup misses no write that has ended. */
    return as_node(sync_load(&cell->node, seq_cst));
}

static inline uint64_t cell_next(const struct cell *cell)
{
    /* As in cell_node(), since this may be a node too. */
    return sync_load(&cell->next, seq_cst) & ~(uint64_t)SEALED_BIT;
}

/* Takes the next node from `*link`, and moves that on. NULL at the end. */
static inline void *link_next_node(uint64_t *link)
{
    while (is_list(*link)) {
        const struct cell *cell = as_cell(*link);
        void *node = cell_node(cell);
        *link = cell_next(cell);
        if (node)
            return node;
    }
    void *tail = as_node(*link);
    *link = NO_LINK;
    return tail;
}

/* All these but the last need a read section. `head` is a link that was seen under `hash`. */

struct position rook_list_search(const rook_nodes *nodes, uint64_t hash, uint64_t head,
                                 rook_match match, const void *key);

/* Returns ROOK_OK, ROOK_NO_MEMORY, ROOK_FULL, or ROOK_MISMATCH if the head has changed. */
rook_status rook_list_push(rook_nodes *nodes, uint64_t hash, uint64_t head, void *node);

/* Puts `fresh`, which may be NULL, in the place of a position's node. False if that has moved on.
 */
bool rook_list_swap(rook_nodes *nodes, uint64_t hash, struct cell *cell, void *old, void *fresh);

/* Unlinks the empty cells of rank `lowest` or higher. */
void rook_list_sweep(rook_nodes *nodes, uint64_t hash, uint64_t lowest);

/* Frees the cells of a list that no thread can reach. */
void rook_list_free(const rook_nodes *nodes, uint64_t head);

#endif
