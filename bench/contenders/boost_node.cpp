/* boost::concurrent_node_map. */
#include "contenders/boost.h"

#include <boost/unordered/concurrent_node_map.hpp>

template <class Key, class Value>
using BoostNode = bench::Boost<boost::concurrent_node_map, Key, Value>;

const adapter boost_node_adapter =
    bench::with_objects<BoostNode>(bench::full_peer_adapter<BoostNode>());
