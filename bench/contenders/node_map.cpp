/* rook::node_map with its own hash, on objects. */
#include "contenders/rookery.h"
#include "contenders/visiting.h"

#include <rookery/rookery.hpp>

namespace
{

template <class Key, class Value>
struct NodeMap
    : bench::Visiting<rook::node_map<bench::Stored<Key>, Value>, bench::Rookery<Key, Value>> {
    explicit NodeMap(const table_setup &setup)
        : NodeMap::Visiting(std::in_place, bench::options_for(setup))
    {
    }
};

} // namespace

const adapter node_map_adapter = bench::with_objects<NodeMap>();
