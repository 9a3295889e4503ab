/* Two contenders on rook_map: "sound", and "faulty", which has the fault that $FAULT names. */
#include "contenders/byte_loops.h"
#include "kit.h"

#include <rookery/map.h>

#include <csignal>
#include <cstdlib>
#include <unistd.h>

namespace
{

template <class Key> class Table : public bench::Defaults<Key>
{
    /* Most faults strike this one key only. */
    static constexpr uint64_t victim = 0;

    rook_map *map = nullptr;

  public:
    std::string_view fault;

    explicit Table(const table_setup &setup)
    {
        const char *wanted = getenv("FAULT");
        if (wanted && setup.engine == ROOK_ENGINE_DEFAULT)
            fault = wanted;
        if (rook_map_create(nullptr, &map) != ROOK_OK)
            quit(EXIT_FAILED, "no map");
    }
    ~Table()
    {
        rook_map_destroy(map);
    }
    bool get(uint64_t key, uint64_t &value)
    {
        while (fault == "hang")
            pause();
        if (fault == "refused")
            bench_fail_with(ROOK_NO_MEMORY, "a lookup");
        if (fault == "crash")
            (void)raise(SIGKILL);
        if (fault == "false-miss" && key == key_of(victim))
            return false;
        bool found = rook_map_get(map, key, &value);
        if (fault == "wrong-value" && found && value % 16 == victim)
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
    bool remove(std::string_view word)
    {
        return remove(std::hash<std::string_view>{}(word));
    }
    template <class Change> void update(std::string_view word, Change change)
    {
        uint64_t delta = 0;
        change(delta);
        add(std::hash<std::string_view>{}(word), fault == "lost-add" ? 0 : delta);
    }
};

using Strings = Table<std::string_view>;

/* Keeps one counter, and gives it four times. */
struct Flows : Strings {
    using Value = bench::Counters;
    using Strings::Strings;

    bool get(std::string_view key, Value &value)
    {
        uint64_t word = 0;
        bool found = Strings::get(key, word);
        value = {word, word, word, fault == "torn-value" ? word + HIGH_HALF_ONE : word};
        return found;
    }
    bool insert(std::string_view key, Value value)
    {
        return Strings::insert(key, value[0]);
    }
    void put(std::string_view key, Value value)
    {
        Strings::put(key, value[0]);
    }
};

const adapter tables =
    bench::with_server_keys<Strings, Flows, Strings>(bench::adapter_of<Table<uint64_t>, Strings>());

} // namespace

const contender contenders[] = {
    {"sound", &tables, ROOK_ENGINE_LINEAR, false, true, nullptr, false, 0},
    {"faulty", &tables, ROOK_ENGINE_DEFAULT, false, true, nullptr, false, 0},
    {},
};
