/* The memory that the simulation covers, and what it knows about each cache line of it. */
#ifndef BENCH_TRAFFIC_MACHINE_LINES_H
#define BENCH_TRAFFIC_MACHINE_LINES_H

#include "base/compiler.h"

#include <stdbool.h>
#include <stdint.h>

enum line_kind {
    LINE_OTHER,
    LINE_OF_KEYS,   /* slots, tags, entries and drafts */
    LINE_OF_LAYOUT, /* a directory, the pointer to it, or a segment's header */
    LINE_OF_RCU,    /* liburcu's phase, or its record of one reader */
    LINE_KINDS,
};

struct line {
    uint64_t busy_until; /* when the last move that has been asked for ends */
    uint32_t version;    /* a copy of an earlier version has been invalidated */
    uint32_t write_moves;
    uint8_t holders; /* caches with a valid copy */
    bool is_dirty;   /* its one holder has written it */
    uint8_t kind;
};

/* The lines of the program's static data come first, and then those of the heap. */
struct memory {
    struct line *lines;
    char *heap;
    size_t heap_bytes;
    uint32_t first_heap_line;
};

extern struct memory memory;

/* Memory that costs nothing until it is touched, and lasts until the process ends. */
void *reserve_zeroed(size_t bytes);

/* Reserves address space for a heap of that size. */
void lines_create(size_t heap_bytes);

enum { NO_LINE = 0 };

uint32_t static_line_at(const void *address);

/* NO_LINE for what no other core can reach: stacks, thread-local variables and constants. */
static inline uint32_t line_at(const void *address)
{
    size_t offset = (uintptr_t)address - (uintptr_t)memory.heap;
    return offset < memory.heap_bytes ? memory.first_heap_line + (uint32_t)(offset / CACHE_LINE)
                                      : static_line_at(address);
}

void lines_classify(const void *start, size_t size, enum line_kind kind);

#endif
