/* Two contenders on rook_map: "sound", and "faulty", which has the fault that $FAULT names. */
#include "contenders/loops.h"
#include "kit.h"

#include <rookery/map.h>

#include <csignal>
#include <cstdlib>
#include <unistd.h>

namespace
{

class Table : public bench::Defaults
{
    /* Most faults strike this one key only. */
    static constexpr uint64_t victim = 7;

    rook_map *map = nullptr;
    std::string_view fault;

  public:
    explicit Table(const table_setup &setup)
    {
        const char *wanted = getenv("FAULT");
        if (wanted && setup.engine == ROOK_ENGINE_DEFAULT)
            fault = wanted;
        if (rook_map_create(nullptr, &map) != ROOK_OK)
            bench_fail("no map");
    }
    ~Table()
    {
        rook_map_destroy(map);
    }
    bool get(uint64_t key, uint64_t &value)
    {
        while (fault == "hang")
            pause();
        if (fault == "crash")
            (void)raise(SIGKILL);
        if (fault == "false-miss" && key == key_of(victim))
            return false;
        bool found = rook_map_get(map, key, &value);
        if (fault == "wrong-value" && found && belongs_to(value, victim))
            value++;
        return found || fault == "false-hit";
    }
    bool insert(uint64_t key, uint64_t value)
    {
        if (fault == "lost-insert" && value == victim)
            return true;
        return rook_map_insert(map, key, value, nullptr) == ROOK_OK;
    }
    void put(uint64_t key, uint64_t value)
    {
        rook_map_put(map, key, value, nullptr);
    }
    bool remove(uint64_t key)
    {
        return fault == "lost-remove" || rook_map_remove(map, key, nullptr) == ROOK_OK;
    }
    void add(uint64_t key, uint64_t delta)
    {
        if (fault != "lost-add" || key != key_of(victim))
            rook_map_add(map, key, delta, nullptr);
    }
    size_t size()
    {
        return rook_map_size(map);
    }

    bool get(std::string_view word, uint64_t &value)
    {
        return get(std::hash<std::string_view>{}(word), value);
    }
    bool insert(std::string_view word, uint64_t value)
    {
        return insert(std::hash<std::string_view>{}(word), value);
    }
    void put(std::string_view word, uint64_t value)
    {
        put(std::hash<std::string_view>{}(word), value);
    }
};

const family tables = bench::family_of<Table, Table>();

} // namespace

const contender contenders[] = {
    {"sound", &tables, ROOK_ENGINE_LINEAR, false, nullptr},
    {"faulty", &tables, ROOK_ENGINE_DEFAULT, false, nullptr},
    {},
};
