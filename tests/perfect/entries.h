/* Numbered entries of varied sizes, and the check that a table holds exactly those. */
#ifndef TESTS_PERFECT_ENTRIES_H
#define TESTS_PERFECT_ENTRIES_H

#include "support/test.h"

struct entries {
    rook_bytes *keys;
    rook_bytes *values;
    size_t count;
    char *storage;
};

/* Entry i is the same whatever the count. */
struct entries entries_create(size_t count);
void entries_destroy(struct entries *entries);

bool same(rook_bytes a, rook_bytes b);
rook_bytes text(const char *string);

rook_perfect *build_table(const rook_options *options, const struct entries *entries);
rook_perfect_shape shape_of(const rook_perfect *table);

/* By single lookups, by batches and by a scan. Safe from any thread. */
void require_exactly(const rook_perfect *table, const struct entries *entries);

#endif
