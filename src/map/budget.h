/* The map's account of its published memory, against max_bytes. */
#ifndef ROOK_MAP_BUDGET_H
#define ROOK_MAP_BUDGET_H

#include "map/map.h"

/* Whether `added` bytes could take the place of `removed` bytes now. */
bool rook_budget_allows(const rook_map *map, size_t added, size_t removed);

/* False, with nothing counted, if the bytes would exceed the limit. Zero bytes never do. */
bool rook_budget_take(rook_map *map, size_t bytes);

void rook_budget_return(rook_map *map, size_t bytes);

#endif
