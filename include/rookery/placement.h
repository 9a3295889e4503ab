/*
 * rook_placement: consistent hashing. It decides which of the caller's servers, called *nodes*, own
 * a key.
 *
 * - Any thread may make any call, at the same time as any other call except
 *   rook_placement_destroy().
 * - A lookup never waits, and sees one consistent set of nodes.
 * - Changes run one at a time, and each takes effect atomically. Their time is proportional to the
 *   number of nodes.
 * - A change that fails changes nothing. It can also return ROOK_WOULD_DEADLOCK, as common.h says.
 * - Names are copied, and no pointer is kept.
 */
#ifndef ROOKERY_PLACEMENT_H
#define ROOKERY_PLACEMENT_H

#include <rookery/common.h>
#include <rookery/options.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The most nodes in a placement, and the most bytes in a name before its terminator. */
#define ROOK_PLACEMENT_MAX_NODES 65536
#define ROOK_PLACEMENT_MAX_NAME 4096

typedef struct rook_placement rook_placement;

/**
 * With RING and SHARE the answers depend only on the names, the weights and the seed: not on
 * order, history, process, platform or release.
 */
typedef enum {
    /** Equal weights only. A join or leave moves only that node's keys. */
    ROOK_PLACE_RING,
    /** Any weights. A change moves at most about twice the minimum number of keys. */
    ROOK_PLACE_SHARE,
    /**
     * The owner that libmemcached picks with MEMCACHED_BEHAVIOR_KETAMA_WEIGHTED, given the same
     * servers in the same order. Names are "host:port", with a port from 1 to 65535 and no leading
     * zero; "host" alone is the same name as "host:11211". The seed plays no part.
     */
    ROOK_PLACE_KETAMA
} rook_strategy;

typedef struct {
    const char *name; /**< Unique and not empty. */
    uint32_t weight;  /**< Not zero. */
    uint64_t id;      /**< What lookups return. It has no effect on placement. */
} rook_node;

/**
 * Creates a placement with no nodes, which the caller owns. On failure `*placement` is NULL.
 *
 * Of the options it uses `allocator`, `max_bytes` and `seed`. The default seed is a fixed one, so
 * that separate processes agree.
 *
 * @return ROOK_OK; ROOK_INVALID for bad options, an unknown strategy or a NULL `placement`;
 *         ROOK_FULL if even an empty placement exceeds `max_bytes`; ROOK_NO_MEMORY.
 */
ROOK_API rook_status rook_placement_create(const rook_options *options, rook_strategy strategy,
                                           rook_placement **placement);

/** As rook_map_destroy(). */
ROOK_API void rook_placement_destroy(rook_placement *placement);

/**
 * Replaces all the nodes. `nodes` may be NULL if `count` is 0.
 *
 * @return ROOK_OK; ROOK_INVALID for a NULL, empty or repeated name, a weight of 0, unequal weights
 *         with RING or a malformed name with KETAMA; ROOK_TOO_LARGE over ROOK_PLACEMENT_MAX_NODES
 *         or ROOK_PLACEMENT_MAX_NAME; ROOK_FULL; ROOK_NO_MEMORY.
 */
ROOK_API rook_status rook_placement_set(rook_placement *placement, const rook_node *nodes,
                                        size_t count);

/**
 * Adds one node after the existing ones.
 *
 * @return As rook_placement_set(), so ROOK_INVALID if the name is taken.
 */
ROOK_API rook_status rook_placement_join(rook_placement *placement, rook_node node);

/**
 * Removes the node called `name`.
 *
 * @return ROOK_OK; ROOK_NOT_FOUND; ROOK_INVALID or ROOK_TOO_LARGE for a name that no node could
 *         have; ROOK_NO_MEMORY.
 */
ROOK_API rook_status rook_placement_leave(rook_placement *placement, const char *name);

/**
 * Writes the ids of up to `replicas` distinct nodes for `key`, with the owner first. A larger
 * `replicas` only appends to the list. Never waits or allocates.
 *
 * @return The number of ids written: the smaller of `replicas` and the number of nodes.
 */
ROOK_API size_t rook_placement_locate(const rook_placement *placement, rook_bytes key,
                                      size_t replicas, uint64_t *ids);

/** The number of nodes. Never waits. */
ROOK_API size_t rook_placement_size(const rook_placement *placement);

#ifdef __cplusplus
}
#endif

#endif
