/*
 * The sizes of a flat table's keys and values, and where they lie in a slot. Given a constant
 * shape, the functions that take one compile to straight code on whole words.
 */
#ifndef ROOK_ENGINE_FLAT_SHAPE_H
#define ROOK_ENGINE_FLAT_SHAPE_H

#include "base/bits.h"

#include <stdbool.h>
#include <string.h>

enum { STRING_KEYS = 0, MAX_KEY_WORDS = 8, MAX_VALUE_WORDS = 16 };

struct shape {
    unsigned key_size; /* or STRING_KEYS */
    unsigned value_size;
};

/* The shapes for which the hottest code is compiled on its own, as DO(key_size, value_size). */
#if defined(ROOK_TINY_SEGMENTS) || defined(__clang_analyzer__)
/* All shapes have one source, and each is slow to analyse, or to compile for the tests' copies. */
#define FOR_COMMON_SHAPES(DO) DO(16, 16)
#else
#define FOR_COMMON_VALUES(DO, key) DO(key, 0) DO(key, 8) DO(key, 16) DO(key, 32)
#define FOR_COMMON_SHAPES(DO)          \
    FOR_COMMON_VALUES(DO, STRING_KEYS) \
    FOR_COMMON_VALUES(DO, 8) FOR_COMMON_VALUES(DO, 16) FOR_COMMON_VALUES(DO, 40)
#endif

static inline bool has_sizes(struct shape shape, unsigned key_size, unsigned value_size)
{
    return shape.key_size == key_size && shape.value_size == value_size;
}

static ALWAYS_INLINE size_t words_for(size_t size)
{
    return (size + sizeof(uint64_t) - 1) / sizeof(uint64_t);
}

static ALWAYS_INLINE size_t key_words(struct shape shape)
{
    return shape.key_size == STRING_KEYS ? 2 : words_for(shape.key_size);
}

static ALWAYS_INLINE size_t value_words(struct shape shape)
{
    return words_for(shape.value_size);
}

/* A slot is one word for its head, the value, and the key. */
static ALWAYS_INLINE size_t key_offset(struct shape shape)
{
    return 1 + value_words(shape);
}

/*
 * One word of padding aligns a one-word value with its head for a 16-byte CAS, or keeps a slot from
 * straddling cache lines.
 */
static ALWAYS_INLINE size_t slot_bytes(struct shape shape)
{
    size_t words = key_offset(shape) + key_words(shape);
    size_t unit = value_words(shape) == 1 ? 2 : CACHE_LINE / sizeof(uint64_t);
    return (words + ((words + 1) % unit == 0)) * sizeof(uint64_t);
}

/* Reads `size` bytes, at any alignment, into words whose unused bytes are zero. */
static ALWAYS_INLINE void words_from_bytes(uint64_t *words, const void *bytes, size_t size)
{
    const unsigned char *from = bytes;
    size_t whole = size / sizeof *words;
    for (size_t i = 0; i < whole; i++) {
        uint64_t word = 0;
        memcpy(&word, from + i * sizeof word, sizeof word);
        /* No vector load: it would wait for the caller's stores of single fields to complete. */
        __asm__("" : "+r"(word));
        words[i] = word;
    }

    size_t rest = size % sizeof *words;
    if (rest == 0)
        return;
    uint64_t last = 0;
    if (whole > 0) {
        memcpy(&last, from + size - sizeof last, sizeof last);
        last >>= 8 * (sizeof last - rest);
    } else {
        for (size_t i = 0; i < rest; i++)
            last |= (uint64_t)from[i] << 8 * i;
    }
    words[whole] = last;
}

/* NOLINTBEGIN(clang-analyzer-core.Undefined*): it does not relate bytes to words */
static ALWAYS_INLINE void words_to_bytes(void *bytes, const uint64_t *words, size_t size)
{
    unsigned char *to = bytes;
    size_t whole = size / sizeof *words;
    for (size_t i = 0; i < whole; i++)
        memcpy(to + i * sizeof *words, &words[i], sizeof *words);
    for (size_t i = 0; i < size % sizeof *words; i++)
        to[whole * sizeof *words + i] = (unsigned char)(words[whole] >> 8 * i);
}

static ALWAYS_INLINE bool words_equal(const uint64_t *a, const uint64_t *b, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (unlikely(a[i] != b[i]))
            return false;
    }
    return true;
}
/* NOLINTEND(clang-analyzer-core.Undefined*) */

#endif
