/*
 * rook_nodes: a concurrent hash table of the caller's objects, with the caller's hash and equality.
 * The rules in common.h apply. A node that a call returns is a borrowed pointer.
 *
 * - The table stores pointers to *nodes*, and never reads or writes a node.
 * - The caller allocates the nodes. A write returns ROOK_INVALID for a node that is NULL or not
 *   8-byte aligned.
 * - Do not store a node in a table that already contains it.
 * - A thread that finds a node also sees what was written before the node was stored.
 * - A removed node may still have readers. Free it with rook_defer() or rook_nodes_free_later().
 * - Equal keys must have equal hashes. The table mixes each hash with its seed, so a hash need not
 *   look random.
 * - Nodes with the same hash form a list. Searching it takes time proportional to its length.
 */
#ifndef ROOKERY_NODES_H
#define ROOKERY_NODES_H

#include <rookery/common.h>
#include <rookery/options.h>
#include <rookery/statistics.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The most nodes that one rook_nodes_sample() picks. */
#define ROOK_NODES_MAX_SAMPLE 256

/** The table. */
typedef struct rook_nodes rook_nodes;

/**
 * Returns whether `node` has the key. NULL accepts every node.
 *
 * It runs on the calling thread, inside a read section, and only for nodes with the call's hash. A
 * lookup stops at the first node that it accepts. If a call races with writes, it may test a node
 * more than once.
 */
typedef bool (*rook_match)(const void *node, const void *key);

/** As rook_map_create(). `max_bytes` counts the table and the blocks of rook_nodes_allocate(). */
ROOK_API rook_status rook_nodes_create(const rook_options *options, rook_nodes **nodes);

/**
 * As rook_map_destroy(). It does not free the nodes. Free the blocks of rook_nodes_allocate()
 * before this call.
 */
ROOK_API void rook_nodes_destroy(rook_nodes *nodes);

/** As rook_map_retire(). It treats nodes and blocks as rook_nodes_destroy() does. */
ROOK_API void rook_nodes_retire(rook_nodes *nodes);

/**
 * Calls `release` for every node on this thread, and then does rook_nodes_retire(). No other thread
 * may be using the table. `release` may only free the node, for example with rook_nodes_free(). The
 * call never waits, allocates or opens a read section. It cannot fail. A NULL table is ignored.
 */
ROOK_API void rook_nodes_dispose(rook_nodes *nodes, void (*release)(void *node, void *context),
                                 void *context);

/** Returns a node that `match` accepts, or NULL. Among duplicates, newer nodes are tested first. */
ROOK_API void *rook_nodes_find(const rook_nodes *nodes, uint64_t hash, rook_match match,
                               const void *key);

/**
 * Calls `visit`, unless it is NULL, for every node that `match` accepts, in no particular order. It
 * is not atomic: each node that is present throughout is visited once, and others may be visited.
 * `visit` runs as in rook_nodes_scan().
 *
 * @return The number of nodes that were accepted.
 */
ROOK_API size_t rook_nodes_find_all(const rook_nodes *nodes, uint64_t hash, rook_match match,
                                    const void *key, void (*visit)(void *node, void *context),
                                    void *context);

/**
 * Stores `node` unless `match` accepts a node in the table.
 *
 * @param existing  Receives that node on ROOK_EXISTS, and otherwise NULL.
 * @return ROOK_OK, ROOK_EXISTS, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_nodes_insert(rook_nodes *nodes, uint64_t hash, rook_match match,
                                       const void *key, void *node, void **existing);

/**
 * Stores `node`. If `match` accepts a node in the table, `node` replaces it.
 *
 * @param displaced  Receives the node that was replaced, or NULL. The caller must free it.
 * @return ROOK_OK; if the key is new, also ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_nodes_put(rook_nodes *nodes, uint64_t hash, rook_match match,
                                    const void *key, void *node, void **displaced);

/**
 * Stores `node` even if other nodes have an equal key. Takes constant time.
 *
 * @return ROOK_OK, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_nodes_add(rook_nodes *nodes, uint64_t hash, void *node);

/**
 * Replaces the node at the address `old` with `node`, which must have an equal key. If several
 * calls race to replace or remove one node, one succeeds, and its caller frees the node. Needs no
 * memory.
 *
 * @return ROOK_OK or ROOK_NOT_FOUND.
 */
