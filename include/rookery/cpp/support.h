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
 * As rook_nodes_allocate(), but it says why there is no block. Freeing the block may overwrite its
 * first `spare` bytes at once, which saves a header. With none, rook_nodes_free() may free it too.
 *
 * @return ROOK_OK, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_object_allocate(rook_nodes *nodes, size_t size, size_t alignment,
                                          size_t spare, void **block);

/** As rook_nodes_free_later() if readers may have found the block, and otherwise rook_nodes_free().
 */
ROOK_API void rook_object_free(rook_nodes *nodes, void *block, size_t size, size_t alignment,
                               size_t spare, bool may_have_readers);

/** The most hashes that one rook_object_prefetch() takes. */
enum { ROOK_OBJECT_BATCH = 16 };

/** Prefetches the nodes of these hashes, and a key that lies `before` bytes before each. */
ROOK_API void rook_object_prefetch(const rook_nodes *nodes, const uint64_t *hashes, size_t count,
                                   size_t before);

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
