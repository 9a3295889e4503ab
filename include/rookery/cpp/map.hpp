// Part of <rookery/rookery.hpp>: rook::map.
#ifndef ROOKERY_CPP_MAP_HPP
#define ROOKERY_CPP_MAP_HPP

#include <rookery/cpp/keys.hpp>
#include <rookery/cpp/on_flat.hpp>
#include <rookery/cpp/on_map.hpp>
#include <rookery/cpp/on_nodes.hpp>

#include <functional>
#include <iterator>
#include <optional>

namespace rook
{

namespace detail
{

template <class Key, class Value>
using table_for = std::conditional_t<
    fits_word<Key> && fits_word<Value>, on_map<Key, Value>,
    std::conditional_t<fits_slot<Value>, on_flat<Key, Value>, on_nodes<Key, Value>>>;

template <class Result, class Parameter>
std::bool_constant<!std::is_reference_v<Parameter>> has_copy(std::function<Result(Parameter)>);

// Only a callback that is not generic shows its parameter.
template <class F, class = void> inline constexpr bool takes_copy = false;
template <class F>
inline constexpr bool takes_copy<
    F, std::enable_if_t<decltype(detail::has_copy(std::function(std::declval<F>())))::value>> =
    true;

} // namespace detail

/**
 * A concurrent hash table, which owns copies of its keys and values. Its lookups never wait.
 *
 * A key is a std::string, or a trivially copyable type with no padding, float or view in it, which
 * is compared by its bytes. A value is any object that can be moved, and may be incomplete where
 * the map is declared. It is destroyed by the call that erases or replaces it, or, if other calls
 * are using it then, by the last of those. Its destructor may use the map, but not destroy it.
 *
 * Every call is safe from any thread beside every other, except destruction and moves. Each call
 * on one key is linearizable. A callback runs under no lock and in no read section, and may use any
 * table. What it is passed is valid until it returns.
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
    static_assert(detail::is_valid_key<Key>());

    using encoded = detail::encoded<Key>;
    using action = detail::action;

  public:
    using key_type = Key;
    using mapped_type = Value;

    /** std::string_view where Key is std::string, and otherwise const Key &. */
    using key_argument = typename encoded::argument;

    map() : handle_{back_end<>::create(nullptr), 0}
    {
    }

    /** Throws rook::error for options that the table's C call refuses. */
    explicit map(const rook_options &options) : handle_{back_end<>::create(&options), options.seed}
    {
    }

    /** `other` is left empty. Until it is assigned to, adding to it is ROOK_INVALID. */
    map(map &&other) noexcept : handle_(std::exchange(other.handle_, {}))
    {
    }

    map &operator=(map &&other) noexcept
    {
        map old(std::move(other));
        std::swap(handle_, old.handle_);
        return *this;
    }

    /**
     * Destroys the values, and never waits. The memory goes after a grace period, so an allocator
     * must last until a later rook_barrier(). The same holds for a map that is assigned to.
     */
    ~map()
    {
        static_assert(
            std::is_move_constructible_v<Value>,
            "A value is moved into rook::map. For one that cannot be, use rook::node_map.");
        back_end<>(std::exchange(handle_, {})).end();
    }

    /** A copy of the key's value, if it is present. */
    std::optional<Value> get(key_argument key) const
    {
        static_assert(copyable<>, "get() copies the value, which this one forbids. Use visit().");
        // gcc zeroes all of a named optional, and passes a small unnamed one through memory.
        if constexpr (sizeof(Value) <= sizeof(uint64_t)) {
            std::optional<Value> copy;
            visit(key, [&](const Value &value) { copy.emplace(value); });
            return copy;
        } else {
            if (!exists())
                return std::nullopt;
            return table().copy_out(encoded(key), std::nullopt, [](const Value &value) {
                return std::optional<Value>(std::in_place, value);
            });
        }
    }

    /**
     * Writes get(key) to `out` for each key of the range, in order, with the cache misses
     * overlapped. The batch is not atomic. Returns how many were present.
     */
    template <class Iterator, class Output>
    size_t get_many(Iterator first, Iterator last, Output out) const
    {
        static_assert(copyable<>, "get_many() copies the values, which these forbid.");
        size_t present = 0;
        const auto write = [&](const Value *value) {
            *out = value ? std::optional<Value>(std::in_place, *value) : std::nullopt;
            ++out;
            present += value != nullptr;
        };
        // Any other iterator's string is gone before the next is read.
        constexpr bool keys_last =
            std::is_lvalue_reference_v<decltype(*first)> &&
            std::is_base_of_v<std::forward_iterator_tag,
                              typename std::iterator_traits<Iterator>::iterator_category>;
        if constexpr (detail::is_plain<Key> ? sizeof(Key) <= ROOK_FLAT_MAX_KEY : keys_last) {
            while (exists() && first != last) {
                encoded keys[detail::batch_size];
                rook_bytes bytes[detail::batch_size];
                size_t count = 0;
                for (; count < detail::batch_size && first != last; ++first, count++)
                    bytes[count] = keys[count] = encoded(*first);
                table().get_many(bytes, count, write);
            }
        }
        for (; first != last; ++first) {
            if (!visit(*first, [&](const Value &value) { write(std::addressof(value)); }))
                write(nullptr);
        }
        return present;
    }

