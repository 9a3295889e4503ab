// Part of <rookery/rookery.hpp>: the constructors and the inserting calls that rook::node_map and
// rook::node_set share. node_map.hpp states the rules that hold for every call.
#ifndef ROOKERY_CPP_NODE_CONTAINER_HPP
#define ROOKERY_CPP_NODE_CONTAINER_HPP

#include <rookery/cpp/node_table.hpp>

#include <initializer_list>

namespace rook::detail
{

struct no_visit {
    template <class T> void operator()(T &) const
    {
    }
};

// Turns a callback on an element into one on its guard.
template <class F> auto through_guard(F &f)
{
    return [&f](auto &held) { f(*held); };
}

// One of a tuple of references, as the kind of reference that it is.
template <size_t Index, class Tuple> decltype(auto) forward_at(Tuple &all)
{
    return std::forward<std::tuple_element_t<Index, Tuple>>(std::get<Index>(all));
}

template <size_t Callbacks, class Call, class Tuple, size_t... Index>
bool call_rotated(Call &call, Tuple all, std::index_sequence<Index...>)
{
    auto &on_old = std::get<std::tuple_size_v<Tuple> - 1>(all);
    if constexpr (Callbacks == 2)
        return call(std::get<sizeof...(Index)>(all), on_old, forward_at<Index>(all)...);
    else
        return call(no_visit(), on_old, forward_at<Index>(all)...);
}

// Calls call(on_new, on_old, the rest...), given arguments that end in on_old or in both.
template <size_t Callbacks, class Call, class... Arguments>
bool with_callbacks_first(Call call, Arguments &&...arguments)
{
    static_assert(sizeof...(Arguments) >= Callbacks,
                  "The callbacks come last, and one is missing.");
    return call_rotated<Callbacks>(call,
                                   std::forward_as_tuple(std::forward<Arguments>(arguments)...),
                                   std::make_index_sequence<sizeof...(Arguments) - Callbacks>());
}

template <class T> inline constexpr bool is_pair = false;
template <class A, class B> inline constexpr bool is_pair<std::pair<A, B>> = true;

template <class Key, class Value, class Hash, class Equal>
class node_container : public node_table<Key, Value, Hash, Equal>
{
    using base = node_table<Key, Value, Hash, Equal>;

    template <class Iterator>
    using if_iterator = typename std::iterator_traits<Iterator>::iterator_category;

  public:
    using typename base::value_type;
    using init_type =
        std::conditional_t<std::is_void_v<Value>, Key, std::pair<Key, std::remove_const_t<Value>>>;

    /** Allocates nothing until the first insertion. */
    node_container() = default;

    /** Has room for `entries`. */
    explicit node_container(size_t entries, const Hash &hash = Hash(), const Equal &equal = Equal())
        : base({}, hash, equal)
    {
        this->reserve(entries);
    }

    /** Throws rook::error for options that rook_nodes_create() refuses. */
    explicit node_container(const rook_options &options, const Hash &hash = Hash(),
                            const Equal &equal = Equal())
        : base(lazy_nodes(options), hash, equal)
    {
    }

    template <class Iterator, class = if_iterator<Iterator>>
    node_container(Iterator first, Iterator last, size_t entries = 0, const Hash &hash = Hash(),
                   const Equal &equal = Equal())
        : node_container(entries, hash, equal)
    {
        insert(first, last);
    }

    node_container(std::initializer_list<value_type> list, size_t entries = 0,
                   const Hash &hash = Hash(), const Equal &equal = Equal())
        : node_container(list.begin(), list.end(), entries, hash, equal)
    {
    }

    /** Copies the options, and the entries as cvisit_all() meets them. */
    node_container(const node_container &other)
        : base(other.empty_twin(), other.hash_function(), other.key_eq())
    {
        other.cvisit_all([this](const value_type &copied) { insert(copied); });
    }

    /** `other` is left empty and usable. */
    node_container(node_container &&other) = default; // NOLINT: noexcept if the base's is

    /** These three also take over the options, hash and equality. */
    node_container &operator=(const node_container &other)
    {
        if (this != &other)
            node_container(other).swap(*this);
        return *this;
    }

