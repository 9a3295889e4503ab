// Part of <rookery/rookery.hpp>: which types can be keys of rook::map, and what bytes stand for
// them.
#ifndef ROOKERY_CPP_KEYS_HPP
#define ROOKERY_CPP_KEYS_HPP

#include <rookery/cpp/common.hpp>
#include <rookery/cpp/views.hpp>

#include <string>
#include <string_view>

namespace rook::detail
{

template <class Key> constexpr bool is_valid_key()
{
    if constexpr (!std::is_same_v<Key, std::string>) {
        static_assert(
            is_plain<Key>,
            "A key of rook::map is std::string or is trivially copyable: an integer, "
            "enum, pointer, std::array or plain struct. For any other, use rook::node_map.");
        static_assert(!holds_view<Key>(),
                      "A string_view or span in a key would be compared by its address. Use "
                      "rook::node_map, or std::string, which is looked up by string_view.");
        static_assert(!is_plain<Key> || std::has_unique_object_representations_v<Key>,
                      "Keys are compared by their bytes, so a key may have no padding and no float "
                      "in it. Fill each gap with a member that is zero, or use rook::node_map.");
    }
    return true;
}

// Converts to the bytes of a key, which last as long as it does.
template <class Key> class encoded
{
  public:
    using argument = const Key &;

    encoded() = default;

    explicit encoded(const Key &key) : copy_(std::addressof(key))
    {
        // Unnamed bit-fields are the only padding that is_valid_key() cannot see.
#if __has_builtin(__builtin_clear_padding)
        __builtin_clear_padding(std::addressof(copy_.object()));
#endif
    }

    operator rook_bytes() const
    {
        return {copy_.bytes, sizeof copy_.bytes};
    }

    static Key decode(rook_bytes stored)
    {
        return load<Key>(stored.data);
    }

  private:
    image<Key> copy_;
};

template <> class encoded<std::string>
{
  public:
    using argument = std::string_view;

    encoded() = default;

    explicit encoded(std::string_view key) : key_(key)
    {
    }

    operator rook_bytes() const
    {
        return {key_.data(), key_.size()};
    }

    static std::string_view decode(rook_bytes stored)
    {
        return {static_cast<const char *>(stored.data), stored.size};
    }

  private:
    std::string_view key_;
};

} // namespace rook::detail

#endif
