/* oneTBB's concurrent_hash_map, on the same allocator as the others. */
#include "contenders/object_loops.h"
#include "contenders/peer.h"

#include <oneapi/tbb/concurrent_hash_map.h>

/* The compiler would otherwise keep these calls out of the measuring loops. */
#define WHOLLY_INLINE __attribute__((always_inline, flatten))

namespace
{

template <class Key, class Value> class Tbb : public bench::Defaults<Key, Value>
{
    struct HashCompare {
        using is_transparent = void;

        size_t hash(Key key) const
        {
            return bench::Hash{}(key);
        }
        bool equal(Key a, Key b) const
        {
            return a == b;
        }
    };
    using Allocator = std::allocator<std::pair<const bench::Stored<Key>, Value>>;
    using Map = tbb::concurrent_hash_map<bench::Stored<Key>, Value, HashCompare, Allocator>;

    Map map;

  public:
    explicit Tbb(const table_setup & /*setup*/)
    {
    }
    template <class Look> WHOLLY_INLINE bool visit(Key key, Look look)
    {
        typename Map::const_accessor entry;
        if (!map.find(entry, key))
            return false;
        look(entry->second);
        return true;
    }
    WHOLLY_INLINE bool get(Key key, Value &value)
    {
        return visit(key, [&value](const Value &stored) { value = stored; });
    }
    template <class Change> bool edit(Key key, Change change)
    {
        typename Map::accessor entry;
        if (!map.find(entry, key))
            return false;
        change(entry->second);
        return true;
    }
    /* Unlike emplace() and insert() of a pair, this allocates only for a new key. */
    WHOLLY_INLINE bool insert(Key key, Value value)
    {
        typename Map::accessor entry;
        if (!map.insert(entry, key))
            return false;
        entry->second = std::move(value);
        return true;
    }
    void put(Key key, Value value)
    {
        typename Map::accessor entry;
        map.insert(entry, key);
        entry->second = value;
    }
    WHOLLY_INLINE bool remove(Key key)
    {
        return map.erase(key);
    }
    template <class Change> void update(Key key, Change change)
    {
        typename Map::accessor entry;
        map.insert(entry, key);
        change(entry->second);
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

} // namespace

const adapter tbb_adapter = bench::with_objects<Tbb>(bench::full_peer_adapter<Tbb>());
