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

/* The map's memory, with all that its owner has charged. */
size_t rook_map_bytes(const rook_map *map);

/*
 * For the owner's release_step. Frees a part of the map, and first calls `visit`, unless it is
 * NULL, on the entries there. Returns true when the map is gone. Allocates nothing.
 */
bool rook_map_dismantle_step(rook_map *map, pair_visitor *visit, void *context);

/* Frees an empty map that was never shared. */
void rook_map_dismantle(rook_map *map);

#endif
