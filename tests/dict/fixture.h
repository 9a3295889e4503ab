/* A dict whose memory and releases are counted, and short ways to use it with numbers. */
#ifndef TESTS_DICT_FIXTURE_H
#define TESTS_DICT_FIXTURE_H

#include "base/compiler.h"
#include "support/counting_allocator.h"
#include "support/test.h"

#include <string.h>

enum { SANITIZED = UNDER_TSAN || UNDER_ASAN };

#define ABSENT UINT64_MAX

/* The bytes of a number, valid to the end of the enclosing block. */
#define NUMBER(number) ((rook_bytes){&(uint64_t){number}, sizeof(uint64_t)})

typedef uint64_t hash_function(rook_bytes key, void *context);

struct fixture {
    rook_dict *dict;
    struct counting_allocator counting;
    atomic_size_t released;
    /* If set, the release hook calls it too. */
    void (*on_release)(struct fixture *fixture, rook_bytes key, rook_bytes value);
};

/* `hash` may be NULL. */
void fixture_open(struct fixture *fixture, rook_options options, hash_function *hash);

/* Destroys the dict, and checks that all its memory is back. */
void fixture_close(struct fixture *fixture);

hash_function constant_hash;
/* For keys that are numbers: every four in a row share a hash, which is a multiple of 2^32. */
hash_function clumping_hash;

static inline rook_bytes text(const char *string)
{
    return (rook_bytes){string, strlen(string)};
}

static inline uint64_t number_in(rook_bytes bytes)
{
    require(bytes.size >= sizeof(uint64_t));
    uint64_t number = 0;
    memcpy(&number, bytes.data, sizeof number);
    return number;
}

/* The number under `key`, or ABSENT. */
uint64_t number_under(const rook_dict *dict, uint64_t key);

/* Stores each number of [first, end) under itself. */
void put_range(rook_dict *dict, uint64_t first, uint64_t end);

/* An update that adds 1 to a number; an absent key counts as 0. */
rook_dict_action add_one(const rook_bytes *current, rook_dict_draft *draft, void *context);

/* Runs a whole scan. */
void scan_all(const rook_dict *dict, void (*visit)(rook_bytes, rook_bytes, void *), void *context);

size_t published_bytes(const rook_dict *dict);

#endif
