/*
 * The allocator of simulated tables. Like a good malloc, it keeps small blocks on lists of each
 * core's own, which pass between cores only in batches. It shares no line of its own.
 */
#ifndef BENCH_TRAFFIC_MACHINE_HEAP_H
#define BENCH_TRAFFIC_MACHINE_HEAP_H

#include <rookery/options.h>

/* Blocks aligned to a cache line count as LINE_OF_LAYOUT, and others as LINE_OF_KEYS. */
extern const rook_allocator simulated_heap;

/* Zeroed cache lines that no core has seen, and that are never released. */
void *heap_fresh_lines(size_t bytes);

#endif
