// Random calls give the same results as on std::unordered_map, for every kind of key and value.
#include "cpp/fixture.h"

#include <random>
#include <unordered_map>
#include <unordered_set>
#if __cplusplus > 201703L
#include <span>
#endif

namespace
{

constexpr uint32_t KEYS = 300;
constexpr int STEPS = 8000;

enum class colour : int16_t {};

enum call {
    GET,
    VISIT,
    INSERT,
    ASSIGN,
    GET_OR_INSERT,
    UPDATE,
    UPSERT,
    COMPUTE,
    TAKE,
    ERASE,
    CALLS
};

template <class Key, class Value> struct twins {
    rook::map<Key, Value> map;
    std::unordered_map<uint32_t, uint32_t> reference;

    void call_both(call which, uint32_t number, const Value &value)
    {
        const Key key = make<Key>(number);
        const bool present = reference.count(number) != 0;
        const auto check = [&](const Value &seen) {
            assert_int_equal(number_of(seen), reference.at(number));
        };
        const auto edit = [&](Value &copy) {
            check(copy);
            increment(copy);
            reference.at(number) = number_of(copy);
        };

        assert_int_equal(map.contains(key), present);
        if (which == GET) {
            const std::optional<Value> found = map.get(key);
            assert_int_equal(found.has_value(), present);
            if (found)
                check(*found);
        } else if (which == VISIT) {
            assert_int_equal(map.visit(key, check), present);
        } else if (which == INSERT) {
            assert_int_equal(map.insert(key, value),
                             reference.emplace(number, number_of(value)).second);
        } else if (which == ASSIGN) {
            assert_int_equal(map.insert_or_assign(key, value), !present);
            reference[number] = number_of(value);
        } else if (which == GET_OR_INSERT) {
            reference.emplace(number, number_of(value));
            check(map.get_or_insert(key, value));
        } else if (which == UPDATE) {
            assert_int_equal(map.update(key, edit), present);
        } else if (which == UPSERT) {
            assert_int_equal(map.upsert(key, edit, value), !present);
            reference.emplace(number, number_of(value));
        } else if (which == COMPUTE) {
            const auto toggle = [&](std::optional<Value> &held) {
                if (held)
                    check(*std::exchange(held, std::nullopt));
                else
                    held = value;
            };
            assert_int_equal(map.compute(key, toggle), !present);
            if (!reference.erase(number))
                reference[number] = number_of(value);
        } else if (which == TAKE) {
            assert_false(map.erase_if(key, [](const Value &) { return false; }));
            if (const std::optional<Value> taken = map.take(key))
                check(*taken);
            assert_false(map.contains(key));
            reference.erase(number);
        } else {
            assert_int_equal(map.erase(key), reference.erase(number));
        }
    }

    void erase_odd_values()
    {
        size_t before = reference.size();
        for (auto at = reference.begin(); at != reference.end();)
            at = at->second % 2 ? reference.erase(at) : std::next(at);
        assert_int_equal(map.erase_if([](const auto &, const Value &value) {
            return number_of(value) % 2 != 0;
        }),
                         before - reference.size());
    }

    void compare() const
    {
        std::unordered_map<uint32_t, uint32_t> contents;
        map.for_each([&](const auto &key, const Value &value) {
            assert_true(contents.emplace(number_of(key), number_of(value)).second);
        });
        assert_true(contents == reference);
        assert_int_equal(map.size(), reference.size());
        assert_int_equal(map.empty(), reference.empty());
    }
};

template <class Key, class Value> void a_map_matches_the_reference(void **)
{
    {
        twins<Key, Value> both;
        std::minstd_rand engine;
        auto below = [&](uint32_t limit) { return static_cast<uint32_t>(engine() % limit); };
        for (int step = 1; step <= STEPS; step++) {
            both.call_both(static_cast<call>(below(CALLS)), below(KEYS), make<Value>(below(100)));
            if (step % 500 == 0)
                both.compare();
            if (step % 1300 == 0)
                both.erase_odd_values();
            if (step == STEPS / 2) {
                both.map.clear();
                both.reference.clear();
                both.compare();
                both.map.reserve(10 * KEYS);
            }
        }
    }
    assert_no_object_is_left();
}

template <class Key> void a_set_matches_the_reference(void **)
{
    rook::set<Key> set;
    std::unordered_set<uint32_t> reference;
    std::minstd_rand engine;
    set.reserve(KEYS);
    for (int step = 0; step < STEPS; step++) {
        const auto number = static_cast<uint32_t>(engine() % KEYS);
        const Key key = make<Key>(number);
        assert_int_equal(set.contains(key), reference.count(number));
        if (step % 3)
            assert_int_equal(set.insert(key), reference.insert(number).second);
        else
            assert_int_equal(set.erase(key), reference.erase(number));
    }

    assert_int_equal(set.size(), reference.size());
    set.for_each([&](const auto &key) { assert_true(reference.erase(number_of(key))); });
    assert_true(reference.empty() && !set.empty());
    set.clear();
    assert_true(set.empty());
}

template <template <class, class> class Table, class Key, class Value>
constexpr bool is_on = std::is_same_v<rook::detail::table_for<Key, Value>, Table<Key, Value>>;

static_assert(is_on<rook::detail::on_map, const char *, double>);
static_assert(is_on<rook::detail::on_map, colour, block<8>>);
static_assert(is_on<rook::detail::on_flat, uint64_t, block<12>>);
static_assert(is_on<rook::detail::on_flat, std::string, bool>);
static_assert(is_on<rook::detail::on_flat, block<68>, block<128>>);
static_assert(is_on<rook::detail::on_nodes, int, block<132>>);
static_assert(is_on<rook::detail::on_nodes, int, std::unique_ptr<int>>);

// These are here, as each compiler and standard checks this file.
struct flat_key {
    uint64_t id;
    char name[200];
    block<8> with_no_default;
};
template <class T> struct after_others {
    flat_key first;
    uint64_t numbers[3];
    T last;
};
template <class T> struct derived : after_others<T> {
};
using rook::detail::holds_view;
static_assert(!holds_view<flat_key>() && !holds_view<derived<std::array<const char *, 9>>>());
static_assert(holds_view<std::string_view>() && holds_view<std::array<std::wstring_view, 2>>());
static_assert(holds_view<after_others<std::string_view[2][2]>>());
static_assert(holds_view<derived<std::array<after_others<std::string_view>, 2>>>());
#if __cplusplus > 201703L
static_assert(holds_view<after_others<std::span<const int>>>());
static_assert(holds_view<after_others<std::span<int, 4>>>());
#endif

using rook::detail::takes_copy;
static_assert(takes_copy<void (&)(int)> && takes_copy<std::function<int(std::string)> &>);
static_assert(!takes_copy<void (*)(int &)> && !takes_copy<std::negate<>>);

} // namespace

int main()
{
    const CMUnitTest tests[] = {
        TYPED_TEST(a_map_matches_the_reference, colour, bool),
        TYPED_TEST(a_map_matches_the_reference, uint64_t, block<4>),
        TYPED_TEST(a_map_matches_the_reference, std::string, float),
        TYPED_TEST(a_map_matches_the_reference, block<64, 32>, block<128, 64>),
        TYPED_TEST(a_map_matches_the_reference, block<68>, block<16, 16>),
        TYPED_TEST(a_map_matches_the_reference, block<68>, block<132>),
        TYPED_TEST(a_map_matches_the_reference, int, block<256, 128>),
        TYPED_TEST(a_map_matches_the_reference, std::string, std::string),
        TYPED_TEST(a_map_matches_the_reference, block<16, 16>, tracked),
        TYPED_TEST(a_set_matches_the_reference, colour),
        TYPED_TEST(a_set_matches_the_reference, std::string),
        TYPED_TEST(a_set_matches_the_reference, block<68>),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
