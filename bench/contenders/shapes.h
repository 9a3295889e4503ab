/* The kinds of key and value on which tables are measured. */
#ifndef BENCH_CONTENDERS_SHAPES_H
#define BENCH_CONTENDERS_SHAPES_H

#include <rookery/common.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Values have 8 bytes, but a flow has FLOW_COUNTERS of that size, and the last three own memory. */
enum shape {
    SHAPE_U64,
    SHAPE_WORD_LIST, /* as SHAPE_WORD with one entry for each word, which every peer can hold */
    SHAPE_UUID,
    SHAPE_FLOW,
    SHAPE_WORD,
    SHAPE_URL,
    SHAPE_SESSION, /* with a key of 64 bits */
    SHAPE_GROUP,   /* with a word */
    SHAPE_PAGE,    /* with a URL */
    SHAPES
};

/* Sets of shapes, with a bit for each. */
enum {
    NUMBER_SHAPES = 1 << SHAPE_U64 | 1 << SHAPE_WORD_LIST,
    SERVER_SHAPES = 1 << SHAPE_UUID | 1 << SHAPE_FLOW | 1 << SHAPE_WORD | 1 << SHAPE_URL,
};

enum {
    FIXED_KEY_SIZE = 16, /* of a UUID or a flow */
    FLOW_COUNTERS = 4,
    LONGEST_WORD = UINT16_MAX, /* ck_ht takes no more */
    LONGEST_KEY = LONGEST_WORD + 32,
};

extern const char *const shape_names[SHAPES];

/* For the help of an option. */
#define SHAPE_CHOICES "u64, uuid, flow, word, url, session, group or page"

/* About what the hungriest contender takes for an entry while it grows. */
extern const size_t shape_most_bytes[SHAPES];

static inline bool shape_has_words(enum shape shape)
{
    return shape == SHAPE_WORD_LIST || shape == SHAPE_WORD || shape == SHAPE_GROUP;
}

struct key_space {
    enum shape shape; /* not SHAPE_U64 */
    const rook_bytes *words;
    size_t word_count;
};

/* Writes up to LONGEST_KEY bytes at `buffer`. Indexes below 2^40 give distinct keys. */
rook_bytes shape_key(const struct key_space *space, uint64_t index, char *buffer);

#ifdef __cplusplus
}
#endif

#endif
