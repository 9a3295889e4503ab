// Part of <rookery/rookery.hpp>: rook::set.
#ifndef ROOKERY_CPP_SET_HPP
#define ROOKERY_CPP_SET_HPP

#include <rookery/cpp/map.hpp>

namespace rook
{

/** A rook::map with no values. Each call is as it is there. */
template <class Key> class set
{
    struct nothing {
    };

  public:
    using key_type = Key;
    using key_argument = typename map<Key, nothing>::key_argument;

    set() = default;

    explicit set(const rook_options &options) : map_(options)
    {
    }

    bool insert(key_argument key)
    {
        return map_.insert(key, nothing{});
    }

    bool contains(key_argument key) const
    {
        return map_.contains(key);
    }

    bool erase(key_argument key)
    {
        return map_.erase(key);
    }

    /** Calls f(key), as do the next four. */
    template <class F> void for_each(F &&f) const
    {
        map_.for_each([&](key_argument key, nothing) { f(key); });
    }

    template <class F> bool for_each_while(F &&f) const
    {
        return map_.for_each_while([&](key_argument key, nothing) { return f(key); });
    }

    template <class F> void for_each(size_t index, size_t parts, F &&f) const
    {
        map_.for_each(index, parts, [&](key_argument key, nothing) { f(key); });
    }

    template <class F> size_t erase_if(F &&f)
    {
        return map_.erase_if([&](key_argument key, nothing) { return f(key); });
    }

    template <class F> size_t sample(size_t count, F &&f) const
    {
        return map_.sample(count, [&](key_argument key, nothing) { f(key); });
    }

    void save(const std::string &path) const
    {
        map_.save(path);
    }

    static set load(const std::string &path, const rook_options &options = ROOK_OPTIONS_INIT)
    {
        return set(map<Key, nothing>::load(path, options));
    }

    size_t size() const noexcept
    {
        return map_.size();
    }

    bool empty() const noexcept
    {
        return map_.empty();
    }

    void reserve(size_t entries)
    {
        map_.reserve(entries);
    }

    void clear()
    {
        map_.clear();
    }

    void shrink()
    {
        map_.shrink();
    }

    rook_usage usage() const
    {
        return map_.usage();
    }

  private:
    explicit set(map<Key, nothing> &&keys) : map_(std::move(keys))
    {
    }

    map<Key, nothing> map_;
};

} // namespace rook

#endif
