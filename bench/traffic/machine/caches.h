/*
 * A private cache for each core, kept coherent by invalidation.
 *
 * A line *moves* when a core writes it while another has a copy, or reads it after another's write
 * has left it dirty there or has invalidated the reader's copy. Any other miss goes to memory.
 */
#ifndef BENCH_TRAFFIC_MACHINE_CACHES_H
#define BENCH_TRAFFIC_MACHINE_CACHES_H

#include "machine/tally.h"

enum access { LOAD, STORE, MODIFY };

/* In nanoseconds. */
enum {
    HIT_TIME = 1,    /* with the instructions around it */
    MODIFY_TIME = 4, /* more, for an atomic read-modify-write */
    MEMORY_TIME = 80,
    MOVE_TIME = 100,
    STREAMED_TIME = 4, /* for a miss on the line after one that has just missed */
};

/* Gives the reclaimer and that many workers empty caches. `bytes` is a power of two. */
void caches_create(unsigned workers, size_t bytes);

/* Other cores may run meanwhile, so the caller makes the access itself afterwards. */
void cache_access(const void *address, size_t size, enum access access, code_site site);

/* Asks for a line, and does not wait for it. */
void cache_prefetch(const void *address, bool to_write, code_site site);

#endif
