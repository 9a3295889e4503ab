/*
 * Hashes of all the prefixes of a bit string: after one pass over it, each takes constant time.
 * A prefix's hash is the sum of its words' hashes, each salted by its position. The table mixes the
 * sum again, and a collision costs only time, so a word needs no more than one multiplication.
 */
#ifndef ROOK_PREFIX_HASHES_H
#define ROOK_PREFIX_HASHES_H

#include "base/mix.h"
#include "prefix/bitstring.h"

struct salts {
    uint64_t first;
    uint64_t stride;
};

struct hashes {
    const struct bitstring *string;
    struct salts salts;
    uint64_t sums[ROOK_PREFIX_MAX_BITS / WORD_BITS + 1]; /* of the words before each index */
};

static inline uint64_t hash_word(struct salts salts, uint64_t word, size_t index)
{
    return fold_product(word ^ (salts.first + index * salts.stride), MIX_FIRST);
}

/* Makes ready for the prefixes of up to `longest` bits. */
static ALWAYS_INLINE void hashes_prepare(struct hashes *hashes, struct salts salts,
                                         const struct bitstring *string, size_t longest)
{
    const unsigned char *bytes = string->bytes;
    uint64_t sum = 0;
    hashes->string = string;
    hashes->salts = salts;
    hashes->sums[0] = sum;
    for (size_t i = 0; i < longest / WORD_BITS; i++) {
        sum += hash_word(salts, load_word(bytes, i), i);
        hashes->sums[i + 1] = sum;
    }
}

static ALWAYS_INLINE uint64_t hash_prefix(const struct hashes *hashes, size_t length)
{
    /* A one after the last bit tells prefixes apart that differ only in trailing zeros. */
    size_t whole = length / WORD_BITS;
    size_t spare = WORD_BITS - 1 - length % WORD_BITS;
    uint64_t last = ((word_at(hashes->string, whole) >> spare) | 1) << spare;
    return hashes->sums[whole] + hash_word(hashes->salts, last, whole);
}

#endif
