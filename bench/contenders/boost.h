/* Boost's concurrent maps, which have the same calls. */
#ifndef BENCH_CONTENDERS_BOOST_H
#define BENCH_CONTENDERS_BOOST_H

#include "contenders/peer.h"
#include "contenders/visiting.h"

namespace bench
{

template <template <class...> class Map, class Key, class Value>
class Boost : public Visiting<Map<Stored<Key>, Value, Hash, std::equal_to<>>, Defaults<Key, Value>>
{
    using Boost::Visiting::map;

  public:
    static constexpr bool has_batches = true;

    explicit Boost(const table_setup & /*setup*/) : Boost::Visiting(std::in_place)
    {
    }
    bool get(Key key, Value &value)
    {
        return this->visit(key, [&value](const Value &stored) { value = stored; });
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
    void put(Key key, Value value)
    {
        map.insert_or_assign(key, value);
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
};

} // namespace bench

#endif
