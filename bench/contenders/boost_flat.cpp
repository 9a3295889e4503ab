/* boost::concurrent_flat_map. */
#include "contenders/boost.h"

#include <boost/unordered/concurrent_flat_map.hpp>

template <class Key, class Value>
using BoostFlat = bench::Boost<boost::concurrent_flat_map, Key, Value>;

const adapter boost_flat_adapter =
    bench::with_objects<BoostFlat>(bench::full_peer_adapter<BoostFlat>());
