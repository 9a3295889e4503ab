/*
 * rook_nodes: a concurrent table of the caller's own objects, with the caller's hash and equality.
 *
 * The table holds pointers to *nodes*, which the caller allocates, aligned to 8 at least. It never
 * reads or writes a node. A node that has been taken out may still have readers, so free it with
 * rook_defer() or rook_nodes_free_later(). A node is in a table at most once at a time.
 *
 * Every call here is safe from any thread, beside every other call on the same table except those
 * that end it. Each call on one key or node is linearizable, and lookups never wait. A thread that
 * finds a node also sees what was written before the node was stored.
 *
 * Equal keys must have equal hashes. The table mixes a hash with its seed, so it need not look
 * random. Nodes that share a hash are kept in a list: a call that searches it takes time in
 * proportion to its length.
 *
 * A node that a call returns is valid until the rook_read_end() of the read section in which the
 * caller made the call. A write that fails changes nothing. Besides the statuses that it lists, a
 * write gives ROOK_INVALID for a node that is NULL or not aligned to 8.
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
 * Says whether `node` has the key. It runs on the calling thread, in a read section and under no
 * lock, and only for nodes with the call's hash. A lookup stops at the first node that it accepts.
 * A call that meets writes may ask about a node again. NULL accepts every node.
 */
typedef bool (*rook_match)(const void *node, const void *key);

/**
 * Creates an empty table, which the caller owns. On failure `*nodes` is NULL. `max_bytes` counts
 * the table and the blocks of rook_nodes_allocate().
 *
 * @return As rook_map_create().
 */
ROOK_API rook_status rook_nodes_create(const rook_options *options, rook_nodes **nodes);

/**
 * As rook_map_destroy(). The nodes stay the caller's. Free the blocks of rook_nodes_allocate()
 * before this call.
 */
ROOK_API void rook_nodes_destroy(rook_nodes *nodes);

/** As rook_map_retire(), and otherwise as rook_nodes_destroy(). */
ROOK_API void rook_nodes_retire(rook_nodes *nodes);

/**
 * Hands every node to `release` on this thread, and then does rook_nodes_retire(). No other thread
 * may be using the table, and `release` may only free the node, as by rook_nodes_free(). It never
 * waits, allocates or opens a read section. Cannot fail; a NULL table is ignored.
 */
ROOK_API void rook_nodes_dispose(rook_nodes *nodes, void (*release)(void *node, void *context),
                                 void *context);

/** Returns a node that `match` accepts, or NULL. Among duplicates the newer are tried first. */
ROOK_API void *rook_nodes_find(const rook_nodes *nodes, uint64_t hash, rook_match match,
                               const void *key);

/**
 * Calls `visit`, unless it is NULL, on every node that `match` accepts, in no particular order. It
 * is not atomic: each node that is present throughout comes once, and others may. `visit` runs as
 * that of rook_nodes_scan() does.
 *
 * @return How many nodes were accepted.
 */
ROOK_API size_t rook_nodes_find_all(const rook_nodes *nodes, uint64_t hash, rook_match match,
                                    const void *key, void (*visit)(void *node, void *context),
                                    void *context);

/**
 * Stores `node` unless `match` accepts one that is there.
 *
 * @param existing  If not NULL, receives that node on ROOK_EXISTS, and otherwise NULL.
 * @return ROOK_OK, ROOK_EXISTS, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_nodes_insert(rook_nodes *nodes, uint64_t hash, rook_match match,
                                       const void *key, void *node, void **existing);

/**
 * Stores `node`, in the place of one that `match` accepts, if there is one.
 *
 * @param displaced  If not NULL, receives the node that was taken out, or NULL. That node is now
 *                   the caller's to free.
 * @return ROOK_OK; if the key is new, also ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_nodes_put(rook_nodes *nodes, uint64_t hash, rook_match match,
                                    const void *key, void *node, void **displaced);

/**
 * Stores `node` beside any with equal keys, in constant time.
 *
 * @return ROOK_OK, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_nodes_add(rook_nodes *nodes, uint64_t hash, void *node);

/**
 * Stores `node`, which must have an equal key, in the place of the very node `old`. Of racing calls
 * that replace or remove one node, one succeeds, and its caller frees the node. Needs no memory.
 *
 * @return ROOK_OK or ROOK_NOT_FOUND.
 */
