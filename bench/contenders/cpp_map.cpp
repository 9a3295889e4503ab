/* rook::map, on objects. */
#include "contenders/object_loops.h"
#include "contenders/rookery.h"

#include <rookery/rookery.hpp>

namespace
{

template <class Key, class Value> class CppMap : public bench::Rookery<Key, Value>
{
    rook::map<bench::Stored<Key>, Value> map;

  public:
    explicit CppMap(const table_setup &setup) : map(bench::options_for(setup))
    {
    }
    template <class Look> bool visit(Key key, Look look)
    {
        return map.visit(key, look);
    }
    template <class Change> bool edit(Key key, Change change)
    {
        return map.update(key, change);
    }
    bool insert(Key key, Value value)
    {
        return map.insert(key, std::move(value));
    }
    bool remove(Key key)
    {
        return map.erase(key);
    }
    size_t size()
    {
        return map.size();
    }
};

} // namespace

const adapter cpp_map_adapter = bench::with_objects<CppMap>();
