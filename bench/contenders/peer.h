/* What every peer is given: a fast hash, and keys that are looked up without being copied. */
#ifndef BENCH_CONTENDERS_PEER_H
#define BENCH_CONTENDERS_PEER_H

#include "contenders/byte_loops.h"

#include <type_traits>

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace bench
{

struct Hash {
    using is_transparent = void;
    using is_avalanching = std::true_type; /* or Boost would mix the result again */

    size_t operator()(uint64_t key) const
    {
        uint128 product = uint128{key} * UINT64_C(0x9e3779b97f4a7c15);
        return static_cast<size_t>(product ^ (product >> 64));
    }

    __attribute__((flatten)) size_t operator()(const FixedKey &key) const
    {
        return XXH3_64bits(&key, sizeof key);
    }

    size_t operator()(std::string_view key) const
    {
        return XXH3_64bits(key.data(), key.size());
    }
};

template <template <class Key> class Table> constexpr adapter peer_adapter()
{
    return adapter_of<Table<uint64_t>, Table<std::string_view>>();
}

/* For a peer that also takes the server keys. It keeps those of fixed size inline. */
template <template <class Key, class Value> class Table> constexpr adapter full_peer_adapter()
{
    using Strings = Table<std::string_view, uint64_t>;
    return with_server_keys<Table<FixedKey, uint64_t>, Table<FixedKey, Counters>, Strings>(
        adapter_of<Table<uint64_t, uint64_t>, Strings>());
}

} // namespace bench

#endif
