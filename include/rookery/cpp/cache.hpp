// Part of <rookery/rookery.hpp>: rook::cache.
#ifndef ROOKERY_CPP_CACHE_HPP
#define ROOKERY_CPP_CACHE_HPP

#include <rookery/cpp/cached_objects.hpp>
#include <rookery/cpp/hash.hpp>
#include <rookery/cpp/saved.hpp>
#include <rookery/cpp/time_to_live.hpp>
#include <rookery/cpp/views.hpp>

#include <functional>

namespace rook
{

/**
 * A bounded cache with expiry and loading: <rookery/cache.h> for objects.
 *
 * It takes the keys of rook::node_map. If Hash and Equal are transparent, as for strings, a call
 * takes any type that can be compared with Key. A value is any object that can be copied.
 *
 * Every call is safe from any thread beside every other, except destruction and moves. A lookup
 * gives the key's latest value or a miss, and never waits. Your code (hash, equality, weigher,
 * loader, constructors and destructors) runs on the calling threads, under no lock and in no read
 * section, and may use the cache.
 *
 * An entry is destroyed by the call that takes it out, which may be a write to another key that
 * evicts it. If other calls are reading the entry then, the last of those destroys it. The cache
 * must outlive every call on it, so a value must not be its last owner.
 *
 * Lack of memory is std::bad_alloc, and other failures are rook::error. A call that throws leaves
 * its key as it was, except a put() that gives ROOK_TOO_LARGE.
 */
template <class Key, class Value, class Hash = hash<Key>, class Equal = std::equal_to<>> class cache
{
    using object = detail::cached_object<Key, Value>;
    using reference = detail::cached_reference<object>;

    template <class K>
    using key_argument = typename detail::key_choice<Hash, Equal>::template type<K, Key>;

  public:
    using key_type = Key;
    using mapped_type = Value;

    /**
     * Gives an entry's bytes, which count toward `max_bytes` on top of the cache's own. Without a
     * weigher, those are the buffers of a key or value that is a std::string or a std::vector.
     */
    using weigher = std::function<size_t(const Key &, const Value &)>;

    /** Throws rook::error for options that rook_cache_create() refuses, or if `removed` is set. */
    explicit cache(const rook_cache_options &options, weigher weigh = {}, Hash hasher = Hash(),
                   Equal equal = Equal())
        : weigh_(std::move(weigh)), hash_(std::move(hasher)), equal_(std::move(equal))
    {
        static_assert(std::is_copy_constructible_v<Value>,
                      "A lookup copies the value. Hold one that cannot be by a std::shared_ptr.");
        const rook_cache_object_type type = {sizeof(object), alignof(object), object::destroy};
        rook_cache *created = nullptr;
        detail::check(rook_cache_create_for_objects(&options, &type, &created));
        cache_.reset(created);
    }

    /** Throws rook::error if `max_entries` is 0, or `default_ttl` has passed. */
    explicit cache(size_t max_entries, time_to_live default_ttl = time_to_live::unlimited())
        : cache(options_for(max_entries, default_ttl))
    {
    }

    /** `other` can then only be destroyed or assigned to. */
    cache(cache &&other) noexcept = default;
    cache &operator=(cache &&other) noexcept = default;

    /** Destroys every key and value, and never waits. An allocator must last until a barrier. */
    ~cache() = default;

    /** A copy of the key's value, if it is present. It counts as a hit or a miss. */
    template <class K = Key> std::optional<Value> get(const key_argument<K> &key)
    {
        const reference found = find(probe<key_argument<K>>(*this, key));
        return found ? found->value : std::nullopt;
    }

    /** Whether the key is present. That is no use of its entry, and is not counted. */
    template <class K = Key> bool contains(const key_argument<K> &key) const
    {
        const probe<key_argument<K>> sought(*this, key);
        uint64_t ttl_ns = 0;
        return adopt(rook_cache_object_peek(cache_.get(), &sought.name, &ttl_ns)) != nullptr;
    }

    /**
     * Stores the value, present or not, and evicts other entries to make room. An entry that could
     * never fit is ROOK_TOO_LARGE, and any old value has then been removed.
     */
    template <class K = Key>
    void put(const key_argument<K> &key, Value value, time_to_live ttl = {})
    {
        put_object(make(key, std::in_place, std::move_if_noexcept(value)), ttl);
    }

    void put(Key &&key, Value value, time_to_live ttl = {})
    {
        put_object(make(std::move(key), std::in_place, std::move_if_noexcept(value)), ttl);
    }

    /** As put(), unless the key is present. Returns whether it stored the value. */
    template <class K = Key>
    bool insert(const key_argument<K> &key, Value value, time_to_live ttl = {})
    {
        return insert_object(make(key, std::in_place, std::move_if_noexcept(value)), ttl);
    }

    bool insert(Key &&key, Value value, time_to_live ttl = {})
    {
        return insert_object(make(std::move(key), std::in_place, std::move_if_noexcept(value)),
                             ttl);
    }

    /** Gives the key's entry a new time to live, from now. Returns whether it was present. */
    template <class K = Key> bool touch(const key_argument<K> &key, time_to_live ttl = {})
    {
        if (ttl.has_passed())
            return erase<K>(key);
        const probe<key_argument<K>> sought(*this, key);
        return detail::changed(rook_cache_object_touch(cache_.get(), &sought.name, ttl.ttl_ns()));
    }

    /** Returns whether the key was present. It needs no memory. */
    template <class K = Key> bool erase(const key_argument<K> &key)
    {
        const probe<key_argument<K>> sought(*this, key);
        return detail::changed(rook_cache_object_remove(cache_.get(), &sought.name));
    }

    /**
     * The key's value. A miss runs `loader` once for all who ask meanwhile, and stores what it
     * returns. It is called as loader(key, ttl) if it takes that, with a time_to_live & that it may
     * change, or else as loader(key) or loader().
     *
     * If `loader` throws, all who waited get that exception, and nothing is stored. A write to the
     * key during the load wins. rook_cache_get_or_load() says when the result is
     * ROOK_WOULD_DEADLOCK or ROOK_ABANDONED.
     */
    template <class K = Key, class Load>
    Value get_or_load(const key_argument<K> &key, Load &&loader, time_to_live ttl = {})
    {
        return find_or_load(key, loader, ttl);
    }

    template <class Load> Value get_or_load(Key &&key, Load &&loader, time_to_live ttl = {})
    {
        return find_or_load(std::move(key), loader, ttl);
    }

    /** Calls f(const Key &, const Value &) once for each key that is present throughout. */
    template <class F> void for_each(F f) const
    {
        auto visit = [&f](void *visited, uint64_t) {
            const object &entry = *static_cast<const object *>(visited);
            f(entry.key, *entry.value);
        };
        rook_cursor cursor{};
        rook_status status = ROOK_OK;
        while (status == ROOK_OK)
            status = rook_cache_object_scan(
                cache_.get(), &cursor, detail::callback<decltype(visit), void *, uint64_t>::call,
                &visit);
        detail::reached_end(status);
    }

    /**
     * As rook_cache_save(), for keys and values that are trivially copyable or std::string. A
     * failure is rook::error, which names the file and the cause.
     */
    void save(const std::string &path) const
    {
        static_assert(!detail::holds_view<Key>() && !detail::holds_view<Value>(),
                      "A file cannot hold what a view refers to.");
        const auto encode = [](const void *encoded, rook_bytes *key, rook_bytes *value) {
            const object &entry = *static_cast<const object *>(encoded);
            *key = detail::saved<Key>::bytes_of(entry.key);
            *value = detail::saved<Value>::bytes_of(*entry.value);
        };
        const char *name = detail::file_name(path);
        detail::check_file(rook_cache_object_save(cache_.get(), name, encode), name);
    }

    /**
     * As rook_cache_load(). The arguments after the path are those of a constructor.
     * ROOK_WRONG_KIND if the file's keys or values do not fit these types.
     */
    static cache load(const std::string &path, const rook_cache_options &options,
                      weigher weigh = {}, Hash hasher = Hash(), Equal equal = Equal())
    {
        cache loaded(options, std::move(weigh), std::move(hasher), std::move(equal));
        loaded.restore(detail::file_name(path));
        return loaded;
    }

    static cache load(const std::string &path, size_t max_entries,
                      time_to_live default_ttl = time_to_live::unlimited())
    {
        return load(path, options_for(max_entries, default_ttl));
    }

    /** Removes all that has expired, for a cache with no writes. Returns how many. */
    size_t expire() noexcept
    {
        return rook_cache_expire(cache_.get());
    }

    /** Removes every key that is present throughout the call. */
    void clear() noexcept
    {
        static_cast<void>(rook_cache_clear(cache_.get()));
    }

    /** As rook_cache_set_limits(). */
    void set_limits(size_t max_bytes, size_t max_entries)
    {
        detail::check(rook_cache_set_limits(cache_.get(), max_bytes, max_entries));
    }

    /** As rook_cache_size(). */
    size_t size() const noexcept
    {
        return rook_cache_size(cache_.get());
    }

    /** As rook_cache_statistics(). */
    rook_cache_stats statistics() const
    {
        rook_cache_stats stats = ROOK_CACHE_STATS_INIT;
        detail::check(rook_cache_statistics(cache_.get(), &stats));
        return stats;
    }

  private:
    // Names a key to the C calls.
    template <class K> struct probe {
        probe(const cache &owner, const K &sought)
            : equal(owner.equal_), key(sought), name{owner.hash_(sought), matches, this}
        {
        }

        probe(const probe &) = delete;

        static bool matches(const void *candidate, const void *self)
        {
            const probe &sought = *static_cast<const probe *>(self);
            return sought.equal(sought.key, static_cast<const object *>(candidate)->key);
        }

        const Equal &equal;
        const K &key;
        rook_cache_object_key name;
    };

    static rook_cache_options options_for(size_t max_entries, time_to_live default_ttl)
    {
        if (default_ttl.has_passed())
            detail::throw_status(ROOK_INVALID);
        rook_cache_options options = ROOK_CACHE_OPTIONS_INIT;
        options.max_entries = max_entries;
        options.ttl_ns = default_ttl.ttl_ns();
        return options;
    }

    reference adopt(void *counted) const
    {
        return detail::adopt_cached<object>(cache_.get(), counted);
    }

    template <class... Arguments> reference make(Arguments &&...arguments)
    {
        return detail::make_cached<object>(cache_.get(), std::forward<Arguments>(arguments)...);
    }

    template <class K> reference find(const probe<K> &sought)
    {
        return adopt(rook_cache_object_find(cache_.get(), &sought.name));
    }

    rook_cache_object_terms terms_for(const object &entry, time_to_live ttl) const
    {
        if (weigh_)
            return {weigh_(entry.key, *entry.value), ttl.ttl_ns()};
        return {detail::owned_bytes<Key>::of(entry.key) +
                    detail::owned_bytes<Value>::of(*entry.value),
                ttl.ttl_ns()};
    }

    void put_object(const reference &entry, time_to_live ttl)
    {
        if (ttl.has_passed()) {
            erase(entry->key);
            return;
        }
        const probe<Key> sought(*this, entry->key);
        detail::check(
            rook_cache_object_put(cache_.get(), &sought.name, entry.get(), terms_for(*entry, ttl)));
    }

    bool insert_object(const reference &entry, time_to_live ttl)
    {
        const probe<Key> sought(*this, entry->key);
        return !ttl.has_passed() &&
               detail::inserted(rook_cache_object_insert(cache_.get(), &sought.name, entry.get(),
                                                         terms_for(*entry, ttl)));
    }

    void restore(const char *path)
    {
        reference entry = adopt(nullptr);
        std::optional<probe<Key>> sought;
        auto decode = [&](rook_bytes key, rook_bytes value, rook_cache_decoded *decoded) {
            entry = make(detail::saved<Key>::object_from(key, path), std::in_place,
                         detail::saved<Value>::object_from(value, path));
            *decoded = {entry.get(), sought.emplace(*this, entry->key).name,
                        terms_for(*entry, {}).extra_bytes};
            return ROOK_OK;
        };
        using decoder =
            detail::callback<decltype(decode), rook_bytes, rook_bytes, rook_cache_decoded *>;
        detail::check_file(rook_cache_object_restore(cache_.get(), path, decoder::call, &decode),
                           path);
    }

    template <class Load> static Value call_loader(Load &loader, const Key &key, time_to_live &ttl)
    {
        if constexpr (std::is_invocable_v<Load &, const Key &, time_to_live &>)
            return loader(key, ttl);
        else if constexpr (std::is_invocable_v<Load &, const Key &>)
            return loader(key);
        else
            return loader();
    }

    // Any status but ROOK_OK keeps the object out of the cache, and its waiters still receive it.
    template <class Load>
    rook_status fill(object &entry, rook_cache_object_terms &terms, Load &loader, time_to_live ttl)
    {
        try {
            Value loaded = call_loader(loader, entry.key, ttl);
            entry.value.emplace(std::move_if_noexcept(loaded));
            terms = terms_for(entry, ttl);
        } catch (...) {
            entry.failure = std::current_exception();
            if (!entry.failure)
                throw; // no C++ exception: the thread is exiting or cancelled
            return ROOK_ABANDONED;
        }
        return ttl.has_passed() ? ROOK_DONE : ROOK_OK;
    }

    template <class K, class Load> Value find_or_load(K &&key, Load &loader, time_to_live ttl)
    {
        if (const reference found = find(probe<std::remove_reference_t<K>>(*this, key)))
            return *found->value;

        const reference entry = make(std::forward<K>(key));
        const probe<Key> sought(*this, entry->key);
        auto run = [&](void *, rook_cache_object_terms *terms) {
            return fill(*entry, *terms, loader, ttl);
        };
        void *counted = nullptr;
        const rook_status status = rook_cache_object_load(
            cache_.get(), &sought.name, entry.get(),
            detail::callback<decltype(run), void *, rook_cache_object_terms *>::call, &run,
            &counted);

        const reference result = adopt(counted);
        if (result && result->failure)
            std::rethrow_exception(result->failure);
        if (status != ROOK_OK && status != ROOK_DONE)
            detail::throw_status(status);
        return *result->value;
    }

    weigher weigh_;
    Hash hash_;
    Equal equal_;
    // Last, so that it ends first: its objects' destructors may still use the others.
    std::unique_ptr<rook_cache, detail::cache_retirer> cache_;
};

} // namespace rook

#endif