ROOK_API rook_status rook_nodes_replace(rook_nodes *nodes, uint64_t hash, void *old, void *node);

/**
 * Takes the very node `node` out, by the rules of rook_nodes_replace(). Needs no memory.
 *
 * @return ROOK_OK or ROOK_NOT_FOUND.
 */
ROOK_API rook_status rook_nodes_remove(rook_nodes *nodes, uint64_t hash, void *node);

/**
 * Takes out every node that is present throughout the call, and shrinks the table. It is not
 * atomic: a node stored meanwhile may stay. Each goes to `release`, unless that is NULL, outside
 * any read section of ours. `release` may use the table. Never fails for lack of memory.
 *
 * @return ROOK_OK.
 */
ROOK_API rook_status rook_nodes_clear(rook_nodes *nodes, void (*release)(void *node, void *context),
                                      void *context);

/**
 * Visits the next part of the table, by the rules of rook_map_scan(). `visit` runs in a read
 * section, and may read and write the table. Slow visits do not add up in one section, so a node is
 * valid until its visit returns, or for as long as a read section of the caller's lasts.
 *
 * @return As rook_map_scan().
 */
ROOK_API rook_status rook_nodes_scan(const rook_nodes *nodes, rook_cursor *cursor,
                                     void (*visit)(void *node, void *context), void *context);

/**
 * As rook_nodes_scan(), for nodes that count references. `hold` runs in a read section. If it
 * returns true, `visit` then runs on that node outside any read section of ours.
 *
 * @return As rook_map_scan(), and ROOK_INVALID for a NULL `hold`.
 */
ROOK_API rook_status rook_nodes_scan_held(const rook_nodes *nodes, rook_cursor *cursor,
                                          bool (*hold)(void *node, void *context),
                                          void (*visit)(void *node, void *context), void *context);

/**
 * Puts up to `count` nodes from a random place in the table into `picked`, for eviction. They are
 * distinct unless writers move them meanwhile. Never waits or allocates.
 *
 * @return How many: the least of `count`, ROOK_NODES_MAX_SAMPLE and the number of nodes, or fewer
 *         as for rook_map_sample().
 */
ROOK_API size_t rook_nodes_sample(const rook_nodes *nodes, size_t count, void **picked);

/** The number of nodes: exact while nobody writes, otherwise an estimate. */
ROOK_API size_t rook_nodes_size(const rook_nodes *nodes);

/** As rook_map_reserve(), for `entries` different hashes. */
ROOK_API rook_status rook_nodes_reserve(rook_nodes *nodes, size_t entries);

/** As rook_map_shrink(). */
ROOK_API rook_status rook_nodes_shrink(rook_nodes *nodes);

/** As rook_map_usage(). The `bytes` include the blocks of rook_nodes_allocate(). */
ROOK_API rook_status rook_nodes_usage(const rook_nodes *nodes, rook_usage *usage);

/** As rook_map_statistics(), with the `bytes` of rook_nodes_usage(). */
ROOK_API rook_status rook_nodes_statistics(const rook_nodes *nodes, rook_statistics *statistics);

/**
 * Returns a block for a node from the table's allocator, aligned to `alignment` and to 8. The
 * caller owns it, and frees it by one of the two calls below, with the same size and alignment.
 *
 * So that a full table can still replace a node, blocks may pass `max_bytes` by as much again. A
 * write that would add a node gives ROOK_FULL meanwhile.
 *
 * @return NULL without memory, beyond that limit, or if `alignment` is not a power of two.
 */
ROOK_API void *rook_nodes_allocate(rook_nodes *nodes, size_t size, size_t alignment);

/**
 * Frees a block once every read section that is open now has ended, and leaves its bytes alone
 * until then. No callback runs for it. NULL is ignored. Cannot fail.
 */
ROOK_API void rook_nodes_free_later(rook_nodes *nodes, void *block, size_t size, size_t alignment);

/** Frees a block that no reader can have found, at once. NULL is ignored. Cannot fail. */
ROOK_API void rook_nodes_free(rook_nodes *nodes, void *block, size_t size, size_t alignment);

#ifdef __cplusplus
}
#endif

#endif
