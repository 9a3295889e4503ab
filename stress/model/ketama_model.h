/* libmemcached's weighted ketama, worked out point by point with no table. */
#ifndef STRESS_MODEL_KETAMA_MODEL_H
#define STRESS_MODEL_KETAMA_MODEL_H

#include <rookery/placement.h>

/*
 * Writes the ids of all the nodes, in the order in which a walk round the circle from `key` meets
 * them. Names are as they are hashed, so without the default port.
 */
void ketama_model_locate(const rook_node *nodes, size_t count, rook_bytes key, uint64_t *ids);

#endif