    bool contains(key_argument key) const
    {
        return exists() && table().contains(encoded(key));
    }

    /**
     * Calls f(const Value &) once if the key is present, and returns whether it was. Only a small,
     * trivially copyable value is copied for that.
     */
    template <class F> bool visit(key_argument key, F &&f) const
    {
        return exists() && table().look_up(encoded(key), false, [&](const Value &value) {
            f(value);
            return true;
        });
    }

    /** Stores `value` unless the key is present. Returns whether the key was new. */
    bool insert(key_argument key, Value value)
    {
        return existing_table().insert(encoded(key), value);
    }

    /** Stores `value`, present or not. Returns whether the key was new. */
    bool insert_or_assign(key_argument key, Value value)
    {
        return existing_table().insert_or_assign(encoded(key), value);
    }

    /** Stores `value` unless the key is present. Returns a copy of the key's value either way. */
    Value get_or_insert(key_argument key, Value value)
    {
        static_assert(copyable<>, "get_or_insert() copies the value, which this one forbids.");
        return existing_table().get_or_insert(encoded(key), value);
    }

    /**
     * Calls f(Value &) on a copy of the key's value, which then takes its place atomically. `f`
     * runs again, on a new copy, if another thread wrote the key meanwhile. It may write other
     * keys, but not its own. Returns false, with nothing changed, if the key is absent.
     */
    template <class F> bool update(key_argument key, F &&f)
    {
        require_editor<F>();
        return change_present(key, [&](auto &draft) {
            f(draft.edit());
            return action::store;
        });
    }

    /**
     * As update(), but an absent key gets `initial`, on which `f` is not called. Returns whether it
     * stored `initial`: any run of `f` has then had no effect.
     */
    template <class F> bool upsert(key_argument key, F &&f, Value initial)
    {
        require_editor<F>();
        bool is_new = false;
        detail::check(existing_table().change(encoded(key), [&](auto &draft) {
            is_new = !draft.current();
            if (is_new)
                draft.offer(initial);
            else
                f(draft.edit());
            return action::store;
        }));
        return is_new;
    }

    /**
     * As update(), with f(std::optional<Value> &), which is empty for an absent key. If `f` leaves
     * it empty, the key is erased. Returns whether the key is now present.
     */
    template <class F> bool compute(key_argument key, F &&f)
    {
        require_editor<F>();
        bool is_present = false;
        detail::check(existing_table().change(encoded(key), [&](auto &draft) {
            const auto decide = [&](std::optional<Value> value) {
                f(value);
                is_present = value.has_value();
                if (is_present)
                    draft.assign(*value);
                return is_present ? action::store : action::remove;
            };
            // Two calls, or gcc would warn that an empty optional is read.
            return draft.current() ? decide(std::make_optional<Value>(*draft.current()))
                                   : decide(std::nullopt);
        }));
        return is_present;
    }

    /** Returns whether the key was present. */
    bool erase(key_argument key)
    {
        return exists() && table().erase(encoded(key));
    }

    /**
     * Erases the key if f(const Value &) holds for the very value that it erases. `f` runs again if
     * another thread wrote the key meanwhile. Returns whether it erased.
     */
    template <class F> bool erase_if(key_argument key, F &&f)
    {
        return change_present(
            key, [&](auto &draft) { return f(*draft.current()) ? action::remove : action::keep; });
    }

    /** Erases the key, and returns a copy of the value that it erased. */
    std::optional<Value> take(key_argument key)
    {
        static_assert(copyable<>, "take() copies the value, as other threads may be reading it.");
        std::optional<Value> taken;
        const auto copy = [&](const Value &value) {
            taken.emplace(value);
            return true;
        };
        if (!erase_if(key, copy))
            taken.reset();
        return taken;
    }

    /**
     * Calls f(key, const Value &) as for_each() does. Then erases each entry for which it returned
     * true, unless the key holds another value by now, and returns how many. Meanwhile it keeps a
     * list of those entries.
     */
    template <class F> size_t erase_if(F &&f)
    {
        std::vector<std::pair<Key, typename back_end<>::witness>> chosen;
        scan({}, [&](key_argument key, const Value &value, const auto &stored) {
            if (f(key, value))
                chosen.emplace_back(key, stored);
            return true;
        });

        size_t erased = 0;
        for (; !chosen.empty(); chosen.pop_back()) {
            erased += change_present(chosen.back().first, [&](auto &draft) {
                return draft.holds(chosen.back().second) ? action::remove : action::keep;
            });
        }
        return erased;
    }

