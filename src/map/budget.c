#include "map/budget.h"

#include "map/owner.h"

bool rook_budget_allows(const rook_map *map, size_t added, size_t removed)
{
    return added <= removed || added - removed <= map->max_bytes - sync_load(&map->bytes, relaxed);
}

bool rook_budget_take(rook_map *map, size_t bytes)
{
    size_t taken = sync_load(&map->bytes, relaxed);
    do {
        if (bytes > map->max_bytes - taken)
            return false;
    } while (bytes && !sync_cas(&map->bytes, &taken, taken + bytes));
    return true;
}

void rook_budget_return(rook_map *map, size_t bytes)
{
    if (bytes)
        sync_sub(&map->bytes, bytes, relaxed);
}

/* Without a limit to hold, an owner's many small charges stay off the shared line. */
static bool is_limited(const rook_map *map)
{
    return map->max_bytes != SIZE_MAX;
}

bool rook_map_charge(rook_map *map, size_t bytes)
{
    if (is_limited(map))
        return rook_budget_take(map, bytes);
    counters_add(&map->counters, COUNT_OWNER_BYTES, (int64_t)bytes);
    return true;
}

void rook_map_refund(rook_map *map, size_t bytes)
{
    if (is_limited(map))
        rook_budget_return(map, bytes);
    else
        counters_add(&map->counters, COUNT_OWNER_BYTES, -(int64_t)bytes);
}

size_t rook_map_bytes(const rook_map *map)
{
    size_t owners = is_limited(map) ? 0 : counters_sum(&map->counters, COUNT_OWNER_BYTES);
    return sync_load(&map->bytes, relaxed) + owners;
}
