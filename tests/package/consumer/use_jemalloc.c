/* A user's program that opts in to jemalloc. */
#include <rookery/jemalloc.h>
#include <rookery/rookery.h>

int main(void)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.allocator = rook_jemalloc_allocator();
    rook_map *map = NULL;
    if (!options.allocator || rook_map_create(&options, &map) != ROOK_OK)
        return 1;
    rook_map_destroy(map);
    return 0;
}
