// Part of <rookery/rookery.hpp>: rook::hash.
#ifndef ROOKERY_CPP_HASH_HPP
#define ROOKERY_CPP_HASH_HPP

#include <rookery/hash.h>

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

namespace rook
{

namespace detail
{

template <class T, class = void> inline constexpr bool has_hash_value = false;
template <class T>
inline constexpr bool has_hash_value<T, decltype(void(hash_value(std::declval<const T &>())))> =
    true;

} // namespace detail

/**
 * The default hash of rook::node_map. Strings are hashed with a secret of the process, so strangers
 * cannot choose ones that collide. A pair, tuple, array, vector or optional is hashed member by
 * member, and any other type by std::hash, or else by its hash_value() as in Boost. It has no
 * state, and is safe from any thread.
 */
template <class T> struct hash {
    size_t operator()(const T &object) const
    {
        if constexpr (std::is_default_constructible_v<std::hash<T>>) {
            return std::hash<T>()(object);
        } else {
            static_assert(detail::has_hash_value<T>,
                          "This key has no hash. Specialise std::hash for it, or name a Hash.");
            return hash_value(object);
        }
    }
};

namespace detail
{

// Keyed too: members whose own hashes are predictable could otherwise be made to cancel out.
template <class T, class Member> size_t hash_onto(size_t state, const Member &member)
{
    const size_t words[] = {state, hash<std::decay_t<T>>()(member)};
    return rook_keyed_hash({words, sizeof words}, 0);
}

template <class Range> struct range_hash {
    size_t operator()(const Range &range) const
    {
        size_t state = range.size();
        for (const auto &member : range)
            state = hash_onto<typename Range::value_type>(state, member);
        return state;
    }
};

template <class Tuple> struct tuple_hash {
    size_t operator()(const Tuple &tuple) const
    {
        size_t state = 0;
        std::apply(
            [&](const auto &...all) { ((state = hash_onto<decltype(all)>(state, all)), ...); },
            tuple);
        return state;
    }
};

} // namespace detail

/** Transparent: a string, a view and a pointer to the same text have the same hash. */
template <class Char> struct hash<std::basic_string_view<Char>> {
    using is_transparent = void;

    size_t operator()(std::basic_string_view<Char> text) const noexcept
    {
        return rook_keyed_hash({text.data(), text.size() * sizeof(Char)}, 0);
    }
};

template <class Char, class Allocator>
struct hash<std::basic_string<Char, std::char_traits<Char>, Allocator>>
    : hash<std::basic_string_view<Char>> {
};

template <class First, class Second>
struct hash<std::pair<First, Second>> : detail::tuple_hash<std::pair<First, Second>> {
};

template <class... Members>
struct hash<std::tuple<Members...>> : detail::tuple_hash<std::tuple<Members...>> {
};

template <class T, size_t Size>
struct hash<std::array<T, Size>> : detail::range_hash<std::array<T, Size>> {
};

template <class T, class Allocator>
struct hash<std::vector<T, Allocator>> : detail::range_hash<std::vector<T, Allocator>> {
};

template <class T> struct hash<std::optional<T>> {
    size_t operator()(const std::optional<T> &maybe) const
    {
        return maybe ? detail::hash_onto<T>(1, *maybe) : 0;
    }
};

} // namespace rook

#endif
