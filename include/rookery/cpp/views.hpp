// Part of <rookery/rookery.hpp>: finding a string_view or span in a type, through its arrays and
// aggregates. C++17 cannot list an aggregate's members, but it can try to initialise them.
#ifndef ROOKERY_CPP_VIEWS_HPP
#define ROOKERY_CPP_VIEWS_HPP

#include <array>
#include <string_view>
#include <type_traits>
#include <utility>

namespace rook::detail
{

template <class T> constexpr bool holds_view();

template <class Char, class Traits>
std::true_type is_view(const std::basic_string_view<Char, Traits> *, int);
// Every library's span has this shape.
template <class T, class = typename T::element_type, class = decltype(T::extent)>
std::true_type is_view(const T *, long);
std::false_type is_view(const void *, ...);

struct any_member {
    template <class T> operator T() const;
};

// The conversion is deleted and not just missing, or brace elision would get round it.
struct member_without_view {
    template <class T, std::enable_if_t<!holds_view<T>(), int> = 0> operator T() const;
    template <class T, std::enable_if_t<holds_view<T>(), int> = 0> operator T() const = delete;
};

template <class Member, size_t> using member_at = Member;

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
#pragma GCC diagnostic ignored "-Wmissing-braces"
template <class T, class Member, size_t... Index>
auto initialise(std::index_sequence<Index...>, int)
    -> decltype(void(T{member_at<Member, Index>()...}), std::true_type());
#pragma GCC diagnostic pop
template <class T, class Member, class Sequence> std::false_type initialise(Sequence, long);

template <class T, class Member, size_t Count>
inline constexpr bool takes =
    decltype(initialise<T, Member>(std::make_index_sequence<Count>(), 0))::value;

// The most initialisers that T takes, given that it takes `Known`. A built-in array takes many.
template <class T, size_t Known, size_t Step = 1, bool IsRising = true>
constexpr size_t count_members()
{
    if constexpr (Step == 0)
        return Known;
    else if constexpr (takes<T, any_member, Known + Step>)
        return count_members < T, Known + Step, IsRising ? Step * 2 : Step / 2, IsRising > ();
    else
        return count_members<T, Known, Step / 2, false>();
}

// T takes no fewer initialisers than reach its last member that has no default constructor.
template <class T, size_t Fewest = 0> constexpr bool aggregate_holds_view()
{
    if constexpr (takes<T, any_member, Fewest>)
        return !takes<T, member_without_view, count_members<T, Fewest>()>;
    else if constexpr (Fewest < sizeof(T) && Fewest < 256)
        return aggregate_holds_view<T, Fewest + 1>();
    else
        return false;
}

template <class T> struct innermost {
    using type = T;
};
template <class T, size_t Size> struct innermost<std::array<T, Size>> : innermost<T> {
};
template <class T, size_t Size> struct innermost<T[Size]> : innermost<T> {
};

template <class T> constexpr bool holds_view()
{
    using Inner = typename innermost<std::remove_cv_t<T>>::type;
    if constexpr (decltype(is_view(static_cast<Inner *>(nullptr), 0))::value)
        return true;
    else if constexpr (std::is_aggregate_v<Inner> && sizeof(Inner) >= sizeof(void *))
        return aggregate_holds_view<Inner>();
    else
        return false;
}

} // namespace rook::detail

#endif
