/* The entries that every contender stores, and the queries that it answers. */
#ifndef BENCH_PERFECT_WORKLOAD_H
#define BENCH_PERFECT_WORKLOAD_H

#include "kit.h"

/* Keys in random order, their bytes side by side as in a buffer of requests. */
struct queries {
    rook_bytes *keys;
    size_t count;
    unsigned char *storage;
    uint64_t answer; /* the sum of the values that they must find */
};

struct workload {
    const rook_bytes *keys; /* the caller's */
    rook_bytes *values;
    uint64_t *numbers; /* what the values point to */
    size_t count;
    size_t bytes; /* of all keys and values */
    struct queries hits;
    struct queries misses;
};

/* `keys` are distinct and not empty, and there is at least one. */
struct workload workload_create(const rook_bytes *keys, size_t count, size_t queries);
void workload_destroy(struct workload *workload);

#endif
