/* RING and SHARE worked out slowly from their definitions, with none of the library's tables. */
#ifndef STRESS_MODEL_PLACEMENT_MODEL_H
#define STRESS_MODEL_PLACEMENT_MODEL_H

#include <rookery/placement.h>

/* Writes the ids of all the nodes, in the order in which `key` prefers them. */
void placement_model_locate(rook_strategy strategy, uint64_t seed, const rook_node *nodes,
                            size_t count, rook_bytes key, uint64_t *ids);

/* Writes the part of all keys that each of one or more nodes owns: exact, not sampled. */
void placement_model_shares(rook_strategy strategy, uint64_t seed, const rook_node *nodes,
                            size_t count, double *shares);

#endif
