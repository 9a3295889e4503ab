/* The accesses that the compiler's instrumentation does not report. See prelude.h. */
#ifndef BENCH_TRAFFIC_MACHINE_HOOKS_H
#define BENCH_TRAFFIC_MACHINE_HOOKS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void *hook_memset(void *to, int byte, size_t size);
void *hook_memmove(void *to, const void *from, size_t size);
int hook_memcmp(const void *a, const void *b, size_t size);
void hook_prefetch(const void *address, bool to_write);
void hook_vector_load(const void *from, size_t size, uint8_t *to);
bool hook_pair_cas(void *pair, uint64_t old_key, uint64_t old_value, uint64_t new_key,
                   uint64_t new_value);

#endif
