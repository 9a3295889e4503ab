/* boost::unordered_flat_map, which shows what a table costs with no synchronisation at all. */
#include "contenders/peer.h"

#include <boost/unordered/unordered_flat_map.hpp>

namespace
{

template <class Key> class Unsynced : public bench::Defaults<Key>
{
    boost::unordered_flat_map<bench::Stored<Key>, uint64_t, bench::Hash, std::equal_to<>> map;

  public:
    explicit Unsynced(const table_setup & /*setup*/)
    {
    }
    bool get(Key key, uint64_t &value)
    {
        auto entry = map.find(key);
        if (entry == map.end())
            return false;
        value = entry->second;
        return true;
    }
    bool insert(Key key, uint64_t value)
    {
        return map.try_emplace(bench::Stored<Key>(key), value).second;
    }
    /* insert_or_assign() would copy a string before it looked. */
    void put(Key key, uint64_t value)
    {
        auto entry = map.find(key);
        if (entry != map.end())
            entry->second = value;
        else
            insert(key, value);
    }
    bool remove(Key key)
    {
        return map.erase(key) != 0;
    }
    void add(Key key, uint64_t delta)
    {
        map[key] += delta;
    }
    size_t size()
    {
        return map.size();
    }
};

} // namespace

const adapter unsynced_adapter = bench::peer_adapter<Unsynced>();
