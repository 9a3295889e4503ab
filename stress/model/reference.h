/*
 * The sequential reference: a linear-probing table with backward-shift deletion, for one thread.
 * It shares no code with the library, so the two are unlikely to be wrong in the same way.
 */
#ifndef STRESS_MODEL_REFERENCE_H
#define STRESS_MODEL_REFERENCE_H

#include "model/operation.h"

struct reference_slot {
    uint64_t key;
    rook_state state; /* absent in a free slot */
};

/* All zeros is an empty one. To list the entries, walk the slots. */
struct reference {
    struct reference_slot *slots;
    size_t slot_count; /* zero or a power of two */
    size_t size;
};

/* Leaves it empty, and fit for use. */
void reference_clear(struct reference *reference);

rook_state reference_get(const struct reference *reference, uint64_t key);
void reference_set(struct reference *reference, uint64_t key, rook_state state);

/* Both return what the key held before. */
rook_state reference_apply(struct reference *reference, const struct operation *operation);
rook_state reference_add(struct reference *reference, uint64_t key, uint64_t delta);

#endif
