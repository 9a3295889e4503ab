// Part of <rookery/rookery.hpp>: which types can be keys, and what bytes stand for them.
#ifndef ROOKERY_CPP_KEYS_HPP
#define ROOKERY_CPP_KEYS_HPP

#include <rookery/cpp/common.hpp>

#include <string>
#include <string_view>

namespace rook::detail
{

template <class T> inline constexpr bool is_string_view = false;
template <class Char, class Traits>
inline constexpr bool is_string_view<std::basic_string_view<Char, Traits>> = true;

template <class Key> struct keys {
    static_assert(
        is_plain<Key>,
        "A key is std::string or is trivially copyable: an integer, enum, pointer, "
        "std::array or plain struct. In place of a std::pair or std::tuple, use a struct.");
    static_assert(!is_plain<Key> || std::has_unique_object_representations_v<Key>,
                  "Keys are compared by their bytes, so a key may have no padding and no float in "
                  "it: equal keys could differ there. Fill each gap with a member that is zero.");
    static_assert(!is_string_view<Key>,
                  "A string_view key would be compared by its address. Use std::string, which is "
                  "looked up by string_view.");

    using argument = const Key &;

    static rook_bytes bytes(const Key &key)
    {
        return {std::addressof(key), sizeof key};
    }

    static Key from(rook_bytes stored)
    {
        return load<Key>(stored.data);
    }
};

template <> struct keys<std::string> {
    using argument = std::string_view;

    static rook_bytes bytes(std::string_view key)
    {
        return {key.data(), key.size()};
    }

    static std::string_view from(rook_bytes stored)
    {
        return {static_cast<const char *>(stored.data), stored.size};
    }
};

} // namespace rook::detail

#endif
