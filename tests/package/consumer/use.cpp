// A user's C++11 program.
#include <rookery/rookery.h>

int main()
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.engine = ROOK_ENGINE_CUCKOO;
    rook_map *map = nullptr;
    if (rook_map_create(&options, &map) != ROOK_OK)
        return 1;

    auto make_seven = [](rook_state, void *) { return rook_state{7, true}; };
    rook_map_update(map, 1, make_seven, nullptr, nullptr);

    uint64_t value = 0;
    auto statistics = ROOK_STATISTICS_INIT;
    bool right = rook_map_get(map, 1, &value) && value == 7 &&
                 rook_map_statistics(map, &statistics) == ROOK_OK && statistics.entries == 1;

    rook_map_destroy(map);
    return right ? 0 : 1;
}
