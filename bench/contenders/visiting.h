/* The calls that rook::node_map shares with Boost's concurrent maps. */
#ifndef BENCH_CONTENDERS_VISITING_H
#define BENCH_CONTENDERS_VISITING_H

#include "contenders/object_loops.h"

#include <utility>

namespace bench
{

/* `Base` is Defaults, or derives from it. */
template <class Map, class Base> class Visiting : public Base
{
  protected:
    Map map;

  public:
    using Key = typename Base::Key;
    using Value = typename Base::Value;

    template <class... Arguments>
    explicit Visiting(std::in_place_t /*tag*/, const Arguments &...arguments) : map(arguments...)
    {
    }
    template <class Look> bool visit(Key key, Look look)
    {
        return map.cvisit(key, [&look](const auto &entry) { look(entry.second); }) != 0;
    }
    template <class Change> bool edit(Key key, Change change)
    {
        return map.visit(key, [&change](auto &entry) { change(entry.second); }) != 0;
    }
    bool insert(Key key, Value value)
    {
        return map.try_emplace(key, std::move(value));
    }
    bool remove(Key key)
    {
        return map.erase(key) != 0;
    }
    size_t size()
    {
        return map.size();
    }
};

} // namespace bench

#endif
