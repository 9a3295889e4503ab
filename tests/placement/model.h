/* RING and SHARE worked out slowly from their definitions, with none of the library's tables. */
#ifndef TESTS_PLACEMENT_MODEL_H
#define TESTS_PLACEMENT_MODEL_H

#include "cluster.h"

/* Writes the ids of all the nodes, in the order in which `key` prefers them. */
void model_locate(const struct cluster *cluster, uint64_t seed, rook_bytes key, uint64_t *ids);

/* Writes the part of all keys that each node owns under the default seed: exact, not sampled. */
void model_shares(const struct cluster *cluster, double *shares);

#endif
