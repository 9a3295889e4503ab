/*
 * An allocator that uses jemalloc. It is a separate library, and rookery.h does not include this
 * header. Link rookery::jemalloc (pkg-config: rookery-jemalloc).
 *
 * On most systems, linking libjemalloc replaces malloc in the whole program. So use it in programs,
 * and not in modules that dlopen() loads.
 */
#ifndef ROOKERY_JEMALLOC_H
#define ROOKERY_JEMALLOC_H

#include <rookery/options.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Returns an allocator for `rook_options.allocator`. It uses sized deallocation, and a jemalloc
 * arena of its own. Every call returns the same allocator, which is valid until the process exits.
 * Safe from any thread.
 *
 * @return NULL if jemalloc could not create the arena. In the options, NULL selects the default.
 */
ROOK_API const rook_allocator *rook_jemalloc_allocator(void);

#ifdef __cplusplus
}
#endif

#endif
