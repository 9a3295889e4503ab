/* A cache with a clock that the test sets, an allocator that counts, and a tally of `removed`. */
#ifndef TESTS_CACHE_FIXTURE_H
#define TESTS_CACHE_FIXTURE_H

#include "support/counting_allocator.h"
#include "support/test.h"

#include <string.h>

enum { KIB = 1 << 10, MIB = 1 << 20, LARGEST_TEST_VALUE = 320 * KIB };

struct cache_fixture {
    /* Set what is wanted of these before fixture_open(). */
    rook_cache_options options;
    rook_options table;
    bool counts_removals;

    rook_cache *cache;
    struct counting_allocator counting;
    _Atomic uint64_t now;
    atomic_size_t clock_reads;
    atomic_size_t removals[ROOK_CACHE_REMOVED + 1];
};

/* Completes the options, which is all that fixture_open() does before it creates the cache. */
void fixture_prepare(struct cache_fixture *f);
void fixture_open(struct cache_fixture *f);

/* Requires that all memory is back. */
void fixture_close(struct cache_fixture *f);

rook_cache_stats fixture_stats(const struct cache_fixture *f);

#define KEY(number) ((rook_bytes){&(uint64_t){number}, sizeof(uint64_t)})
#define TEXT(literal) ((rook_bytes){literal, sizeof(literal) - 1})

/* A value of any size up to LARGEST_TEST_VALUE, which only this key has. It lasts for good. */
rook_bytes value_of_key(uint64_t key, size_t size);

/* Both require what they find or store to be such a value. */
void put_key(rook_cache *cache, uint64_t key, size_t size, uint64_t ttl_ns);
bool holds_key(const rook_cache *cache, uint64_t key);

/* Gets the key, and puts it after a miss. Returns whether it was a hit. */
bool request_key(rook_cache *cache, uint64_t key);

/* The bytes of all keys and values. Requires that there are rook_cache_size() of them. */
size_t payload_bytes(const rook_cache *cache);

static inline bool bytes_are(rook_bytes a, rook_bytes b)
{
    return a.size == b.size && (!a.size || memcmp(a.data, b.data, a.size) == 0);
}

#endif
