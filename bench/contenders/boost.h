/* Boost's concurrent maps, which have the same calls. */
#ifndef BENCH_CONTENDERS_BOOST_H
#define BENCH_CONTENDERS_BOOST_H

#include "contenders/peer.h"

namespace bench
{

template <template <class...> class Map, class Key, class Value>
class Boost : public Defaults<Key, Value>
{
    Map<Stored<Key>, Value, Hash, std::equal_to<>> map;

  public:
    static constexpr bool has_batches = true;

    explicit Boost(const table_setup & /*setup*/)
    {
    }
    bool get(Key key, Value &value)
    {
        return map.cvisit(key, [&value](const auto &entry) { value = entry.second; }) != 0;
    }
    /* Bulk visitation passes the entries in the order of their keys, and skips absent ones. */
    size_t get_many(const Key *keys, size_t count, Value *values)
    {
        size_t next = 0;
        return map.cvisit(keys, keys + count, [&](const auto &entry) {
            while (!(keys[next] == entry.first))
                next++;
            values[next++] = entry.second;
        });
    }
    size_t get_many(const rook_bytes *bytes, size_t count, Value *values)
    {
        Key keys[BATCH_SIZE];
        for (size_t i = 0; i < count; i++)
            keys[i] = key_for<Boost>(bytes[i]);
        return get_many(keys, count, values);
    }
    bool insert(Key key, Value value)
    {
        return map.try_emplace(key, value);
    }
    void put(Key key, Value value)
    {
        map.insert_or_assign(key, value);
    }
    bool remove(Key key)
    {
        return map.erase(key) != 0;
    }
    template <class Change> void update(Key key, Change change)
    {
        Value first{};
        change(first);
        map.try_emplace_or_visit(key, first, [change](auto &entry) { change(entry.second); });
    }
    void add(Key key, uint64_t delta)
    {
        update(key, [delta](uint64_t &value) { value += delta; });
    }
    /* There is no bulk call that inserts. */
    void add_many(const Key *keys, const uint64_t *deltas, size_t count)
    {
        for (size_t i = 0; i < count; i++)
            add(keys[i], deltas[i]);
    }
    size_t size()
    {
        return map.size();
    }
};

} // namespace bench

#endif
