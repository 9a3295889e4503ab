// Part of <rookery/rookery.hpp>: what rook::node_map and rook::node_set share, but for insertion.
// node_map.hpp states the rules that hold for every call.
#ifndef ROOKERY_CPP_NODE_TABLE_HPP
#define ROOKERY_CPP_NODE_TABLE_HPP

#include <rookery/cpp/entry.hpp>
#include <rookery/cpp/lazy_nodes.hpp>

#include <functional>
#include <iterator>

namespace rook::detail
{

template <class T, class = void> inline constexpr bool is_transparent = false;
template <class T>
inline constexpr bool is_transparent<T, std::void_t<typename T::is_transparent>> = true;

template <class Key, class Value, class Hash, class Equal> class node_table
{
  protected:
    using Entry = entry<Key, Value>;
    using element = element_of<Key, Value>;

    template <unsigned Access>
    using guard_for = entry_guard<
        Entry, std::conditional_t<(Access & ROOK_ENTRY_EXCLUSIVE) != 0, element, const element>>;

  public:
    using key_type = Key;
    using value_type = std::remove_const_t<element>;
    using size_type = size_t;
    using difference_type = ptrdiff_t;
    using hasher = Hash;
    using key_equal = Equal;
    using reference = value_type &;
    using const_reference = const value_type &;
    using pointer = value_type *;
    using const_pointer = const value_type *;
    using guard = guard_for<to_write>;
    using shared_guard = guard_for<to_read>;

    static constexpr size_t bulk_visit_size = ROOK_OBJECT_BATCH;

    /** Calls f(value_type &) under the entry's exclusive lock. Returns 1, or 0 for an absent key.
     */
    template <class K = Key, class F> size_t visit(const K &key, F f)
    {
        return visit_key<to_write>(as_key(key), f);
    }

    template <class K = Key, class F> size_t visit(const K &key, F f) const
    {
        return visit_key<to_read>(as_key(key), f);
    }

    /** As visit(), with a const value_type & and a shared lock. So are all calls named cvisit. */
    template <class K = Key, class F> size_t cvisit(const K &key, F f) const
    {
        return visit_key<to_read>(as_key(key), f);
    }

    /** Visits each key of a forward range, with the cache misses overlapped. Returns how many. */
    template <class Iterator, class F> size_t visit(Iterator first, Iterator last, F f)
    {
        return visit_keys<to_write>(first, last, f);
    }

    template <class Iterator, class F> size_t visit(Iterator first, Iterator last, F f) const
    {
        return visit_keys<to_read>(first, last, f);
    }

    template <class Iterator, class F> size_t cvisit(Iterator first, Iterator last, F f) const
    {
        return visit_keys<to_read>(first, last, f);
    }

    /** Never waits. A key whose value is still being constructed is absent. */
    template <class K = Key> bool contains(const K &key) const
    {
        return exists(as_key(key));
    }

    template <class K = Key> size_t count(const K &key) const
    {
        return contains(key);
    }

    /** Waits for the entry's exclusive lock. The guard is false if the key is absent. */
    template <class K = Key> guard lock(const K &key)
    {
        return find<to_write>(as_key(key)).untracked();
    }

    template <class K = Key> shared_guard lock_shared(const K &key) const
    {
        return find<to_read>(as_key(key)).untracked();
    }

    /** Waits for the entry's lock, and destroys the key and the value. Returns 1 or 0. */
    template <class K = Key> size_t erase(const K &key)
    {
        return erase_if(key, [](const element &) { return true; });
    }

    /**
     * Erases the entry that a guard of this table holds, and empties the guard. Returns 1, or 0 if
     * it was empty. A shared lock is given up for an exclusive one, and others may come in between.
     */
    template <class Element> size_t erase(entry_guard<Entry, Element> &&held)
    {
        rook_entry *locked = std::exchange(held.entry_, nullptr);
        if (!locked || (held.access_ == ROOK_ENTRY_SHARED && !changed(rook_entry_relock(locked))))
            return 0;
        guard exclusive(locked, ROOK_ENTRY_EXCLUSIVE);
        return erase_held(exclusive);
    }

    /** Erases the key if f(value_type &) is true, all under one exclusive lock. Returns 1 or 0. */
    template <class K = Key, class F> size_t erase_if(const K &key, F f)
    {
        guard held = find<to_write>(as_key(key));
        return held && f(*held) ? erase_held(held) : 0;
    }

    /** Does that for each entry, as visit_all() meets them. Returns how many it erased. */
    template <class F> size_t erase_if(F f)
    {
        size_t erased = 0;
        walk<to_write>([&](guard &held) {
            erased += f(*held) ? erase_held(held) : 0;
            return true;
        });
        return erased;
    }

    /** Erases every key that is present throughout the call, one by one. It needs no memory. */
    void clear()
    {
        rook_nodes *nodes = nodes_.get();
        const auto erase_entry = [](rook_entry *locked, void *table) {
            guard(locked, ROOK_ENTRY_EXCLUSIVE).erase(static_cast<rook_nodes *>(table));
            return true;
        };
        if (nodes)
            reached_end(rook_entry_clear(nodes, erase_entry, nodes));
    }

    /**
     * Visits each key that is present throughout exactly once, and perhaps others, in no useful
     * order. It locks one entry at a time. Returns how many it visited.
     */
    template <class F> size_t visit_all(F f)
    {
        return count_visits<to_write>(f);
    }

    template <class F> size_t visit_all(F f) const
    {
        return count_visits<to_read>(f);
    }

    template <class F> size_t cvisit_all(F f) const
    {
        return count_visits<to_read>(f);
    }

    /** As visit_all(), until `f` returns false. Returns whether it never did. */
    template <class F> bool visit_while(F f)
    {
        return walk<to_write>([&](auto &held) { return static_cast<bool>(f(*held)); });
    }

    template <class F> bool visit_while(F f) const
    {
        return walk<to_read>([&](auto &held) { return static_cast<bool>(f(*held)); });
    }

    template <class F> bool cvisit_while(F f) const
    {
        return visit_while(std::ref(f));
    }

    /** Exact while nobody writes, otherwise an estimate. */
    size_t size() const noexcept
    {
        const rook_nodes *nodes = nodes_.get();
        return nodes ? rook_nodes_size(nodes) : 0;
    }

    [[nodiscard]] bool empty() const noexcept
    {
        return size() == 0;
    }

    size_t max_size() const noexcept
    {
        return ROOK_MAX_CAPACITY;
    }

    /** Makes room for `entries` in all, as rook_map_reserve() does. */
    void reserve(size_t entries)
    {
        if (entries)
            check(rook_nodes_reserve(nodes_.get_or_create(), entries));
    }

    /** Gives back all room but that for the present entries, or for `entries` if they are more. */
    void rehash(size_t entries)
    {
        if (rook_nodes *nodes = nodes_.get())
            check(rook_nodes_shrink(nodes));
        reserve(entries);
    }

    /** As rook_nodes_usage(). Memory that keys and values allocate themselves is not counted. */
    rook_usage usage() const
    {
        rook_usage result = ROOK_USAGE_INIT;
        if (const rook_nodes *nodes = nodes_.get())
            check(rook_nodes_usage(nodes, &result));
        return result;
    }

    /** As rook_nodes_statistics(), which reads the whole table. */
    rook_statistics statistics() const
    {
        rook_statistics result = ROOK_STATISTICS_INIT;
        if (const rook_nodes *nodes = nodes_.get())
            check(rook_nodes_statistics(nodes, &result));
        return result;
    }

    Hash hash_function() const
    {
        return hash_;
    }

    Equal key_eq() const
    {
        return equal_;
    }

    /** Whether both have equal elements. While either is being written, the answer means little. */
    friend bool operator==(const node_table &a, const node_table &b)
    {
        // It holds two locks at a time, so all comparisons take them in one order.
        return &a == &b || (a.size() == b.size() &&
                            (std::less<>()(&a, &b) ? a.is_part_of(b) : b.is_part_of(a)));
    }

    friend bool operator!=(const node_table &a, const node_table &b)
    {
        return !(a == b);
    }

  protected:
    node_table() = default;

    node_table(lazy_nodes nodes, const Hash &hash, const Equal &equal)
        : hash_(hash), equal_(equal), nodes_(std::move(nodes))
    {
    }

    // The function objects are copied, so that `other` stays usable.
    node_table(node_table &&other) noexcept(
        std::is_nothrow_copy_constructible_v<Hash> &&std::is_nothrow_copy_constructible_v<Equal>)
        : hash_(other.hash_), equal_(other.equal_), nodes_(std::move(other.nodes_)) // NOLINT
    {
    }

    ~node_table()
    {
        nodes_.dispose([](void *node, void *nodes) {
            auto *ended = static_cast<Entry *>(static_cast<rook_entry *>(node));
            ended->destroy(static_cast<rook_nodes *>(nodes), false);
        });
    }

    lazy_nodes empty_twin() const
    {
        return nodes_.empty_twin();
    }

    void swap_with(node_table &other)
    {
        using std::swap;
        swap(hash_, other.hash_);
        swap(equal_, other.equal_);
        nodes_.swap(other.nodes_);
    }

    // What is hashed and compared for an argument: itself if possible, and otherwise a Key.
    template <class K> static decltype(auto) as_key(K &&key)
    {
        if constexpr (std::disjunction_v<
                          std::is_same<std::remove_cv_t<std::remove_reference_t<K>>, Key>,
                          std::conjunction<
                              std::bool_constant<is_transparent<Hash> && is_transparent<Equal>>,
                              std::is_invocable<const Hash &, const K &>,
                              std::is_invocable<const Equal &, const K &, const Key &>>>) {
            return std::forward<K>(key);
        } else {
            static_assert(std::is_convertible_v<K, Key>,
                          "This is no key of the table. To erase by a guard, std::move() it.");
            return static_cast<Key>(std::forward<K>(key));
        }
    }

    // Inserts `key` with a value made from a tuple of arguments, unless it is present. Then gives
    // on_new() or on_old() the entry's guard. Only a key that is inserted is moved from.
    template <unsigned Access, class K, class Arguments, class OnNew, class OnOld>
    bool place(K &&key, Arguments &&value, OnNew &&on_new, OnOld &&on_old)
    {
        const wanted<std::remove_reference_t<K>> sought{key, equal_, hash_of(key)};
        if (guard_for<Access> held = find<Access>(sought)) {
            on_old(held);
            return false;
        }

        constexpr bool is_moved =
            !std::is_lvalue_reference_v<K> && !std::is_trivially_copyable_v<std::decay_t<K>>;
        new_entry<Key, Value> fresh(nodes_.get_or_create());
        if constexpr (!is_moved)
            fresh.construct_key(std::forward_as_tuple(std::forward<K>(key)));
        if (!publish<Access>(fresh, sought, on_old))
            return false;
        if constexpr (is_moved)
            fresh.construct_key(std::forward_as_tuple(std::forward<K>(key)));
        return finish(fresh, std::forward<Arguments>(value), on_new);
    }

    // The same for a key that is made from a tuple too. It is made in place, and never moved.
    template <unsigned Access, class KeyArguments, class Arguments, class OnNew, class OnOld>
    bool place_piecewise(KeyArguments &&key, Arguments &&value, OnNew &&on_new, OnOld &&on_old)
    {
        new_entry<Key, Value> fresh(nodes_.get_or_create());
        fresh.construct_key(std::forward<KeyArguments>(key));
        const wanted<Key> sought{fresh.key(), equal_, hash_of(fresh.key())};
        return publish<Access>(fresh, sought, on_old) &&
               finish(fresh, std::forward<Arguments>(value), on_new);
    }

    static guard hand_out(guard &held)
    {
        return std::move(held).untracked();
    }

  private:
    template <class K> struct wanted {
        const K &key;
        const Equal &equal;
        uint64_t hash;

        bool matches(const rook_entry *other) const
        {
            return static_cast<bool>(equal(key, static_cast<const Entry &>(*other).key()));
        }

        rook_entry_key in_c() const
        {
            const auto compare = [](const rook_entry *other, void *self) {
                return static_cast<const wanted *>(self)->matches(other);
            };
            return {hash, compare, const_cast<wanted *>(this)};
        }
    };

    template <class K> uint64_t hash_of(const K &key) const
    {
        return static_cast<uint64_t>(hash_(key));
    }

    template <class K>
    [[gnu::noinline]] rook_entry *find_slowly(const K &key, uint64_t hash, unsigned access) const
    {
        const wanted<K> sought{key, equal_, hash};
        const rook_entry_key in_c = sought.in_c();
        rook_entry *found = nullptr;
        return changed(rook_entry_find(nodes_.get(), &in_c, access, &found)) ? found : nullptr;
    }

    // Returns the key's entry, locked, or else what the C call returned in place of one.
    template <unsigned Access, class K> uintptr_t try_quickly(const wanted<K> &sought) const
    {
        const rook_nodes *nodes = nodes_.get();
        if (!nodes)
            return 0;
        const uintptr_t tried =
            (Access == to_read ? rook_entry_try_reading : rook_entry_try_writing)(
                nodes, sought.hash, -static_cast<ptrdiff_t>(sizeof(element)));
        if (tried <= ROOK_ENTRY_UNSURE)
            return tried;
        guard_for<Access> held(reinterpret_cast<rook_entry *>(tried), Access);
        if (__builtin_expect(!sought.matches(held.entry_), false))
            return ROOK_ENTRY_UNSURE;
        held.entry_ = nullptr;
        return tried;
    }

    template <unsigned Access, class K> guard_for<Access> find(const wanted<K> &sought) const
    {
        const uintptr_t tried = try_quickly<Access>(sought);
        if (__builtin_expect(tried == ROOK_ENTRY_UNSURE, false))
            return {find_slowly(sought.key, sought.hash, Access), Access};
        return {reinterpret_cast<rook_entry *>(tried), Access};
    }

    template <unsigned Access, class K> guard_for<Access> find(const K &key) const
    {
        return find<Access>(wanted<K>{key, equal_, hash_of(key)});
    }

    template <class K> bool exists(const K &key) const
    {
        const wanted<K> sought{key, equal_, hash_of(key)};
        const uintptr_t tried = try_quickly<to_read>(sought);
        if (tried != ROOK_ENTRY_UNSURE)
            return static_cast<bool>(shared_guard(reinterpret_cast<rook_entry *>(tried), to_read));
        const rook_entry_key in_c = sought.in_c();
        return rook_entry_exists(nodes_.get(), &in_c);
    }

    template <unsigned Access, class K, class F> size_t visit_key(const K &key, F &f) const
    {
        const guard_for<Access> held = find<Access>(key);
        if (!held)
            return 0;
        f(*held);
        return 1;
    }

    template <unsigned Access, class Iterator, class F>
    size_t visit_keys(Iterator first, Iterator last, F &f) const
    {
        static_assert(std::is_base_of_v<std::forward_iterator_tag,
                                        typename std::iterator_traits<Iterator>::iterator_category>,
                      "A visit of many keys reads each twice, so it needs forward iterators.");
        size_t visited = 0;
        for (const rook_nodes *nodes = nodes_.get(); nodes && first != last;) {
            uint64_t hashes[bulk_visit_size];
            size_t batch = 0;
            for (Iterator ahead = first; batch < bulk_visit_size && ahead != last; ++ahead)
                hashes[batch++] = hash_of(as_key(*ahead));
            rook_object_prefetch(nodes, hashes, batch, sizeof(element));
            for (size_t i = 0; i < batch; i++, ++first) {
                const auto &given = *first;
                const auto &key = as_key(given);
                using K = std::remove_reference_t<decltype(key)>;
                visited += visit_key<Access>(wanted<K>{key, equal_, hashes[i]}, f);
            }
        }
        return visited;
    }

    // Gives `step` each entry's guard, while it returns true. Returns whether it always did.
    template <unsigned Access, class Step> bool walk(Step step) const
    {
        const auto visit_entry = [](rook_entry *locked, void *context) -> bool {
            guard_for<Access> held(locked, Access);
            return (*static_cast<Step *>(context))(held);
        };
        const rook_nodes *nodes = nodes_.get();
        return !nodes || reached_end(rook_entry_visit_all(nodes, Access, visit_entry, &step));
    }

    template <unsigned Access, class F> size_t count_visits(F &f) const
    {
        size_t visited = 0;
        walk<Access>([&](guard_for<Access> &held) {
            f(*held);
            visited++;
            return true;
        });
        return visited;
    }

    size_t erase_held(guard &held)
    {
        held.erase(nodes_.get());
        return 1;
    }

    bool is_part_of(const node_table &other) const
    {
        return walk<to_read>([&](shared_guard &mine) {
            const shared_guard theirs = other.find<to_read>(mine.whole().key());
            return theirs && *mine == *theirs;
        });
    }

    template <unsigned Access, class K, class OnOld>
    static bool publish(new_entry<Key, Value> &fresh, const wanted<K> &sought, OnOld &on_old)
    {
        guard_for<Access> held(fresh.publish(sought.in_c(), Access), Access);
        if (!held)
            return true;
        on_old(held);
        return false;
    }

    template <class Arguments, class OnNew>
    static bool finish(new_entry<Key, Value> &fresh, Arguments &&value, OnNew &on_new)
    {
        guard held(fresh.finish(std::forward<Arguments>(value)), to_write);
        on_new(held);
        return true;
    }

    Hash hash_{};
    Equal equal_{};
    lazy_nodes nodes_; // last, so that a move takes the entries only once nothing can throw
};

} // namespace rook::detail

#endif
