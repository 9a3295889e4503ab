/* Bit strings, read a word at a time and never past their last byte. */
#ifndef ROOK_PREFIX_BITSTRING_H
#define ROOK_PREFIX_BITSTRING_H

#include "base/bits.h"
#include "base/bytes.h"

#include <rookery/prefix.h>

#include <endian.h>

enum { BYTE_BITS = 8, WORD_BYTES = 8, WORD_BITS = 64 };

struct bitstring {
    const unsigned char *bytes;
    size_t length;
    uint64_t tail; /* what follows the last whole word, in the top bits; the others mean nothing */
};

static inline bool is_readable(rook_bits bits)
{
    return bits.data || !bits.length;
}

/* What a call that takes a key says about it. */
static inline rook_status check_key(rook_bits key)
{
    if (key.length > ROOK_PREFIX_MAX_BITS)
        return ROOK_TOO_LARGE;
    return is_readable(key) ? ROOK_OK : ROOK_INVALID;
}

static inline size_t bytes_for(size_t length)
{
    return (length + BYTE_BITS - 1) / BYTE_BITS;
}

static inline unsigned bit_at(const unsigned char *bytes, size_t position)
{
    return (bytes[position / BYTE_BITS] >> (BYTE_BITS - 1 - position % BYTE_BITS)) & 1U;
}

/* The string's earlier bits are the word's higher ones. */
static inline uint64_t load_word(const unsigned char *bytes, size_t index)
{
    return be64toh(load_bytes(bytes + index * WORD_BYTES, WORD_BYTES));
}

static inline struct bitstring bitstring_of(const void *data, size_t length)
{
    struct bitstring string = {.bytes = data, .length = length};
    unsigned shift = WORD_BITS;
    for (size_t i = length / WORD_BITS * WORD_BYTES; i < bytes_for(length); i++) {
        shift -= BYTE_BITS;
        string.tail |= (uint64_t)string.bytes[i] << shift;
    }
    return string;
}

static inline uint64_t word_at(const struct bitstring *string, size_t index)
{
    return index < string->length / WORD_BITS ? load_word(string->bytes, index) : string->tail;
}

/*
 * How many leading bits `string` shares with the `length` bits at `padded`, which are readable to
 * the end of their last word. The first `known` are taken to be equal.
 */
static inline size_t shared_bits(const struct bitstring *string, const unsigned char *padded,
                                 size_t length, size_t known)
{
    size_t most = min_size(string->length, length);
    size_t i = known / WORD_BITS;
    while (i < most / WORD_BITS && load_word(string->bytes, i) == load_word(padded, i))
        i++;
    uint64_t difference = i * WORD_BITS < most ? word_at(string, i) ^ load_word(padded, i) : 0;
    return difference ? min_size(i * WORD_BITS + (size_t)__builtin_clzll(difference), most) : most;
}

#endif
