/*
 * A key as a slot holds it, and its hash.
 *
 * A fixed key is padded with zeros to whole words. A string takes two words. A short one lies in
 * them, after a byte for its length. For a long one the first word is its hash, with LONG_MARK in
 * place of that byte, and the second points to a copy that the table owns.
 */
#ifndef ROOK_ENGINE_FLAT_KEY_H
#define ROOK_ENGINE_FLAT_KEY_H

#include "base/mix.h"
#include "engine/flat/shape.h"
#include "sync/trace.h"

#include <rookery/common.h>

enum { LONGEST_SHORT_KEY = 15, LONG_MARK = 0xff, SECRET_WORDS = 17 };

struct long_key {
    uint32_t size;
    unsigned char bytes[];
};

/* A key that is being looked for. If it is long, its second word is 0 until it has been copied. */
struct key {
    uint64_t words[MAX_KEY_WORDS];
    uint64_t hash;
    rook_bytes bytes;
};

static ALWAYS_INLINE bool is_long(struct shape shape, rook_bytes key)
{
    return shape.key_size == STRING_KEYS && key.size > LONGEST_SHORT_KEY;
}

/* The copy that a slot's key words point to, or NULL if they hold the key itself. */
static ALWAYS_INLINE struct long_key *long_key_in(struct shape shape, const uint64_t *words)
{
    bool points = shape.key_size == STRING_KEYS && (uint8_t)words[0] == LONG_MARK;
    return points ? (struct long_key *)(uintptr_t)words[1] : NULL;
}

static inline size_t long_key_bytes(size_t size)
{
    return sizeof(struct long_key) + size;
}

/* From 4 bytes on it takes no branch, since no predictor could guess the length of the next word.
 */
static ALWAYS_INLINE void short_key_words(uint64_t words[2], rook_bytes key)
{
    static const unsigned char zeros[sizeof(uint64_t)];
    const unsigned char *bytes = key.data;
    uint64_t first = 0;
    words[1] = 0;
    if (likely(key.size >= sizeof(uint32_t))) {
        uint32_t low = 0;
        uint32_t high = 0;
        size_t offset = min_size(key.size, sizeof first) - sizeof high;
        memcpy(&low, bytes, sizeof low);
        memcpy(&high, bytes + offset, sizeof high);
        first = low | (uint64_t)high << 8 * offset;

        uintptr_t last = pick(key.size / sizeof first, (uintptr_t)bytes + key.size - sizeof first,
                              (uintptr_t)zeros);
        memcpy(&words[1], (const void *)last, sizeof first);
        words[1] >>= 8 * (LONGEST_SHORT_KEY - key.size) % 64;
    } else if (key.size > 0) {
        words_from_bytes(&first, bytes, key.size);
    }
    words[0] = first << 8 | key.size;
}

/*
 * The sum of folded products that is also the heart of XXH3, each word masked by a secret of its
 * own. The last product spreads keys that differ in few bits over all the parts of the hash.
 */
static ALWAYS_INLINE uint64_t hash_words(const uint64_t *words, size_t count,
                                         const uint64_t secret[SECRET_WORDS])
{
    /* NOLINTBEGIN(clang-analyzer-core.Undefined*): it does not relate bytes to words */
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i += 2)
        sum +=
            fold_product(words[i] ^ secret[i], (i + 1 < count ? words[i + 1] : 0) ^ secret[i + 1]);
    /* NOLINTEND(clang-analyzer-core.Undefined*) */
    return chosen_hash(fold_product(sum, MIX_FIRST));
}

/* XXH3, with a last byte that is its own tag: a slot's word and tag then give it back whole. */
uint64_t rook_long_key_hash(rook_bytes key, const uint64_t secret[SECRET_WORDS]);

/* For a key whose `bytes`, and if it is long its `hash`, are set. */
static ALWAYS_INLINE void key_fill_words(struct shape shape, struct key *key)
{
    if (shape.key_size != STRING_KEYS) {
        words_from_bytes(key->words, key->bytes.data, shape.key_size);
    } else if (is_long(shape, key->bytes)) {
        key->words[0] = key->hash | LONG_MARK;
        key->words[1] = 0;
    } else {
        short_key_words(key->words, key->bytes);
    }
}

static ALWAYS_INLINE void key_prepare(struct shape shape, const uint64_t secret[SECRET_WORDS],
                                      rook_bytes bytes, struct key *key)
{
    key->bytes.data = bytes.data; /* gcc would copy the whole by way of the stack */
    key->bytes.size = bytes.size;
    key->hash = is_long(shape, bytes) ? rook_long_key_hash(bytes, secret) : 0;
    key_fill_words(shape, key);
    if (!is_long(shape, bytes))
        key->hash = hash_words(key->words, key_words(shape), secret);
}

static ALWAYS_INLINE bool key_matches(struct shape shape, const struct key *key,
                                      const uint64_t *words)
{
    if (!is_long(shape, key->bytes))
        return words_equal(key->words, words, key_words(shape));
    /* NOLINTNEXTLINE(clang-analyzer-core.Undefined*): as in hash_words() */
    if (words[0] != key->words[0])
        return false;
    const struct long_key *copy = (const struct long_key *)(uintptr_t)words[1];
    return copy->size == key->bytes.size && !memcmp(copy->bytes, key->bytes.data, key->bytes.size);
}

/* The key that a slot's words stand for. It is lent by them, or by the copy that they point to. */
static inline rook_bytes key_bytes(struct shape shape, const uint64_t *words)
{
    const struct long_key *copy = long_key_in(shape, words);
    if (copy)
        return (rook_bytes){copy->bytes, copy->size};
    if (shape.key_size == STRING_KEYS)
        return (rook_bytes){(const char *)words + 1, (uint8_t)words[0]};
    return (rook_bytes){words, shape.key_size};
}

#endif
