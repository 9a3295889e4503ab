/* An immutable table under measurement. */
#ifndef BENCH_PERFECT_CONTENDER_H
#define BENCH_PERFECT_CONTENDER_H

#include "perfect/workload.h"

#include <string.h>

enum { BATCH_KEYS = 64 };

struct footprint {
    size_t index_bytes;
    size_t bytes;
};

struct contender {
    const char *name;
    /* Returns a table that is ready for lookups. It may make, and then removes, the file `path`. */
    void *(*build)(const struct workload *workload, const char *path);
    void (*destroy)(void *table);
    struct footprint (*footprint)(const void *table);
    /* Both return the sum of the values found. */
    uint64_t (*look_up_singly)(void *table, const struct queries *queries);
    uint64_t (*look_up_in_batches)(void *table, const struct queries *queries); /* or NULL */
};

extern const struct contender perfect_built, perfect_opened, cmph_contender, cdb_contender;

static inline uint64_t read_value(const void *bytes)
{
    uint64_t value;
    memcpy(&value, bytes, sizeof value);
    return value;
}

/* The loop that every contender runs. `find` returns the value's bytes, or NULL. */
static ALWAYS_INLINE uint64_t sum_values(void *table, const struct queries *queries,
                                         const void *(*find)(void *table, rook_bytes key))
{
    uint64_t sum = 0;
    for (size_t i = 0; i < queries->count; i++) {
        const void *value = find(table, queries->keys[i]);
        if (value)
            sum += read_value(value);
    }
    return sum;
}

#endif