ROOK_API rook_status rook_nodes_replace(rook_nodes *nodes, uint64_t hash, void *old, void *node);

/** Removes the node at the address `node`, with the rules and statuses of rook_nodes_replace(). */
ROOK_API rook_status rook_nodes_remove(rook_nodes *nodes, uint64_t hash, void *node);

/**
 * As rook_map_clear(). It calls `release`, unless that is NULL, for each node that it removes. The
 * table opens no read section around `release`, which may use the table.
 */
ROOK_API rook_status rook_nodes_clear(rook_nodes *nodes, void (*release)(void *node, void *context),
                                      void *context);

/**
 * As rook_map_scan(), but `visit` runs inside a read section. Slow visits do not make one long
 * section. So a node is valid only until its visit returns, unless the caller has opened a read
 * section around the scan.
 */
ROOK_API rook_status rook_nodes_scan(const rook_nodes *nodes, rook_cursor *cursor,
                                     void (*visit)(void *node, void *context), void *context);

/**
 * As rook_nodes_scan(), for reference-counted nodes. `hold` runs inside a read section. If it
 * returns true, `visit` then runs for that node outside that section.
 *
 * @return As rook_map_scan(), and ROOK_INVALID for a NULL `hold`.
 */
ROOK_API rook_status rook_nodes_scan_held(const rook_nodes *nodes, rook_cursor *cursor,
                                          bool (*hold)(void *node, void *context),
                                          void (*visit)(void *node, void *context), void *context);

/** As rook_map_sample(), for at most ROOK_NODES_MAX_SAMPLE nodes, which it stores in `picked`. */
ROOK_API size_t rook_nodes_sample(const rook_nodes *nodes, size_t count, void **picked);

/** As rook_map_size(). */
ROOK_API size_t rook_nodes_size(const rook_nodes *nodes);

/** As rook_map_reserve(), for `entries` different hashes. */
ROOK_API rook_status rook_nodes_reserve(rook_nodes *nodes, size_t entries);

/** As rook_map_shrink(). */
ROOK_API rook_status rook_nodes_shrink(rook_nodes *nodes);

/** As rook_map_usage(). `bytes` includes the blocks of rook_nodes_allocate(). */
ROOK_API rook_status rook_nodes_usage(const rook_nodes *nodes, rook_usage *usage);

/** As rook_map_statistics(). `bytes` includes the blocks of rook_nodes_allocate(). */
ROOK_API rook_status rook_nodes_statistics(const rook_nodes *nodes, rook_statistics *statistics);

/**
 * Allocates a block for a node from the table's allocator, aligned to `alignment` and to 8. The
 * caller owns it. Free it with rook_nodes_free_later() or rook_nodes_free(), and pass the same size
 * and alignment.
 *
 * Blocks may take up to twice `max_bytes`, so that a full table can still replace a node. Above
 * `max_bytes`, a write that would add a node returns ROOK_FULL.
 *
 * @return NULL if memory runs out, that limit is exceeded, or `alignment` is not a power of two.
 */
ROOK_API void *rook_nodes_allocate(rook_nodes *nodes, size_t size, size_t alignment);

/**
 * Frees a block when every read section that is open now has ended. Its bytes are unchanged until
 * then. No callback runs for it. NULL is ignored. Cannot fail.
 */
ROOK_API void rook_nodes_free_later(rook_nodes *nodes, void *block, size_t size, size_t alignment);

/** Immediately frees a block that no reader can have found. NULL is ignored. Cannot fail. */
ROOK_API void rook_nodes_free(rook_nodes *nodes, void *block, size_t size, size_t alignment);

#ifdef __cplusplus
}
#endif

#endif
