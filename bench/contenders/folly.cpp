/*
 * folly::ConcurrentHashMap, and the only contender of the programs that link it. The folly library
 * may bring a libstdc++ of its own, on which no other contender is to run.
 */
#include "contenders/peer.h"

#include <folly/concurrency/ConcurrentHashMap.h>

namespace
{

template <class Key, class Value> class Folly : public bench::Defaults<Key, Value>
{
    folly::ConcurrentHashMap<bench::Stored<Key>, Value, bench::Hash, std::equal_to<>> map;

  public:
    explicit Folly(const table_setup & /*setup*/)
    {
    }
    static void settle()
    {
        folly::hazptr_cleanup();
    }
    bool get(Key key, Value &value)
    {
        auto entry = map.find(key);
        if (entry == map.cend())
            return false;
        value = entry->second;
        return true;
    }
    bool insert(Key key, Value value)
    {
        return map.try_emplace(key, value).second;
    }
    void put(Key key, Value value)
    {
        map.insert_or_assign(key, value);
    }
    bool remove(Key key)
    {
        return map.erase(key) != 0;
    }
    /* Values never change in place, and its manual recommends assign_if_equal(). */
    template <class Change> void update(Key key, Change change)
    {
        for (bool stored = false; !stored;) {
            Value current{};
            bool present = get(key, current);
            Value changed = current;
            change(changed);
            stored = present ? map.assign_if_equal(key, current, changed).has_value()
                             : insert(key, changed);
        }
    }
    void add(Key key, uint64_t delta)
    {
        update(key, [delta](uint64_t &value) { value += delta; });
    }
    size_t size()
    {
        return map.size();
    }
};

constexpr adapter folly_adapter = bench::full_peer_adapter<Folly>();

} // namespace

const contender contenders[] = {
    {"folly", &folly_adapter, ROOK_ENGINE_DEFAULT, false, false, nullptr, false, 0},
    {},
};