    node_container &operator=(node_container &&other) noexcept(
        std::is_nothrow_move_constructible_v<node_container> &&swaps_safely)
    {
        node_container(std::move(other)).swap(*this);
        return *this;
    }

    void swap(node_container &other) noexcept(swaps_safely)
    {
        this->swap_with(other);
    }

    /** Inserts the element unless its key is present. Returns whether it did. */
    template <class T = init_type> bool insert(T &&value)
    {
        return insert_one<to_read>(std::forward<T>(value), no_visit(), no_visit());
    }

    /** A call that takes a range or a list inserts one by one, and returns how many were new. */
    template <class Iterator> size_t insert(Iterator first, Iterator last)
    {
        return insert_each<to_read>(first, last, no_visit(), no_visit());
    }

    size_t insert(std::initializer_list<value_type> list)
    {
        return insert(list.begin(), list.end());
    }

    /** As insert(), but `f` visits an element that is there already. */
    template <class T = init_type, class F> bool insert_or_visit(T &&value, F f)
    {
        return insert_one<to_write>(std::forward<T>(value), no_visit(), f);
    }

    template <class Iterator, class F> size_t insert_or_visit(Iterator first, Iterator last, F f)
    {
        return insert_each<to_write>(first, last, no_visit(), f);
    }

    template <class F> size_t insert_or_visit(std::initializer_list<value_type> list, F f)
    {
        return insert_each<to_write>(list.begin(), list.end(), no_visit(), f);
    }

    template <class T = init_type, class F> bool insert_or_cvisit(T &&value, F f)
    {
        return insert_one<to_read>(std::forward<T>(value), no_visit(), f);
    }

    template <class Iterator, class F> size_t insert_or_cvisit(Iterator first, Iterator last, F f)
    {
        return insert_each<to_read>(first, last, no_visit(), f);
    }

    template <class F> size_t insert_or_cvisit(std::initializer_list<value_type> list, F f)
    {
        return insert_each<to_read>(list.begin(), list.end(), no_visit(), f);
    }

    /** As insert_or_visit() with `on_old`. `on_new` visits a new element before any other call. */
    template <class T = init_type, class F, class G>
    bool insert_and_visit(T &&value, F on_new, G on_old)
    {
        return insert_one<to_write>(std::forward<T>(value), on_new, on_old);
    }

    template <class Iterator, class F, class G>
    size_t insert_and_visit(Iterator first, Iterator last, F on_new, G on_old)
    {
        return insert_each<to_write>(first, last, on_new, on_old);
    }

    template <class F, class G>
    size_t insert_and_visit(std::initializer_list<value_type> list, F on_new, G on_old)
    {
        return insert_each<to_write>(list.begin(), list.end(), on_new, on_old);
    }

    template <class T = init_type, class F, class G>
    bool insert_and_cvisit(T &&value, F on_new, G on_old)
    {
        return insert_one<to_read>(std::forward<T>(value), on_new, on_old);
    }

    template <class Iterator, class F, class G>
    size_t insert_and_cvisit(Iterator first, Iterator last, F on_new, G on_old)
    {
        return insert_each<to_read>(first, last, on_new, on_old);
    }

    template <class F, class G>
    size_t insert_and_cvisit(std::initializer_list<value_type> list, F on_new, G on_old)
    {
        return insert_each<to_read>(list.begin(), list.end(), on_new, on_old);
    }

    /**
     * As insert(), from the arguments of a constructor of value_type. The key is constructed in
     * place if none is passed, and the value only if the key is new.
     */
    template <class... Arguments> bool emplace(Arguments &&...arguments)
    {
        return emplace_or_cvisit(std::forward<Arguments>(arguments)..., no_visit());
    }

    /** These four take the callbacks of their insert calls after the arguments. */
    template <class... Arguments> bool emplace_or_visit(Arguments &&...arguments)
    {
        return emplace_visiting<to_write, 1>(std::forward<Arguments>(arguments)...);
    }

    template <class... Arguments> bool emplace_or_cvisit(Arguments &&...arguments)
    {
        return emplace_visiting<to_read, 1>(std::forward<Arguments>(arguments)...);
    }

    template <class... Arguments> bool emplace_and_visit(Arguments &&...arguments)
    {
        return emplace_visiting<to_write, 2>(std::forward<Arguments>(arguments)...);
    }

