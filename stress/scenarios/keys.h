/*
 * The keys that table scenarios draw on, each at a place from 0 to pool_size(). First come the
 * hashes of the lines of --keys. Made-up keys fill the rest, of the kinds that trouble tables:
 * counts up from 0, counts down from all-ones, and multiples of 2^32.
 */
#ifndef STRESS_SCENARIOS_KEYS_H
#define STRESS_SCENARIOS_KEYS_H

#include "cli/key_file.h"

enum { LEAST_POOL_SIZE = 1 << 18 };

size_t pool_size(const struct key_file *file);
uint64_t pool_key(const struct key_file *file, size_t place);

/* Returns false for a key that is not in the pool. */
bool pool_place(const struct key_file *file, uint64_t key, size_t *place);

#endif
