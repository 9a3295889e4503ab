/* A node table whose memory is counted, and a stock of nodes to store in it. */
#ifndef TESTS_NODES_FIXTURE_H
#define TESTS_NODES_FIXTURE_H

#include "support/counting_allocator.h"
#include "support/test.h"

struct item {
    uint64_t key;
    atomic_uint seen;
};

struct fixture {
    rook_nodes *nodes;
    struct counting_allocator counting;
    uint64_t keys_per_hash;
    struct item *items; /* each has its index for its key at first */
};

#define ONE_HASH UINT64_MAX

void fixture_open(struct fixture *fixture, rook_options options, size_t items,
                  uint64_t keys_per_hash);

/* Destroys the table, and checks that all its memory is back. */
void fixture_close(struct fixture *fixture);

bool has_key(const void *item, const void *key);

/* A visitor that adds to the item's `seen`. */
void see(void *item, void *unused);

uint64_t hash_of(const struct fixture *fixture, uint64_t key);
struct item *find(const struct fixture *fixture, uint64_t key);

/* These take an item's index. */
rook_status add_item(struct fixture *fixture, size_t index);
rook_status remove_item(struct fixture *fixture, size_t index);
void add_range(struct fixture *fixture, size_t first, size_t end);

void scan_all(const struct fixture *fixture, void (*visit)(void *, void *), void *context);

#endif