    template <class... Arguments> bool emplace_and_cvisit(Arguments &&...arguments)
    {
        return emplace_visiting<to_read, 2>(std::forward<Arguments>(arguments)...);
    }

  private:
    static constexpr bool swaps_safely =
        std::is_nothrow_swappable_v<Hash> && std::is_nothrow_swappable_v<Equal>;

    template <unsigned Access, class T, class OnNew, class OnOld>
    bool insert_one(T &&value, OnNew &&on_new, OnOld &&on_old)
    {
        if constexpr (std::is_void_v<Value>) {
            return this->template place<Access>(base::as_key(std::forward<T>(value)),
                                                std::tuple<>(), through_guard(on_new),
                                                through_guard(on_old));
        } else {
            return emplace_one<Access>(on_new, on_old, std::forward<T>(value));
        }
    }

    template <unsigned Access, class Iterator, class OnNew, class OnOld>
    size_t insert_each(Iterator first, Iterator last, OnNew &&on_new, OnOld &&on_old)
    {
        size_t added = 0;
        for (; first != last; ++first)
            added += emplace_one<Access>(on_new, on_old, *first);
        return added;
    }

    template <unsigned Access, size_t Callbacks, class... Arguments>
    bool emplace_visiting(Arguments &&...arguments)
    {
        return with_callbacks_first<Callbacks>(
            [this](auto &&on_new, auto &on_old, auto &&...rest) {
                return this->template emplace_one<Access>(on_new, on_old,
                                                          std::forward<decltype(rest)>(rest)...);
            },
            std::forward<Arguments>(arguments)...);
    }

    template <unsigned Access, class OnNew, class OnOld, class... Arguments>
    bool emplace_one(OnNew &on_new, OnOld &on_old, Arguments &&...arguments)
    {
        if constexpr (sizeof...(Arguments) == 1 && !std::is_void_v<Value> &&
                      !(is_pair<std::decay_t<Arguments>> && ...)) {
            value_type converted(std::forward<Arguments>(arguments)...);
            return emplace_one<Access>(on_new, on_old, std::move(converted));
        } else {
            auto [key, value] = split(std::forward<Arguments>(arguments)...);
            if constexpr (is_one_key(static_cast<decltype(key) *>(nullptr))) {
                return this->template place<Access>(std::get<0>(std::move(key)), std::move(value),
                                                    through_guard(on_new), through_guard(on_old));
            } else {
                return this->template place_piecewise<Access>(
                    std::move(key), std::move(value), through_guard(on_new), through_guard(on_old));
            }
        }
    }

    template <class... Arguments> static constexpr bool is_one_key(std::tuple<Arguments...> *)
    {
        return sizeof...(Arguments) == 1 &&
               (std::is_same_v<std::remove_cv_t<std::remove_reference_t<Arguments>>, Key> && ...);
    }

    // Turns a constructor's arguments into references to those for the key and those for the value.
    template <class... Arguments> static auto split(Arguments &&...arguments)
    {
        constexpr auto refer = [](auto &&...some) {
            return std::forward_as_tuple(std::forward<decltype(some)>(some)...);
        };
        auto all = refer(std::forward<Arguments>(arguments)...);
        if constexpr (std::is_void_v<Value> || sizeof...(Arguments) == 0) {
            return std::pair(std::move(all), refer());
        } else if constexpr (sizeof...(Arguments) == 1) {
            return std::pair(refer(std::get<0>(forward_at<0>(all))),
                             refer(std::get<1>(forward_at<0>(all))));
        } else if constexpr (sizeof...(Arguments) == 2) {
            return std::pair(refer(forward_at<0>(all)), refer(forward_at<1>(all)));
        } else {
            static_assert(sizeof...(Arguments) == 3 &&
                              std::is_convertible_v<std::tuple_element_t<0, decltype(all)>,
                                                    std::piecewise_construct_t>,
                          "emplace() takes the arguments of a std::pair. Use try_emplace().");
            return std::pair(std::apply(refer, forward_at<1>(all)),
                             std::apply(refer, forward_at<2>(all)));
        }
    }
};

} // namespace rook::detail

#endif
