#include "model/reference.h"

rook_state reference_apply(struct reference *reference, const struct operation *operation)
{
    rook_state before = reference_get(reference, operation->key);
    if (operation_writes(operation, before))
        reference_set(reference, operation->key, operation_result(operation, before));
    return before;
}

rook_state reference_add(struct reference *reference, uint64_t key, uint64_t delta)
{
    return reference_apply(reference,
                           &(struct operation){.verb = VERB_ADD, .key = key, .operand = delta});
}
