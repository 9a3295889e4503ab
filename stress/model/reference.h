/* The model's operations on the sequential reference table. */
#ifndef STRESS_MODEL_REFERENCE_H
#define STRESS_MODEL_REFERENCE_H

#include "cli/reference_table.h"
#include "model/operation.h"

/* Both return what the key held before. */
rook_state reference_apply(struct reference *reference, const struct operation *operation);
rook_state reference_add(struct reference *reference, uint64_t key, uint64_t delta);

#endif
