/*
 * A rook_nodes is a rook_map from a hash to a link.
 *
 *   node   an object of the owner's, which is never read or written here
 *   cell   holds one of several nodes that share a hash (list.h)
 *   link   a pointer to a node or, with its lowest bit set, to a cell
 *
 *     hash --> node                                a hash with one node
 *     hash --> cell --> cell --> node              a list of three
 *                |        |
 *               node     node
 *
 * Every call on a key runs inside a read section, so no address that it has seen is reused
 * meanwhile. The map's ordering, or that of a cell, is what makes a node's contents visible.
 *
 * lookup.h and publish.h have the calls on one key, as inline functions. A caller that passes them
 * a constant `match` gets its comparison compiled in.
 */
#ifndef ROOK_NODES_NODES_H
#define ROOK_NODES_NODES_H

#include "base/compiler.h"
#include "base/options.h"

#include <rookery/map.h>
#include <rookery/nodes.h>

#include <stdatomic.h>

enum { NODE_ALIGNMENT = 8 };

/* It may be the first member of its owner. */
struct rook_nodes {
    /* Every access to these is relaxed, as they guard no other memory. */
    atomic_ptrdiff_t collided; /* nodes less links; it can lag */
    _Atomic uint64_t cells_made;
    atomic_size_t longest_sampled; /* see sample.c */
    atomic_size_t overdraft;       /* see blocks.c */

    /* Fixed at creation. */
    size_t max_bytes;
    rook_allocator allocator;
    rook_map *map;
};

_Static_assert(offsetof(struct rook_nodes, map) >= CACHE_LINE,
               "writes to lists must not take the line that every lookup reads");

typedef void node_visitor(void *node, void *context);

/*
 * Makes `nodes` an empty table, and counts `owner_bytes` against its max_bytes.
 * Returns as rook_map_create().
 */
rook_status rook_nodes_open(rook_nodes *nodes, const struct settings *settings, size_t owner_bytes);

/*
 * For the owner's release_step. Frees a part of the table, and hands the nodes there to `release`
 * unless that is NULL. Returns true when all but `nodes` itself is gone.
 */
bool rook_nodes_close_step(rook_nodes *nodes, node_visitor *release, void *context);

/* The table's memory, with all that its owner has charged. */
size_t rook_nodes_bytes(const rook_nodes *nodes);

/* The same without what has been charged. It reads one word, which only resizes write. */
size_t rook_nodes_slot_bytes(const rook_nodes *nodes);

/* Takes back bytes that nodes_publish() has charged, for a node that is taken out by other means.
 */
void rook_nodes_refund(rook_nodes *nodes, size_t bytes);

/*
 * As rook_nodes_allocate(), rook_nodes_free() and rook_nodes_free_later(), for a block whose first
 * `spare` bytes no reader uses once it has left the table. Such a block takes less memory. The
 * first returns ROOK_OK, or why there is no block.
 */
rook_status rook_nodes_take_block(rook_nodes *nodes, size_t size, size_t alignment, size_t spare,
                                  void **block);
void rook_nodes_free_block(rook_nodes *nodes, void *block, size_t size, size_t alignment,
                           size_t spare);
void rook_nodes_retire_block(rook_nodes *nodes, void *block, size_t size, size_t alignment,
                             size_t spare);

/* Call it before adding a node. False if the blocks of rook_nodes_allocate() exceed max_bytes. */
bool rook_nodes_settle_overdraft(rook_nodes *nodes);

/* As rook_nodes_scan_held(), for the nodes of one hash. */
void rook_nodes_visit_held(const rook_nodes *nodes, uint64_t hash,
                           bool (*hold)(void *node, void *context), node_visitor *visit,
                           void *context);

/* One step of a scan that does what rook_nodes_clear() does, but for shrinking. True at its end. */
bool rook_nodes_remove_some(rook_nodes *nodes, rook_cursor *cursor, node_visitor *release,
                            void *context);

/* As rook_nodes_sample(). `visit` gets each node that is picked, inside a read section. */
size_t rook_nodes_pick(const rook_nodes *nodes, size_t count, node_visitor *visit, void *context);

#endif
