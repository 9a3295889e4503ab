#include "prefix/spy.h"

_Thread_local size_t spy_probes;
_Thread_local size_t spy_changes;
uint64_t spy_hash_mask = GOOD_HASH;
void (*spy_before_call)(void);

bool spy_get(const rook_map *map, uint64_t key, uint64_t *value)
{
    if (spy_before_call)
        spy_before_call();
    spy_probes++;
    return rook_map_get(map, key & spy_hash_mask, value);
}

rook_status spy_compare_exchange(rook_map *map, uint64_t key, rook_state expected,
                                 rook_state desired, rook_state *before)
{
    if (spy_before_call)
        spy_before_call();
    spy_changes++;
    return rook_map_compare_exchange(map, key & spy_hash_mask, expected, desired, before);
}
