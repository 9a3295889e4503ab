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

typedef void pair_visitor(uint64_t key, uint64_t value, void *context);

/* As rook_map_sample(). `visit` gets each entry that is picked, inside a read section. */
size_t rook_map_pick(const rook_map *map, size_t count, pair_visitor *visit, void *context);

/* Visits every entry of a map that no other thread is using, with no memory and no read section. */
void rook_map_visit_alone(const rook_map *map, pair_visitor *visit, void *context);

/*
 * Calls `visit`, unless it is NULL, on every entry and frees the map at once. Allocates nothing.
 * Call it from the callback of rook_retire_last(), or on a map that was never written or shared.
 */
void rook_map_dismantle(rook_map *map, pair_visitor *visit, void *context);

#endif
