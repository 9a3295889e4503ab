/*
 * Part of <rookery/rookery.hpp>, and private to it: nodes that count their references.
 * Every call is safe from any thread.
 */
#ifndef ROOKERY_CPP_COUNTED_H
#define ROOKERY_CPP_COUNTED_H

#include <rookery/nodes.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The start of a node. Set it to 1 before the node is published: that reference is the table's. */
typedef struct {
    uint32_t references;
} rook_counted;

/**
 * Takes a reference, to a node that the caller holds or has found in its present read section.
 * False if the last one is gone: the node has then left its table. Never waits.
 */
ROOK_API bool rook_counted_acquire(rook_counted *node);

/** As rook_nodes_find(), and takes a reference to the node. `match` must not throw. */
ROOK_API rook_counted *rook_counted_find(const rook_nodes *nodes, uint64_t hash, rook_match match,
                                         const void *key);

/** Gives up `count` references. True if they were the last: the caller then destroys the node. */
ROOK_API bool rook_counted_release(rook_counted *node, uint32_t count);

#ifdef __cplusplus
}
#endif

#endif
