#include "cli/jemalloc.h"

#ifdef HAVE_JEMALLOC

#include "cli/exit.h"

#include <rookery/jemalloc.h>

/*
 * jemalloc reads this as it starts. It makes its automatic arenas as new threads come, and crashes
 * if it gets no memory for one. Tables have an arena of their own, so the first is enough.
 */
const char *malloc_conf = "narenas:1";

const rook_allocator *jemalloc_if_built(void)
{
    const rook_allocator *allocator = rook_jemalloc_allocator();
    if (!allocator)
        quit(EXIT_REFUSED, "out of memory: jemalloc could not make an arena");
    return allocator;
}

#else

const rook_allocator *jemalloc_if_built(void)
{
    return NULL;
}

#endif
