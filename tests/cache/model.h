/*
 * Runs a program of calls on a cache and on a model. The model may lose a key only if the cache
 * counts an eviction for it, so the two must agree on everything.
 */
#ifndef TESTS_CACHE_MODEL_H
#define TESTS_CACHE_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * Any bytes are a program: the first choose the options, and the rest calls, failures of the
 * allocator and steps of the clock. Allocation `failure` is refused too, and with `for_good` all
 * later ones. Returns whether it came to that. Any disagreement ends the process.
 */
bool run_cache_program(const uint8_t *program, size_t size, size_t failure, bool for_good);

#endif
