/* A flat table's calls on keys, of which there is one set for each common shape and one for the
 * rest. */
#ifndef ROOK_FLAT_CALLS_H
#define ROOK_FLAT_CALLS_H

#include "engine/flat/write.h"
#include "engine/key_set.h"

#include <rookery/flat.h>

typedef rook_flat_action update_function(void *value, bool present, void *context);

/* As in <rookery/flat.h>. A batch has BATCH keys at most, and writes go by their kind. */
struct flat_calls {
    bool (*get)(const struct flat_table *flat, rook_bytes key, void *value);
    size_t (*get_batch)(const struct flat_table *flat, const rook_bytes *keys, size_t count,
                        void *values, bool *found);
    rook_status (*write[WRITE_REMOVE + 1])(struct flat_table *flat, rook_bytes key,
                                           const void *operand, void *before, bool *existed);
    rook_status (*update)(struct flat_table *flat, rook_bytes key, update_function *change,
                          void *context);
};

struct rook_flat {
    struct flat_table base;
    struct flat_calls calls;
};

struct flat_calls rook_flat_calls_for(struct shape shape);

#endif
