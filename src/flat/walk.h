/* A scan that can leave its read section between any two entries. */
#ifndef ROOK_FLAT_WALK_H
#define ROOK_FLAT_WALK_H

#include <rookery/flat.h>

/*
 * As rook_flat_scan(). `visit` gets a long key in a read section of its own, and any other in none.
 * If it returns true, `pause` runs next, outside any read section of ours.
 */
rook_status rook_flat_walk(const rook_flat *flat, rook_cursor *cursor,
                           bool (*visit)(rook_bytes key, const void *value, void *context),
                           void (*pause)(void *context), void *context);

struct flat_table;

/*
 * For the `copy` of an entry that was made in an earlier read section. If its key is still present,
 * visits that with its present value in a new section, and returns true.
 */
bool rook_flat_visit_afresh(const struct flat_table *flat, const void *copy,
                            void (*visit)(rook_bytes key, const void *value, void *context),
                            void *context);

#endif
