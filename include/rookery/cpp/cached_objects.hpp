// Part of <rookery/rookery.hpp>: the objects of a rook::cache, and references to them.
#ifndef ROOKERY_CPP_CACHED_OBJECTS_HPP
#define ROOKERY_CPP_CACHED_OBJECTS_HPP

#include <rookery/cache_objects.h>
#include <rookery/cpp/common.hpp>

#include <exception>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace rook::detail
{

// Other threads may read `key` at any time, and the rest once it is stored or its load has ended.
template <class Key, class Value> struct cached_object {
    template <class K, class... Arguments>
    explicit cached_object(K &&its_key, Arguments &&...its_value)
        : value(std::forward<Arguments>(its_value)...), key(std::forward<K>(its_key))
    {
    }

    static void destroy(void *object, const rook_cache_cause *, void *) noexcept
    {
        static_cast<cached_object *>(object)->~cached_object();
    }

    std::optional<Value> value; // empty until a load fills it
    std::exception_ptr failure; // what that load threw
    const Key key;
};

struct cache_retirer {
    void operator()(rook_cache *ended) const noexcept
    {
        rook_cache_retire(ended);
    }
};

struct cached_object_releaser {
    rook_cache *owner;

    void operator()(void *object) const noexcept
    {
        rook_cache_object_release(owner, object);
    }
};

struct cached_block_freer {
    rook_cache *owner;

    void operator()(void *block) const noexcept
    {
        rook_cache_object_free(owner, block);
    }
};

template <class Object> using cached_reference = std::unique_ptr<Object, cached_object_releaser>;

template <class Object> cached_reference<Object> adopt_cached(rook_cache *owner, void *object)
{
    return {static_cast<Object *>(object), {owner}};
}

template <class Object, class... Arguments>
cached_reference<Object> make_cached(rook_cache *owner, Arguments &&...arguments)
{
    std::unique_ptr<void, cached_block_freer> block(rook_cache_object_allocate(owner), {owner});
    if (!block)
        throw_status(ROOK_NO_MEMORY);
    ::new (block.get()) Object(std::forward<Arguments>(arguments)...);
    return adopt_cached<Object>(owner, block.release());
}

// The memory that an object is known to own outside itself.
template <class T> struct owned_bytes {
    static size_t of(const T &)
    {
        return 0;
    }
};

template <class... Parameters> struct owned_bytes<std::basic_string<Parameters...>> {
    static size_t of(const std::basic_string<Parameters...> &text)
    {
        const size_t bytes = (text.capacity() + 1) * sizeof text[0];
        return bytes < sizeof text ? 0 : bytes; // a short string lies within the object
    }
};

template <class T, class Allocator> struct owned_bytes<std::vector<T, Allocator>> {
    static size_t of(const std::vector<T, Allocator> &elements)
    {
        size_t bytes = elements.capacity() * sizeof(T);
        if constexpr (!std::is_trivially_copyable_v<T>) {
            for (const T &element : elements)
                bytes += owned_bytes<T>::of(element);
        }
        return bytes;
    }
};

// key_choice<...>::type<K, Key> is K, which can then be deduced, if both functions are transparent.
template <class Hash, class Equal, class = void> struct key_choice {
    template <class K, class Key> using type = Key;
};

template <class Hash, class Equal>
struct key_choice<Hash, Equal,
                  std::void_t<typename Hash::is_transparent, typename Equal::is_transparent>> {
    template <class K, class Key> using type = K;
};

} // namespace rook::detail

#endif
