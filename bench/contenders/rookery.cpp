/* rook_map and rook_dict, through their public calls. */
#include "contenders/loops.h"
#include "kit.h"

#include <rookery/rookery.h>

namespace
{

void require_ok(rook_status status)
{
    if (unlikely(status != ROOK_OK))
        bench_fail("%s", rook_strerror(status));
}

rook_options options_for(const table_setup &setup)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.engine = setup.engine;
    options.allocator = setup.allocator;
    return options;
}

struct Reclaimed : bench::Defaults {
    static void settle()
    {
        require_ok(rook_barrier());
    }
};

class Map : public Reclaimed
{
    rook_map *map = nullptr;

  public:
    static constexpr bool has_get_many = true;

    explicit Map(const table_setup &setup)
    {
        rook_options options = options_for(setup);
        require_ok(rook_map_create(&options, &map));
    }
    ~Map()
    {
        rook_map_destroy(map);
    }
    bool get(uint64_t key, uint64_t &value)
    {
        return rook_map_get(map, key, &value);
    }
    size_t get_many(const uint64_t *keys, size_t count, uint64_t *values)
    {
        return rook_map_get_many(map, keys, count, values, nullptr);
    }
    bool insert(uint64_t key, uint64_t value)
    {
        return rook_map_insert(map, key, value, nullptr) == ROOK_OK;
    }
    void put(uint64_t key, uint64_t value)
    {
        require_ok(rook_map_put(map, key, value, nullptr));
    }
    bool remove(uint64_t key)
    {
        return rook_map_remove(map, key, nullptr) == ROOK_OK;
    }
    void add(uint64_t key, uint64_t delta)
    {
        require_ok(rook_map_add(map, key, delta, nullptr));
    }
    size_t size()
    {
        return rook_map_size(map);
    }
};

class Dict : public Reclaimed
{
    rook_dict *dict = nullptr;

  public:
    explicit Dict(const table_setup &setup)
    {
        rook_options options = options_for(setup);
        require_ok(rook_dict_create(&options, nullptr, &dict));
    }
    ~Dict()
    {
        rook_dict_destroy(dict);
    }
    bool get(std::string_view key, uint64_t &value)
    {
        return rook_dict_get(dict, {key.data(), key.size()}, &value, sizeof value, nullptr) ==
               ROOK_OK;
    }
    bool insert(std::string_view key, uint64_t value)
    {
        return rook_dict_insert(dict, {key.data(), key.size()}, {&value, sizeof value}) == ROOK_OK;
    }
    void put(std::string_view key, uint64_t value)
    {
        require_ok(rook_dict_put(dict, {key.data(), key.size()}, {&value, sizeof value}));
    }
    size_t size()
    {
        return rook_dict_size(dict);
    }
};

} // namespace

const family rookery_family = bench::family_of<Map, Dict>();
