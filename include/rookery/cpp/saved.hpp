// Part of <rookery/rookery.hpp>: the bytes that stand for an object in a file.
#ifndef ROOKERY_CPP_SAVED_HPP
#define ROOKERY_CPP_SAVED_HPP

#include <rookery/cpp/common.hpp>

#include <string>

namespace rook::detail
{

inline const char *file_name(const std::string &path)
{
    check(path.find('\0') == std::string::npos ? ROOK_OK : ROOK_INVALID);
    return path.c_str();
}

template <class T> struct saved {
    static_assert(is_plain<T> || std::is_same_v<T, std::string>,
                  "Only a std::string or a trivially copyable type can be saved or loaded.");

    static rook_bytes bytes_of(const T &object)
    {
        if constexpr (is_plain<T>)
            return {std::addressof(object), sizeof object};
        else
            return {object.data(), object.size()};
    }

    static void check_size(rook_bytes bytes, const char *path)
    {
        if (is_plain<T> && bytes.size != sizeof(T))
            check_file(ROOK_WRONG_KIND, path);
    }

    static T object_from(rook_bytes bytes, const char *path)
    {
        check_size(bytes, path);
        if constexpr (is_plain<T>)
            return load<T>(bytes.data);
        else
            return T(static_cast<const char *>(bytes.data), bytes.size);
    }
};

} // namespace rook::detail

#endif
