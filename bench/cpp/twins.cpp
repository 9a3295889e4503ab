#include "cpp/twins.h"

#include "kit.h"

#include <rookery/rookery.hpp>

#include <array>

namespace
{

void require_ok(rook_status status)
{
    if (status != ROOK_OK)
        bench_fail_with(status, "a write");
}

// Each value has a count, which a lookup reads and an update raises.
template <size_t Words> using Counts = std::array<uint64_t, Words>;

struct Session {
    uint64_t count;
    std::string user{};
};

template <size_t Words> uint64_t count_of(const Counts<Words> &value)
{
    return value[0];
}

uint64_t count_of(const Session &value)
{
    return value.count;
}

template <size_t Words> void raise(Counts<Words> &value)
{
    value[0]++;
}

void raise(Session &value)
{
    value.count++;
}

rook_bytes bytes_of(const std::string &key)
{
    return {key.data(), key.size()};
}

template <size_t Words> rook_bytes bytes_of(const Counts<Words> &key)
{
    return {key.data(), sizeof key};
}

// In both languages put() says whether the key was new, and update() whether it was there.
template <class Key, class Value> struct InCpp {
    rook::map<Key, Value> map;

    explicit InCpp(const rook_options &options) : map(options)
    {
    }
    uint64_t get(const Key &key) const
    {
        uint64_t count = 0;
        if constexpr (std::is_same_v<Value, Session>)
            map.visit(key, [&](const Value &value) { count = count_of(value); });
        else if (std::optional<Value> value = map.get(key))
            count = count_of(*value);
        return count;
    }
    bool put(const Key &key)
    {
        return map.insert_or_assign(key, Value{1});
    }
    bool update(const Key &key)
    {
        return map.update(key, [](Value &value) { raise(value); });
    }
    bool churn(const Key &key)
    {
        return map.insert(key, Value{1}) && map.erase(key);
    }
};

struct MapInC {
    rook_map *map = nullptr;

    explicit MapInC(const rook_options &options)
    {
        require_ok(rook_map_create(&options, &map));
    }
    ~MapInC()
    {
        rook_map_destroy(map);
    }
    uint64_t get(const Counts<1> &key) const
    {
        uint64_t count;
        return rook_map_get(map, key[0], &count) ? count : 0;
    }
    bool put(const Counts<1> &key) const
    {
        rook_state before;
        require_ok(rook_map_put(map, key[0], 1, &before));
        return !before.present;
    }
    bool update(const Counts<1> &key) const
    {
        auto change = [](rook_state now, void *) { return rook_state{now.value + 1, now.present}; };
        rook_state before;
        require_ok(rook_map_update(map, key[0], change, nullptr, &before));
        return before.present;
    }
    bool churn(const Counts<1> &key) const
    {
        return rook_map_insert(map, key[0], 1, nullptr) == ROOK_OK &&
               rook_map_remove(map, key[0], nullptr) == ROOK_OK;
    }
};

template <class Key, class Value> struct FlatInC {
    rook_flat *flat = nullptr;

    explicit FlatInC(const rook_options &options)
    {
        size_t key_size = std::is_same_v<Key, std::string> ? ROOK_FLAT_STRING : sizeof(Key);
        require_ok(rook_flat_create(&options, key_size, sizeof(Value), &flat));
    }
    ~FlatInC()
    {
        rook_flat_destroy(flat);
    }
    uint64_t get(const Key &key) const
    {
        Value value;
        return rook_flat_get(flat, bytes_of(key), &value) ? count_of(value) : 0;
    }
    bool put(const Key &key) const
    {
        const Value value{1};
        bool existed;
        require_ok(rook_flat_put(flat, bytes_of(key), &value, nullptr, &existed));
        return !existed;
    }
    bool update(const Key &key) const
    {
        auto change = [](void *value, bool present, void *found) {
            *static_cast<bool *>(found) = present;
            raise(*static_cast<Value *>(value));
            return present ? ROOK_FLAT_STORE : ROOK_FLAT_KEEP;
        };
        bool found = false;
        require_ok(rook_flat_update(flat, bytes_of(key), change, &found));
        return found;
    }
    bool churn(const Key &key) const
    {
        const Value value{1};
        return rook_flat_insert(flat, bytes_of(key), &value, nullptr) == ROOK_OK &&
               rook_flat_remove(flat, bytes_of(key), nullptr) == ROOK_OK;
    }
};

// Its values are pointers to sessions, which the release hook deletes.
struct DictInC {
    rook_dict *dict = nullptr;

