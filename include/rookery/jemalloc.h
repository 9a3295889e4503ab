/*
 * An allocator on jemalloc. It is not part of the core or of rookery.h: link rookery::jemalloc
 * (pkg-config: rookery-jemalloc). That brings in libjemalloc, which as most systems build it
 * becomes the whole program's malloc, and so is for programs, not for what dlopen() loads.
 */
#ifndef ROOKERY_JEMALLOC_H
#define ROOKERY_JEMALLOC_H

#include <rookery/options.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * An allocator for `rook_options.allocator` that frees by size and keeps its blocks in an arena of
 * its own, apart from the rest of the program's. Every call returns the same one, which lasts as
 * long as the process. Safe from any thread.
 *
 * @return NULL if jemalloc could not make the arena. In the options, that means the default.
 */
ROOK_API const rook_allocator *rook_jemalloc_allocator(void);

#ifdef __cplusplus
}
#endif

#endif
