/* jemalloc for a program's tables alone: malloc() stays the C library's. */
#ifndef ROOK_CLI_JEMALLOC_H
#define ROOK_CLI_JEMALLOC_H

#include <rookery/options.h>

/* NULL if this build has no jemalloc. Ends the program with EXIT_REFUSED for lack of memory. */
const rook_allocator *jemalloc_if_built(void);

#endif
