/*
 * Two plainer ways to find the longest prefix. Each returns its value, or 0 for none. Neither pays
 * for being linearizable.
 */
#ifndef BENCH_PREFIX_BASELINES_H
#define BENCH_PREFIX_BASELINES_H

#include "shapes.h"

#include <rookery/map.h>

/* Walks down the structure's own trie from the root, and adds the nodes visited to `*visited`. */
uint64_t walk_match(const rook_prefix *prefix, rook_bits query, size_t *visited);

/* A table of the keys, in which a query's prefix of each length in use is sought, longest first. */
struct by_length {
    const struct strings *keys;
    rook_map *table; /* from a key's hash to its index */
    size_t *lengths; /* rising */
    size_t count;
    size_t *count_up_to; /* for each length, how many of `lengths` do not exceed it */
};

/* A key's value is its index plus one. */
struct by_length by_length_create(const struct strings *keys);
void by_length_destroy(struct by_length *index);
uint64_t by_length_match(const struct by_length *index, rook_bits query);

#endif
