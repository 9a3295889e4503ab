/* Comparing and copying bytes. Short ones, which most keys and many values are, take no call. */
#ifndef ROOK_BASE_BYTES_H
#define ROOK_BASE_BYTES_H

#include "base/compiler.h"

#include <rookery/common.h>

#include <string.h>

/* Two halves, two words or two of these cover a short string from both ends. */
enum { HALF_WORD = 4, WORD = 8, LONGEST_SHORT = 2 * WORD };

static ALWAYS_INLINE bool is_short(size_t size)
{
    return size >= HALF_WORD && size <= LONGEST_SHORT;
}

static ALWAYS_INLINE uint64_t load_bytes(const void *from, size_t width)
{
    uint64_t word = 0;
    memcpy(&word, from, width);
    return word;
}

static ALWAYS_INLINE bool ends_equal(const char *a, const char *b, size_t size, size_t width)
{
    return load_bytes(a, width) == load_bytes(b, width) &&
           load_bytes(a + size - width, width) == load_bytes(b + size - width, width);
}

/* It branches on the size of `a`, so pass there the one that is not waiting for memory. */
static ALWAYS_INLINE bool bytes_equal(rook_bytes a, rook_bytes b)
{
    if (unlikely(!is_short(a.size)))
        return a.size == b.size && (!a.size || memcmp(a.data, b.data, a.size) == 0);
    if (a.size > WORD)
        return a.size == b.size && ends_equal(a.data, b.data, a.size, WORD);
    return a.size == b.size && ends_equal(a.data, b.data, a.size, HALF_WORD);
}

static ALWAYS_INLINE void copy_ends(char *to, const char *from, size_t size, size_t width)
{
    memcpy(to, from, width);
    memcpy(to + size - width, from + size - width, width);
}

/* Copies the commonest of values, one word, with no branch on its size but this. Else false. */
static ALWAYS_INLINE bool copy_if_word(void *to, size_t capacity, rook_bytes from)
{
    if (unlikely(from.size != WORD || capacity < WORD || !to))
        return false;
    memcpy(to, from.data, WORD);
    return true;
}

static ALWAYS_INLINE void bytes_copy(void *to, rook_bytes from)
{
    if (from.size == WORD)
        memcpy(to, from.data, WORD);
    else if (is_short(from.size) && from.size > WORD)
        copy_ends(to, from.data, from.size, WORD);
    else if (is_short(from.size))
        copy_ends(to, from.data, from.size, HALF_WORD);
    else if (from.size)
        memcpy(to, from.data, from.size);
}

#endif
