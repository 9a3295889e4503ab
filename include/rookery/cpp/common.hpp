// Part of <rookery/rookery.hpp>: errors, read sections, and the passage between objects and bytes.
#ifndef ROOKERY_CPP_COMMON_HPP
#define ROOKERY_CPP_COMMON_HPP

#include <rookery/common.h>
#include <rookery/rcu.h>

#include <cerrno>
#include <cstring>
#include <memory>
#include <new>
#include <stdexcept>
#include <string>
#include <system_error>
#include <type_traits>

namespace rook
{

/** Any failure but lack of memory, which is std::bad_alloc. */
class error : public std::runtime_error
{
  public:
    explicit error(rook_status status) : std::runtime_error(rook_strerror(status)), status_(status)
    {
    }

    /** For a file. `number` is the errno that says more, or 0. */
    error(rook_status status, const std::string &path, int number)
        : std::runtime_error(path + ": " +
                             (status == ROOK_IO ? std::generic_category().message(number)
                                                : rook_strerror(status))),
          status_(status), number_(number)
    {
    }

    rook_status status() const noexcept
    {
        return status_;
    }

    /** With ROOK_IO or ROOK_CORRUPT, the errno of the C call. Otherwise 0. */
    int error_number() const noexcept
    {
        return number_;
    }

  private:
    rook_status status_;
    int number_ = 0;
};

/** A read section, as by rook_read_begin(), for its lifetime. It belongs to one thread. */
class read_section
{
  public:
    read_section() noexcept
    {
        rook_read_begin();
    }

    ~read_section()
    {
        rook_read_end();
    }

    read_section(const read_section &) = delete;
    read_section &operator=(const read_section &) = delete;
};

namespace detail
{

[[noreturn, gnu::cold, gnu::noinline]] inline void throw_status(rook_status status)
{
    if (status == ROOK_NO_MEMORY)
        throw std::bad_alloc();
    throw error(status);
}

inline void check(rook_status status)
{
    if (status != ROOK_OK)
        throw_status(status);
}

inline void check_file(rook_status status, const char *path)
{
    const int number = status == ROOK_IO || status == ROOK_CORRUPT ? errno : 0;
    if (status != ROOK_OK && status != ROOK_NO_MEMORY)
        throw error(status, path, number);
    check(status);
}

// Whether a scan has come to its end, and was not stopped before.
inline bool reached_end(rook_status status)
{
    if (status != ROOK_OK && status != ROOK_DONE)
        throw_status(status);
    return status == ROOK_DONE;
}

// Whether an insert took effect.
inline bool inserted(rook_status status)
{
    if (status != ROOK_OK && status != ROOK_EXISTS)
        throw_status(status);
    return status == ROOK_OK;
}

// Whether a write to a present key took effect. A key that is too long to store is absent.
inline bool changed(rook_status status)
{
    if (status == ROOK_OK)
        return true;
    if (status != ROOK_NOT_FOUND && status != ROOK_MISMATCH && status != ROOK_TOO_LARGE)
        throw_status(status);
    return false;
}

// `call` is a C callback whose context is an F. The library lets exceptions pass through it.
template <class F, class... Arguments> struct callback {
    static auto call(Arguments... arguments, void *f)
    {
        return (*static_cast<F *>(f))(arguments...);
    }
};

// Whether a copy of its bytes is a copy of the object.
template <class T>
inline constexpr bool is_plain =
    std::conjunction_v<std::is_trivially_copyable<T>, std::is_trivially_copy_constructible<T>>;

template <class T> inline constexpr size_t stored_size = std::is_empty_v<T> ? 0 : sizeof(T);

// The plain object whose bytes these are. They need no alignment, and T no default constructor.
template <class T> T load([[maybe_unused]] const void *bytes)
{
    union room {
        room()
        {
        }
        T object;
    } copy;
    if constexpr (stored_size<T> != 0)
        std::memcpy(static_cast<void *>(&copy), bytes, sizeof(T));
    return static_cast<const T &>(copy.object);
}

template <class T> void store([[maybe_unused]] void *bytes, [[maybe_unused]] const T &object)
{
    if constexpr (stored_size<T> != 0)
        std::memcpy(bytes, std::addressof(object), sizeof(T));
}

// A plain object's bytes. Unlike a copy of the object, it is sure to keep those of its padding.
template <class T> struct image {
    image() = default;

    explicit image([[maybe_unused]] const void *source)
    {
        if constexpr (stored_size<T> != 0)
            std::memcpy(bytes, source, sizeof bytes);
        else
            std::memset(bytes, 0, sizeof bytes);
    }

    T &object()
    {
        return *static_cast<T *>(static_cast<void *>(bytes));
    }

    bool matches(const void *other) const
    {
        return stored_size<T> == 0 || std::memcmp(bytes, other, sizeof bytes) == 0;
    }

    alignas(T) unsigned char bytes[sizeof(T)];
};

} // namespace detail
} // namespace rook

#endif
