// Rookery for C++17 and later: rook::map and rook::set, and all of <rookery/rookery.h>.
// rook::error and rook::read_section are in cpp/common.hpp. All of rook::detail is private.
#ifndef ROOKERY_ROOKERY_HPP
#define ROOKERY_ROOKERY_HPP

#if !defined(__cplusplus) || __cplusplus < 201703L
#error "<rookery/rookery.hpp> needs C++17. From C or older C++, include <rookery/rookery.h>."
#else

#include <rookery/cpp/on_dict.hpp>
#include <rookery/cpp/on_flat.hpp>
#include <rookery/cpp/on_map.hpp>
#include <rookery/rookery.h>

#include <optional>
#include <vector>

namespace rook
{

namespace detail
{

// All three have rook::map's calls, and may move from a `Value &` that they are given. But:
//
// - In place of get() and visit(), look_up() returns f(value), or else `absent`. It alone may be
//   called on a table that was moved from.
// - In place of for_each() and erase_if(), scan() also passes the address of each value's stored
//   bytes. A `witness` made from that address lets erase() tell later whether they are still there.
template <class Key, class Value>
using table_for = std::conditional_t<
    fits_word<Key> && fits_word<Value>, on_map<Key, Value>,
    std::conditional_t<fits_slot<Value>, on_flat<Key, Value>, on_dict<Key, Value>>>;

} // namespace detail

/**
 * A concurrent hash table, which owns copies of its keys and values.
 *
 * A key is a std::string, or a trivially copyable type with no padding and no float in it, which is
 * compared by its bytes. A value is any object that can be moved. One with a destructor is
 * destroyed once, after its last reader, on any thread.
 *
 * Every call is safe from any thread beside every other, except destruction and moves. Each call
 * on one key is linearizable. A callback runs under no lock and may use any table. What it is
 * passed is valid until it returns.
 *
 * Lack of memory is std::bad_alloc. Other failures are rook::error: ROOK_FULL at `max_bytes`, and
 * ROOK_TOO_LARGE for storing a key over ROOK_DICT_MAX_KEY bytes. A call that throws, also from a
 * callback or a value's constructor, leaves the contents unchanged.
 */
template <class Key, class Value> class map
{
    static_assert(std::is_same_v<Key, std::decay_t<Key>> &&
                      std::is_same_v<Value, std::decay_t<Value>>,
                  "Neither Key nor Value may be const, a reference or a built-in array.");
    static_assert(std::is_move_constructible_v<Value>,
                  "A value is moved into the table. Hold one that cannot be by a smart pointer.");

    using table = detail::table_for<Key, Value>;

  public:
    using key_type = Key;
    using mapped_type = Value;

    /** std::string_view where Key is std::string, and otherwise const Key &. */
    using key_argument = typename detail::keys<Key>::argument;

    map() : table_(nullptr)
    {
    }

    /** Throws rook::error for options that the table's C call refuses. */
    explicit map(const rook_options &options) : table_(&options)
    {
    }

    /** `other` is left empty. Until it is assigned to, adding to it is ROOK_INVALID. */
    map(map &&other) noexcept = default;
    map &operator=(map &&other) noexcept = default;

    /**
     * Never waits: the values and the memory go after a grace period, and the allocator must last
     * until then. rook_barrier() waits for that. The same holds for a map that is assigned to.
     */
    ~map() = default;

    /** A copy of the key's value, if it is present. Never waits. */
    std::optional<Value> get(key_argument key) const
    {
        static_assert(copyable, "get() copies the value, which this one forbids. Use visit().");
        // gcc zeroes all of a named optional, and passes a small unnamed one through memory.
        if constexpr (sizeof(Value) <= sizeof(uint64_t)) {
            std::optional<Value> copy;
            visit(key, [&](const Value &value) { copy.emplace(value); });
            return copy;
        } else {
            return table_.look_up(key, std::nullopt, [](const Value &value) {
                return std::optional<Value>(std::in_place, value);
            });
        }
    }

    /** Never waits. */
    bool contains(key_argument key) const
    {
        return table_.exists() && table_.contains(key);
    }

    /**
     * Calls f(const Value &) once if the key is present, and returns whether it was. Only a small,
     * trivially copyable value is copied for that; for any other, `f` runs in a read section.
     */
    template <class F> bool visit(key_argument key, F &&f) const
    {
        return table_.look_up(key, false, [&](const Value &value) {
            f(value);
            return true;
        });
    }

    /** Stores `value` unless the key is present. Returns whether the key was new. */
    bool insert(key_argument key, Value value)
    {
        return writable().insert(key, value);
    }

    /** Stores `value`, present or not. Returns whether the key was new. */
    bool insert_or_assign(key_argument key, Value value)
    {
        return writable().insert_or_assign(key, value);
    }

    /** Stores `value` unless the key is present. Returns a copy of the key's value either way. */
    Value get_or_insert(key_argument key, Value value)
    {
        static_assert(copyable, "get_or_insert() copies the value, which this one forbids.");
        return writable().get_or_insert(key, value);
    }

    /**
     * Calls f(Value &) on a copy of the key's value, which then takes its place atomically. `f`
     * runs again, on a new copy, if another thread wrote the key meanwhile. It may write other
     * keys, but not its own. Returns false, with nothing changed, if the key is absent.
     */
    template <class F> bool update(key_argument key, F &&f)
    {
        static_assert(copyable, "update() edits a copy of the value, which this one forbids.");
        return table_.exists() && table_.update(key, f);
    }

    /** As update(), but an absent key gets `initial`, on which `f` is not called. */
    template <class F> void upsert(key_argument key, F &&f, Value initial)
    {
        static_assert(copyable, "upsert() edits a copy of the value, which this one forbids.");
        writable().upsert(key, f, initial);
    }

    /** Returns whether the key was present. */
    bool erase(key_argument key)
    {
        return table_.exists() && table_.erase(key);
    }

    /**
     * Calls f(key, const Value &) as for_each() does. Then erases each entry for which it returned
     * true, unless the key holds another value by now, and returns how many. Meanwhile it keeps a
     * list of those entries.
     */
    template <class F> size_t erase_if(F &&f)
    {
        std::vector<std::pair<Key, typename table::witness>> chosen;
        scan([&](key_argument key, const Value &value, const void *stored) {
            if (f(key, value))
                chosen.emplace_back(key, stored);
        });

        size_t erased = 0;
        for (; !chosen.empty(); chosen.pop_back()) {
            if (table_.erase(chosen.back().first, chosen.back().second))
                erased++;
        }
        return erased;
    }

    /**
     * Calls f(key, const Value &) exactly once for each key that is present throughout, and perhaps
     * for others, in no useful order. It holds up no writer. `f` may write to this map, and may run
     * in a read section.
     */
    template <class F> void for_each(F &&f) const
    {
        scan([&](key_argument key, const Value &value, const void *) { f(key, value); });
    }

    /** Exact while nobody writes, otherwise an estimate. */
    size_t size() const noexcept
    {
        return table_.exists() ? table_.size() : 0;
    }

    bool empty() const noexcept
    {
        return size() == 0;
    }

    /** Makes room for `entries` in all, as rook_map_reserve() does. */
    void reserve(size_t entries)
    {
        writable().reserve(entries);
    }

    /** Erases every key that is present throughout the call. It is not atomic. */
    void clear()
    {
        if (table_.exists())
            table_.clear();
    }

  private:
    static constexpr bool copyable = std::is_copy_constructible_v<Value>;

    table &writable()
    {
        if (!table_.exists())
            detail::throw_status(ROOK_INVALID);
        return table_;
    }

    template <class F> void scan(F f) const
    {
        if (table_.exists())
            table_.scan(f);
    }

    table table_;
};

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

    /** Calls f(key). */
    template <class F> void for_each(F &&f) const
    {
        map_.for_each([&](key_argument key, nothing) { f(key); });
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

  private:
    map<Key, nothing> map_;
};

} // namespace rook

#endif
#endif
