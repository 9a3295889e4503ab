/* A module that brings the library into a host that knows nothing of it. */
#include "guest/host.h"

/* Leaves the reclaimer running, and its last work undone. */
void plugin_work(void)
{
    rook_map *map = new_map(ROOK_ENGINE_DEFAULT);
    fill(map, 0, MANY_KEYS);
    require(holds(map, 0, MANY_KEYS));

    rook_read_begin();
    rook_map_destroy(map);
    rook_read_end();
}
