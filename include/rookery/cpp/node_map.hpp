// Part of <rookery/rookery.hpp>: rook::node_map and rook::node_set. Lookup, removal and scans are
// in node_table.hpp. Constructors, insert() and emplace() are in node_container.hpp.
#ifndef ROOKERY_CPP_NODE_MAP_HPP
#define ROOKERY_CPP_NODE_MAP_HPP

#include <rookery/cpp/hash.hpp>
#include <rookery/cpp/node_container.hpp>

namespace rook
{

/**
 * A concurrent hash table of any keys and values, which are edited in place and never move. Its
 * calls are those of boost::concurrent_node_map. Key and Value may be incomplete where it is
 * declared. A call takes a Key, or with a transparent Hash and Equal anything that they accept.
 *
 * Every call is safe from any thread beside every other, except destruction, assignment, swap and
 * moves. Each call on one key is linearizable. Hash and Equal are called concurrently.
 *
 * A callback runs exactly once, under its entry's reader-writer lock and no other. It may use any
 * table. If it asks for a conflicting lock on its own entry, that call throws rook::error with
 * ROOK_WOULD_DEADLOCK. Guards are not checked, and neither is the order of two locks.
 *
 * A key and its value are destroyed by the call that erases them, or by the table's destructor.
 * Their destructors may use the table, but not destroy it.
 *
 * Lack of memory is std::bad_alloc, and `max_bytes` is rook::error with ROOK_FULL. If a hash, an
 * equality or a constructor throws, the call has changed nothing. If a callback throws, what has
 * been done until then stays.
 */
template <class Key, class Value, class Hash = hash<Key>, class Equal = std::equal_to<>>
class node_map : public detail::node_container<Key, Value, Hash, Equal>
{
    using base = detail::node_container<Key, Value, Hash, Equal>;

  public:
    using mapped_type = Value;
    using typename base::guard;
    using typename base::value_type;

    using base::base;

    node_map &operator=(std::initializer_list<value_type> list)
    {
        this->clear();
        this->insert(list);
        return *this;
    }

    /**
     * Inserts the key with Value(arguments...) unless it is present, and returns whether it did.
     * Of racing calls one constructs the value, and the others wait for that. A call that does not
     * insert moves from none of its arguments.
     */
    template <class K = Key, class... Arguments> bool try_emplace(K &&key, Arguments &&...arguments)
    {
        return try_emplace_or_cvisit(std::forward<K>(key), std::forward<Arguments>(arguments)...,
                                     detail::no_visit());
    }

    /** These four take the callbacks of their insert calls after the arguments. */
    template <class K = Key, class... Arguments>
    bool try_emplace_or_visit(K &&key, Arguments &&...arguments)
    {
        return try_emplace_visiting<detail::to_write, 1>(std::forward<K>(key),
                                                         std::forward<Arguments>(arguments)...);
    }

    template <class K = Key, class... Arguments>
    bool try_emplace_or_cvisit(K &&key, Arguments &&...arguments)
    {
        return try_emplace_visiting<detail::to_read, 1>(std::forward<K>(key),
                                                        std::forward<Arguments>(arguments)...);
    }

    template <class K = Key, class... Arguments>
    bool try_emplace_and_visit(K &&key, Arguments &&...arguments)
    {
        return try_emplace_visiting<detail::to_write, 2>(std::forward<K>(key),
                                                         std::forward<Arguments>(arguments)...);
    }

    template <class K = Key, class... Arguments>
    bool try_emplace_and_cvisit(K &&key, Arguments &&...arguments)
    {
        return try_emplace_visiting<detail::to_read, 2>(std::forward<K>(key),
                                                        std::forward<Arguments>(arguments)...);
    }

    /** As try_emplace(). Returns the entry's exclusive lock, and whether the key was new. */
    template <class K = Key, class... Arguments>
    std::pair<guard, bool> try_emplace_and_lock(K &&key, Arguments &&...arguments)
    {
        std::pair<guard, bool> result;
        const auto keep = [&](guard &held) { result.first = base::hand_out(held); };
        result.second = this->template place<detail::to_write>(
            base::as_key(std::forward<K>(key)),
            std::forward_as_tuple(std::forward<Arguments>(arguments)...), keep, keep);
        return result;
    }

    /** Inserts the key, or assigns to its value under the lock. Returns whether it was new. */
    template <class K = Key, class V = Value> bool insert_or_assign(K &&key, V &&value)
    {
        return try_emplace_or_visit(
            std::forward<K>(key), std::forward<V>(value), [&](value_type &old) {
                // Through the standard library, which keeps conversion warnings out of this header.
                std::tie(old.second) = std::forward_as_tuple(std::forward<V>(value));
            });
    }

  private:
    template <unsigned Access, size_t Callbacks, class K, class... Arguments>
    bool try_emplace_visiting(K &&key, Arguments &&...arguments)
    {
        return detail::with_callbacks_first<Callbacks>(
            [&](auto &&on_new, auto &on_old, auto &&...rest) {
                return this->template place<Access>(
                    base::as_key(std::forward<K>(key)),
                    std::forward_as_tuple(std::forward<decltype(rest)>(rest)...),
                    detail::through_guard(on_new), detail::through_guard(on_old));
            },
            std::forward<Arguments>(arguments)...);
    }
};

/** A rook::node_map whose elements are its keys, as boost::concurrent_node_set. */
template <class Key, class Hash = hash<Key>, class Equal = std::equal_to<>>
class node_set : public detail::node_container<Key, void, Hash, Equal>
{
    using base = detail::node_container<Key, void, Hash, Equal>;

  public:
    using base::base;

    node_set &operator=(std::initializer_list<Key> list)
    {
        this->clear();
        this->insert(list);
        return *this;
    }
};

template <class Key, class Value, class Hash, class Equal>
void swap(node_map<Key, Value, Hash, Equal> &a,
          node_map<Key, Value, Hash, Equal> &b) noexcept(noexcept(a.swap(b)))
{
    a.swap(b);
}

template <class Key, class Hash, class Equal>
void swap(node_set<Key, Hash, Equal> &a,
          node_set<Key, Hash, Equal> &b) noexcept(noexcept(a.swap(b)))
{
    a.swap(b);
}

/** For a node_map or a node_set: table.erase_if(f). */
template <class Key, class Value, class Hash, class Equal, class F>
size_t erase_if(detail::node_table<Key, Value, Hash, Equal> &table, F f)
{
    return table.erase_if(std::ref(f));
}

} // namespace rook

#endif
