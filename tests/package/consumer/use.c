/* A user's C program. */
#include <rookery/rookery.h>

int main(void)
{
    enum { KEYS = 10000 };
    rook_options options = ROOK_OPTIONS_INIT;
    rook_map *map = NULL;
    if (rook_map_create(&options, &map) != ROOK_OK)
        return 1;

    for (uint64_t key = 0; key < KEYS; key++)
        rook_map_put(map, key, key * key, NULL);
    uint64_t square = 0;
    bool right = rook_map_get(map, 12, &square) && square == 144 && rook_map_size(map) == KEYS;

    rook_map_destroy(map);
    return right ? 0 : 1;
}
