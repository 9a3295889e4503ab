/* The keys and queries that `rookery-bench prefix` measures. They are the same on every run. */
#ifndef BENCH_PREFIX_SHAPES_H
#define BENCH_PREFIX_SHAPES_H

#include <rookery/prefix.h>

struct strings {
    rook_bits *at;
    size_t count;
};

struct shape {
    const char *name;
    /* Fills `keys`, which may repeat. */
    void (*make_keys)(struct strings *keys, size_t count, uint64_t *random);
    /* Makes a query that is related to `key`. */
    rook_bits (*make_query)(rook_bits key, uint64_t *random);
};

extern const struct shape prefix_shapes[];
extern const size_t prefix_shape_count;

void shape_generate(const struct shape *shape, struct strings *keys, size_t key_count,
                    struct strings *queries, size_t query_count);
void strings_free(struct strings *strings);

#endif
