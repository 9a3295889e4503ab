/* libcuckoo::cuckoohash_map. */
#include "contenders/peer.h"

#include <libcuckoo/cuckoohash_map.hh>

namespace
{

template <class Key> class Libcuckoo : public bench::Defaults
{
    /* By default it starts with room for a quarter of a million entries. */
    static constexpr size_t first_capacity = 16;

    libcuckoo::cuckoohash_map<bench::Stored<Key>, uint64_t, bench::Hash, std::equal_to<>> map;

  public:
    explicit Libcuckoo(const table_setup & /*setup*/) : map(first_capacity)
    {
    }
    bool get(Key key, uint64_t &value)
    {
        return map.find(key, value);
    }
    bool insert(Key key, uint64_t value)
    {
        return map.insert(key, value);
    }
    void put(Key key, uint64_t value)
    {
        map.insert_or_assign(key, value);
    }
    bool remove(Key key)
    {
        return map.erase(key);
    }
    void add(Key key, uint64_t delta)
    {
        auto raise = [delta](uint64_t &value) { value += delta; };
        map.upsert(key, raise, delta);
    }
    size_t size()
    {
        return map.size();
    }
};

} // namespace

const family libcuckoo_family = bench::peer_family<Libcuckoo>();
