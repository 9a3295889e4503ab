/* Two contenders: "sound", and "faulty", which has the fault that $FAULT names. */
#include "contenders/object_loops.h"
#include "kit.h"

#include <rookery/map.h>

#include <csignal>
#include <cstdlib>
#include <map>
#include <mutex>
#include <unistd.h>

namespace
{

std::string_view fault_for(const table_setup &setup)
{
    const char *wanted = getenv("FAULT");
    return wanted && setup.engine == ROOK_ENGINE_DEFAULT ? wanted : "";
}

template <class Key> class Table : public bench::Defaults<Key>
{
    /* Most faults strike this one key only. */
    static constexpr uint64_t victim = 0;

    rook_map *map = nullptr;

  public:
    std::string_view fault;

    explicit Table(const table_setup &setup) : fault(fault_for(setup))
    {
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

/* Its faults strike the entry with index 0, if they concern an entry. */
template <class Key, class Value> class Objects : public bench::Defaults<Key, Value>
{
    std::mutex mutex;
    std::map<bench::Stored<Key>, Value, std::less<>> map;
    std::string_view fault;

    bool strikes(std::string_view name, const Value &object) const
    {
        return fault == name && belongs_to(bench::first_word(object), 0);
    }
    template <class Use> bool find(Key key, Use use)
    {
        std::lock_guard lock(mutex);
        auto entry = map.find(key);
        if (entry == map.end() || strikes("false-miss", entry->second))
            return fault == "false-hit";
        use(entry->second);
        return true;
    }

  public:
    explicit Objects(const table_setup &setup) : fault(fault_for(setup))
    {
    }
    template <class Look> bool visit(Key key, Look look)
    {
        return find(key, [&](Value &object) {
            Value copy = strikes("wrong-value", object) ? bench::object_for<Value>(1) : object;
            if (strikes("moved-from", object))
                copy = Value{};
            look(copy);
        });
    }
    template <class Change> bool edit(Key key, Change change)
    {
        return find(key, [&](Value &object) {
            if (!strikes("lost-add", object))
                change(object);
            if constexpr (std::is_same_v<Value, bench::Group>) {
                if (fault == "torn-value")
                    object.members.clear();
            }
        });
    }
    bool insert(Key key, Value object)
    {
        std::lock_guard lock(mutex);
        return strikes("lost-insert", object) || map.emplace(key, std::move(object)).second;
    }
    bool remove(Key key)
    {
        std::lock_guard lock(mutex);
        return fault == "lost-remove" || map.erase(bench::Stored<Key>(key)) != 0;
    }
    size_t size()
    {
        return map.size();
    }
};

const adapter tables =
    bench::with_objects<Objects>(bench::with_server_keys<Strings, Flows, Strings>(
        bench::adapter_of<Table<uint64_t>, Strings>()));

} // namespace

const contender contenders[] = {
    {"sound", &tables, ROOK_ENGINE_LINEAR, false, true, nullptr, false, 0},
    {"faulty", &tables, ROOK_ENGINE_DEFAULT, false, true, nullptr, false, 0},
    {},
};