    static Session *session_in(rook_bytes value)
    {
        return *static_cast<Session *const *>(value.data);
    }
    static rook_dict_action store_copy(const rook_bytes *now, rook_dict_draft *draft, void *found)
    {
        *static_cast<bool *>(found) = now != nullptr;
        auto **room = static_cast<Session **>(rook_dict_draft_value(draft, sizeof(Session *)));
        if (!now || !room)
            return ROOK_DICT_KEEP;
        *room = new Session(*session_in(*now)); // with one writer there is no second run
        raise(**room);
        return ROOK_DICT_STORE;
    }

    explicit DictInC(const rook_options &options)
    {
        rook_dict_hooks hooks = ROOK_DICT_HOOKS_INIT;
        hooks.release = [](rook_bytes, rook_bytes value, void *) { delete session_in(value); };
        require_ok(rook_dict_create(&options, &hooks, &dict));
    }
    ~DictInC()
    {
        rook_dict_destroy(dict);
    }
    uint64_t get(const std::string &key) const
    {
        rook_bytes value;
        rook_read_begin();
        uint64_t count = rook_dict_find(dict, bytes_of(key), &value) ? session_in(value)->count : 0;
        rook_read_end();
        return count;
    }
    bool put(const std::string &key) const
    {
        auto *session = new Session{1};
        const rook_bytes value = {&session, sizeof(Session *)};
        rook_status status = rook_dict_replace(dict, bytes_of(key), value);
        require_ok(status == ROOK_NOT_FOUND ? rook_dict_insert(dict, bytes_of(key), value)
                                            : status);
        return status == ROOK_NOT_FOUND;
    }
    bool update(const std::string &key) const
    {
        bool found = false;
        require_ok(rook_dict_update(dict, bytes_of(key), store_copy, &found));
        return found;
    }
    bool churn(const std::string &key) const
    {
        auto *session = new Session{1};
        // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the release hook deletes it
        require_ok(rook_dict_insert(dict, bytes_of(key), {&session, sizeof(Session *)}));
        return rook_dict_remove(dict, bytes_of(key)) == ROOK_OK;
    }
};

template <class Key> Key make_key(uint64_t index)
{
    if constexpr (std::is_same_v<Key, std::string>)
        return "user:" + std::to_string(index);
    else
        return Key{bench_key(index)};
}

template <class Key, class Value, class InC> class Twins
{
    std::vector<Key> present;
    std::vector<Key> absent;
    InC in_c;
    InCpp<Key, Value> in_cpp;

    // Each loop is a function of its own, aligned alike, so that neither is laid out better.
    template <class F>
    [[gnu::noinline, gnu::aligned(64)]] static uint64_t sum_over(const std::vector<Key> &keys, F f)
    {
        uint64_t sum = 0;
        for (const Key &key : keys)
            sum += f(key);
        return sum;
    }

    template <class Table> uint64_t run_on(Table &table, twin_call call)
    {
        if (call == CALL_PUT)
            return sum_over(present, [&](const Key &key) { return table.put(key); });
        if (call == CALL_UPDATE)
            return sum_over(present, [&](const Key &key) { return table.update(key); });
        if (call == CALL_CHURN)
            return sum_over(absent, [&](const Key &key) { return table.churn(key); });
        return sum_over(call == CALL_HIT ? present : absent,
                        [&](const Key &key) { return table.get(key); });
    }

    Twins(size_t entries, const rook_options &options) : in_c(options), in_cpp(options)
    {
        for (size_t i = 0; i < entries; i++) {
            present.push_back(make_key<Key>(2 * i));
            absent.push_back(make_key<Key>(2 * i + 1));
            in_c.put(present.back());
            in_cpp.put(present.back());
        }
    }

  public:
    static void *create(size_t entries, uint64_t seed)
    {
        rook_options options = ROOK_OPTIONS_INIT;
        options.seed = seed;
        return new Twins(entries, options);
    }
    static void destroy(void *twins)
    {
        delete static_cast<Twins *>(twins);
    }
    static uint64_t run(void *twins, language language, twin_call call)
    {
        Twins &both = *static_cast<Twins *>(twins);
        return language == IN_C ? both.run_on(both.in_c, call) : both.run_on(both.in_cpp, call);
    }
};

template <class Key, class Value, class InC = FlatInC<Key, Value>>
constexpr twin_type type_of(const char *name)
{
    using Both = Twins<Key, Value, InC>;
    return {name, Both::create, Both::destroy, Both::run};
}

} // namespace

const twin_type twin_types[] = {
    type_of<Counts<1>, Counts<1>, MapInC>("map: 8 bytes to 8"),
    type_of<Counts<2>, Counts<4>>("flat: 16 bytes to 32"),
    type_of<std::string, Counts<1>>("flat: string to 8 bytes"),
    type_of<std::string, Session, DictInC>("dict: string to object"),
    {},
};
