#ifndef ROOK_MAP_ACCESS_H
#define ROOK_MAP_ACCESS_H

#include "map/map.h"

/* Removes a hash, and shrinks nothing. Needs a read section. */
void rook_map_discard(rook_map *map, uint64_t hash);

#endif
