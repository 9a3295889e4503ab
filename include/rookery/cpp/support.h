/*
 * Part of <rookery/rookery.hpp>, and private to it: forms of the C calls that only C++ needs.
 * Every call is safe from any thread.
 */
#ifndef ROOKERY_CPP_SUPPORT_H
#define ROOKERY_CPP_SUPPORT_H

#include <rookery/flat.h>
#include <rookery/nodes.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * As rook_nodes_allocate(), but it says why there is no block.
 *
 * @return ROOK_OK, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_object_allocate(rook_nodes *nodes, size_t size, size_t alignment,
                                          void **block);

/** The most hashes that one rook_object_prefetch() takes. */
enum { ROOK_OBJECT_BATCH = 16 };

/** Prefetches the nodes that have these hashes, with their cache misses overlapped. */
ROOK_API void rook_object_prefetch(const rook_nodes *nodes, const uint64_t *hashes, size_t count);

/**
 * As rook_flat_scan(). `copy` gets an entry, perhaps in a read section. If it returns true, `visit`
 * runs next, outside any read section of ours.
 */
ROOK_API rook_status rook_object_scan_flat(const rook_flat *flat, rook_cursor *cursor,
                                           bool (*copy)(rook_bytes key, const void *value,
                                                        void *context),
                                           void (*visit)(void *context), void *context);

#ifdef __cplusplus
}
#endif

#endif
