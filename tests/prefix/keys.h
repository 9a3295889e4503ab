/* Sets of keys to test with, and bit-by-bit arithmetic that shares nothing with the library's. */
#ifndef TESTS_PREFIX_KEYS_H
#define TESTS_PREFIX_KEYS_H

#include "base/compiler.h"
#include "support/test.h"

/* Divide a large count by this. */
enum { SLOWDOWN = UNDER_TSAN || UNDER_ASAN ? 8 : 1 };

/* Distinct and in listing order. Each has a block of its exact size, with the spare bits set. */
struct keys {
    rook_bits *at;
    size_t count;
};

/* Every string of up to `length` bits. */
struct keys keys_exhaustive(size_t length);

/* The prefixes of one random string that have these lengths. */
struct keys keys_nested(const size_t *lengths, size_t count);

/* Up to `count` keys of at most `longest` bits, each of which follows an earlier one part way. */
struct keys keys_related(size_t count, size_t longest);

/*
 * The deepest of tries: a key leaves one long string every `spacing` bits, `teeth` times. The
 * string is a key too at every `period`th of those places, unless `period` is 0.
 */
struct keys keys_comb(size_t teeth, size_t spacing, size_t period);

/* A third of the word list, or less under a sanitizer. */
struct keys keys_words(void);

/* The public suffix list with labels reversed, each ending in a dot: "uk.co." */
struct keys keys_public_suffixes(void);

void keys_free(struct keys *keys);

/* A query that follows one of the keys part way or past its end. Free it with bits_free(). */
rook_bits keys_query(const struct keys *keys, uint64_t *random);
void bits_free(rook_bits bits);

size_t bits_shared(rook_bits a, rook_bits b);
int bits_compare(rook_bits a, rook_bits b);

static inline bool bits_begin_with(rook_bits bits, rook_bits start)
{
    return bits_shared(bits, start) == start.length;
}

rook_bits bits_of_text(const char *text);

size_t random_below(uint64_t *random, size_t range);

#endif
