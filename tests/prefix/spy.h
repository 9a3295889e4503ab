/* Stands between a rook_prefix and its table, to count the calls and to spoil the hash. */
#ifndef TESTS_PREFIX_SPY_H
#define TESTS_PREFIX_SPY_H

#include <rookery/map.h>

/* This thread's calls so far. */
extern _Thread_local size_t spy_probes;
extern _Thread_local size_t spy_changes;

/* The bits of each hash that reach the table. Set it only while no rook_prefix exists. */
extern uint64_t spy_hash_mask;

#define GOOD_HASH UINT64_MAX
#define AWFUL_HASH UINT64_C(0xf)
#define CONSTANT_HASH UINT64_C(0)

/* If not NULL, called before each call on the table. */
extern void (*spy_before_call)(void);

bool spy_get(const rook_map *map, uint64_t key, uint64_t *value);
rook_status spy_compare_exchange(rook_map *map, uint64_t key, rook_state expected,
                                 rook_state desired, rook_state *before);

#endif