    /**
     * Calls f(key, const Value &) exactly once for each key that is present throughout, and perhaps
     * for others, in no useful order. It holds up no writer. `f` may write to this map.
     */
    template <class F> void for_each(F &&f) const
    {
        for_each(0, 1, f);
    }

    /**
     * The same for share `index` of `parts` disjoint shares, so that several threads can scan one
     * map. ROOK_INVALID unless `index` is below `parts`.
     */
    template <class F> void for_each(size_t index, size_t parts, F &&f) const
    {
        rook_cursor share;
        detail::check(rook_cursor_part(index, parts, &share));
        scan(share, [&](key_argument key, const Value &value, const auto &) {
            f(key, value);
            return true;
        });
    }

    /** As for_each(), until `f` returns false. Returns whether it never did. */
    template <class F> bool for_each_while(F &&f) const
    {
        return scan({}, [&](key_argument key, const Value &value, const auto &) {
            return static_cast<bool>(f(key, value));
        });
    }

    /**
     * Calls f(key, const Value &) for up to `count` entries from a random place, as
     * rook_map_sample() picks them, and returns how many. Of values that are not small and
     * trivially copyable it picks at most ROOK_NODES_MAX_SAMPLE. `f` may write to this map.
     */
    template <class F> size_t sample(size_t count, F &&f) const
    {
        const auto pass_on = [&](rook_bytes bytes, const Value &value) {
            key_argument key = encoded::decode(bytes);
            f(key, value);
        };
        return exists() ? table().sample(count, pass_on) : 0;
    }

    /**
     * As rook_map_save(), for values that are trivially copyable or std::string. A failure is
     * rook::error, which names the file and the cause.
     */
    void save(const std::string &path) const
    {
        existing_table().save(detail::file_name(path));
    }

    /** The map that save() wrote. ROOK_WRONG_KIND if its keys or values do not fit these types. */
    static map load(const std::string &path, const rook_options &options = ROOK_OPTIONS_INIT)
    {
        map loaded(detail::handle{nullptr, options.seed});
        back_end<>::load(options, detail::file_name(path), loaded.handle_);
        return loaded;
    }

    /** Exact while nobody writes, otherwise an estimate. */
    size_t size() const noexcept
    {
        return exists() ? table().size() : 0;
    }

    bool empty() const noexcept
    {
        return size() == 0;
    }

    /** As rook_map_usage(). Memory that values allocate themselves is not counted. */
    rook_usage usage() const
    {
        rook_usage result = ROOK_USAGE_INIT;
        detail::check(exists() ? table().usage(&result) : ROOK_OK);
        return result;
    }

    /** Makes room for `entries` in all, as rook_map_reserve() does. */
    void reserve(size_t entries)
    {
        detail::check(existing_table().reserve(entries));
    }

    /** Gives back the room that the entries do not need, as rook_map_shrink() does. */
    void shrink()
    {
        detail::check(exists() ? table().shrink() : ROOK_OK);
    }

    /** Erases every key that is present throughout the call. It is not atomic. */
    void clear()
    {
        detail::check(exists() ? table().clear() : ROOK_OK);
    }

  private:
    // These are templates, so that nothing looks at Value before it is complete.
    template <class V = Value> using back_end = detail::table_for<Key, V>;
    template <class V = Value> static constexpr bool copyable = std::is_copy_constructible_v<V>;

    explicit map(detail::handle adopted) : handle_(adopted)
    {
    }

    bool exists() const
    {
        return handle_.table != nullptr;
    }

    auto table() const
    {
        return back_end<>(handle_);
    }

    auto existing_table() const
    {
        if (!exists())
            detail::throw_status(ROOK_INVALID);
        return table();
    }

    template <class F> static void require_editor()
    {
        static_assert(copyable<>, "This call edits a copy of the value, which this one forbids. "
                                  "rook::node_map edits in place.");
        static_assert(!detail::takes_copy<F>, "The callback takes its argument by value, so its "
                                              "edit would be lost. Take a reference.");
    }

    // Leaves an absent key alone. Returns whether it stored or erased.
    template <class Decide> bool change_present(key_argument key, Decide decide)
    {
        action decided = action::keep;
        const auto step = [&decided, decide](auto &draft) {
            return decided = draft.current() ? decide(draft) : action::keep;
        };
        return exists() && detail::changed(table().change(encoded(key), step)) &&
               decided != action::keep;
    }

    // Calls `f` while it returns true. Returns whether it always did.
    template <class F> bool scan(rook_cursor cursor, F f) const
    {
        bool goes_on = true;
        const auto step = [&](rook_bytes key, const Value &value, const auto &stored) {
            goes_on = goes_on && f(encoded::decode(key), value, stored);
        };
        while (goes_on && exists() && !detail::reached_end(table().scan(cursor, step)))
            continue;
        return goes_on;
    }

    detail::handle handle_;
};

} // namespace rook

#endif
