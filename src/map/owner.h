/* What a structure that is built on a rook_map may ask of it, beyond the public calls. */
#ifndef ROOK_MAP_OWNER_H
#define ROOK_MAP_OWNER_H

#include "base/options.h"

#include <rookery/map.h>

rook_status rook_map_create_as(const struct settings *settings, rook_map **map);

/* Counts the owner's `bytes` against max_bytes. False, with nothing counted, if they exceed it. */
bool rook_map_charge(rook_map *map, size_t bytes);

/* Takes back bytes that were charged. */
void rook_map_refund(rook_map *map, size_t bytes);

/*
 * Calls `visit`, unless it is NULL, on every entry and frees the map at once. Allocates nothing.
 * Call it from the callback of rook_retire_last(), or on a map that was never written or shared.
 */
void rook_map_dismantle(rook_map *map, void (*visit)(uint64_t key, uint64_t value, void *context),
                        void *context);

#endif
