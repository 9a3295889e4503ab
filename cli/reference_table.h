/*
 * The sequential reference: a linear-probing table with backward-shift deletion, for one thread.
 * It shares no code with the library, so the two are unlikely to be wrong in the same way.
 */
#ifndef ROOK_CLI_REFERENCE_TABLE_H
#define ROOK_CLI_REFERENCE_TABLE_H

#include <rookery/common.h>

#ifdef __cplusplus
extern "C" {
#endif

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

#ifdef __cplusplus
}
#endif

#endif
