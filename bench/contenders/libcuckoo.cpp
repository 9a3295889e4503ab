/* libcuckoo::cuckoohash_map. */
#include "contenders/object_loops.h"
#include "contenders/peer.h"

#include <libcuckoo/cuckoohash_map.hh>

namespace
{

template <class Key, class Value> class Libcuckoo : public bench::Defaults<Key, Value>
{
    /* By default it starts with room for a quarter of a million entries. */
    static constexpr size_t first_capacity = 16;

    libcuckoo::cuckoohash_map<bench::Stored<Key>, Value, bench::Hash, std::equal_to<>> map;

  public:
    explicit Libcuckoo(const table_setup & /*setup*/) : map(first_capacity)
    {
    }
    bool get(Key key, Value &value)
    {
        return map.find(key, value);
    }
    template <class Look> bool visit(Key key, Look look)
    {
        return map.find_fn(key, look);
    }
    template <class Change> bool edit(Key key, Change change)
    {
        return map.update_fn(key, change);
    }
    bool insert(Key key, Value value)
    {
        return map.insert(key, std::move(value));
    }
    void put(Key key, Value value)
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
    template <class Change> void update(Key key, Change change)
    {
        Value first{};
        change(first);
        map.upsert(key, change, first);
    }
    size_t size()
    {
        return map.size();
    }
};

} // namespace

const adapter libcuckoo_adapter =
    bench::with_objects<Libcuckoo>(bench::full_peer_adapter<Libcuckoo>());
