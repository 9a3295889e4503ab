// rook::node_map and rook::node_set on one thread.
#include "cpp/fixture.h"

#include <map>
#include <mutex>
#include <random>
#include <set>
#include <unordered_map>

namespace
{

// Can be neither copied nor moved. Each `Side` has counts of its own.
template <int Side> struct fixed {
    static inline long built = 0;
    static inline long destroyed = 0;
    uint32_t number;

    explicit fixed(uint32_t first) : number(first)
    {
        built++;
    }
    fixed(fixed &&) = delete;
    fixed &operator=(uint32_t next)
    {
        number = next;
        return *this;
    }
    ~fixed()
    {
        destroyed++;
    }
};

// Counts down the calls of the user's code, and makes one of them throw.
long calls_until_refusal = -1;

void perhaps_refuse()
{
    if (calls_until_refusal-- == 0)
        throw refusal();
}

struct poor_hash {
    uint32_t hashes = 1;

    size_t operator()(const tracked &key) const
    {
        perhaps_refuse();
        return number_of(key) % hashes;
    }
};

struct same_number {
    static inline long calls = 0;

    bool operator()(const tracked &a, const tracked &b) const
    {
        calls++;
        perhaps_refuse();
        return number_of(a) == number_of(b);
    }
};

using table = rook::node_map<tracked, fixed<0>, poor_hash, same_number>;
using reference = std::unordered_map<uint32_t, fixed<1>>;

enum call { VISIT, LOCK, EMPLACE, TRY_EMPLACE, UPSERT, LOCK_NEW, ASSIGN, ERASE, ERASE_IF, CALLS };

void call_both(call which, table &map, reference &expected, uint32_t number, uint32_t value)
{
    tracked key(number);
    const bool present = expected.count(number) != 0;
    const auto edit = [&](table::value_type &entry) {
        assert_int_equal(entry.second.number++, expected.at(number).number++);
    };
    const auto is_odd = [](const auto &entry) { return entry.second.number % 2 != 0; };

    assert_int_equal(map.count(key), present);
    if (which == VISIT) {
        assert_int_equal(map.visit(key, edit), present);
    } else if (which == LOCK) {
        table::shared_guard held = map.lock_shared(key);
        assert_true(present ? held->second.number == expected.at(number).number : !held);
        assert_int_equal(map.erase(std::move(held)), expected.erase(number));
    } else if (which == EMPLACE) {
        assert_int_equal(map.emplace(number, value), expected.try_emplace(number, value).second);
    } else if (which == TRY_EMPLACE) {
        assert_int_equal(map.try_emplace(key, value), expected.try_emplace(number, value).second);
    } else if (which == UPSERT) {
        expected.try_emplace(number, value);
        assert_int_equal(map.try_emplace_and_visit(tracked(number), value, edit, edit), !present);
    } else if (which == LOCK_NEW) {
        const auto [held, is_new] = map.try_emplace_and_lock(key, value);
        assert_int_equal(is_new, expected.try_emplace(number, value).second);
        edit(*held);
    } else if (which == ASSIGN) {
        assert_int_equal(map.insert_or_assign(key, value),
                         expected.insert_or_assign(number, value).second);
    } else if (which == ERASE) {
        assert_int_equal(map.erase(key), expected.erase(number));
    } else {
        const bool goes = present && is_odd(*expected.find(number));
        assert_int_equal(map.erase_if(key, is_odd), goes && expected.erase(number));
    }
}

void assert_same(const table &map, const reference &expected)
{
    std::set<uint32_t> met;
    const size_t visits = map.cvisit_all([&](const table::value_type &entry) {
        assert_int_equal(entry.second.number, expected.at(number_of(entry.first)).number);
        assert_true(met.insert(number_of(entry.first)).second);
    });
    assert_true(visits == expected.size() && map.size() == visits);
}

void random_calls_construct_and_destroy_as_the_standard_map_does(void **state)
{
    std::minstd_rand engine;
    const auto below = [&](uint32_t limit) { return static_cast<uint32_t>(engine() % limit); };
    for (uint32_t hashes : {1U, 20U, 1000U}) {
        table map(options_of(state), poor_hash{hashes});
        reference expected;
        for (int step = 1; step <= 4000; step++) {
            call_both(static_cast<call>(below(CALLS)), map, expected, below(100), below(100));
            if (step % 500 == 0)
                assert_same(map, expected);
            if (step == 2000) {
                map.clear();
                expected.clear();
            }
            assert_int_equal(fixed<0>::built, fixed<1>::built);
            assert_int_equal(fixed<0>::destroyed, fixed<1>::destroyed);
            assert_int_equal(tracked::alive, expected.size());
        }
    }
    assert_int_equal(fixed<0>::built, fixed<0>::destroyed);
    assert_no_object_is_left();
}

void a_constant_hash_costs_a_comparison_for_each_key(void **)
{
    constexpr uint32_t KEYS = 300;
    table map;
    for (uint32_t key = 0; key < KEYS; key++)
        map.emplace(key, key);
    same_number::calls = 0;
    assert_true(map.contains(tracked(0)));
    assert_int_equal(same_number::calls, KEYS);
    assert_true(map.try_emplace(tracked(KEYS), 0U));
    assert_int_equal(same_number::calls, 3 * KEYS);
}

// Converts to a value's argument, unless it is the call that throws.
struct risky {
    operator uint32_t() const
    {
        perhaps_refuse();
        return 7;
    }
};

void a_call_whose_hash_equality_or_constructor_throws_changes_nothing(void **)
{
    bool (*const calls[])(table &) = {
        [](table &map) { return map.try_emplace(tracked(9), risky()); },
        [](table &map) { return map.emplace(risky(), risky()); },
        [](table &map) { return map.erase(tracked(0)) == 1; },
    };
    for (auto call : calls) {
        table map;
        reference expected;
        for (uint32_t key = 0; key < 3; key++)
            call_both(EMPLACE, map, expected, key, key);
        long refusals = 0;
        for (; calls_until_refusal = refusals, throws<refusal>([&] { require(call(map)); });
             refusals++)
            assert_same(map, expected);
        calls_until_refusal = -1;
        assert_true(refusals >= 4);

        tracked::failing_copy = tracked::copies.load();
        assert_true(throws<copy_failed>([&] { map.try_emplace(tracked(8), 1U); }));
        tracked::failing_copy = -1;
        assert_true(map.try_emplace(tracked(8), 1U));
        assert_true(
            throws<refusal>([&] { map.visit(tracked(8), [](auto &) { throw refusal(); }); }));
        assert_true(throws<refusal>([&] { map.visit_all([](auto &) { throw refusal(); }); }));
        map.clear(); // which would throw or hang if a lock or a pin had been left
    }
    assert_no_object_is_left();
}

void it_survives_each_failed_allocation(void **)
{
    scarce_memory::refuse_each([] {
        std::optional<table> map;
        if (throws<std::bad_alloc>([&] { map.emplace(scarce_memory::options(), poor_hash{30}); }))
            return;
        reference expected;
        for (uint32_t key = 0; key < 40; key++) {
            if (!throws<std::bad_alloc>([&] { map->try_emplace(tracked(key), key); }))
                expected.try_emplace(key, key);
        }
        throws<std::bad_alloc>([&] { assert_same(*map, expected); });
        for (uint32_t key = 0; key < 40; key++)
            call_both(key % 3 ? VISIT : ERASE, *map, expected, key, 0);
        map->clear();
        assert_true(map->empty() && tracked::alive == 0);
    });
}

void a_full_table_refuses_only_new_keys(void **)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.max_bytes = 20000;
    table map(options, poor_hash{1000});
    uint32_t keys = 0;
    while (status_of([&] { map.emplace(keys, 0U); }) == ROOK_OK)
        keys++;
    assert_true(keys > 0 && map.size() == keys && map.usage().bytes <= options.max_bytes);
    assert_false(map.insert_or_assign(tracked(0), 1U) || map.emplace(0U, 1U));
    assert_true(map.erase(tracked(0)) && map.emplace(0U, 1U));

    const auto take_entries = [&] { return std::move(map); };
    assert_int_equal(take_entries().size(), keys);
    assert_int_equal(status_of([&] { map.reserve(100000); }), ROOK_FULL); // it keeps its limit
    options.size = 1;
    assert_int_equal(status_of([&] { table{options}; }), ROOK_INVALID);
}

using counts = rook::node_map<std::string, int>;

const auto raise_count = [](counts::value_type &entry) { entry.second++; };
const auto only_look = [](const counts::value_type &) {};

void a_conflicting_lock_from_a_callback_throws(void **)
{
    counts map{{"own", 0}, {"other", 0}};
    const auto expect_refusals = [&](const counts::value_type &) {
        assert_int_equal(status_of([&] { map.visit("own", raise_count); }), ROOK_WOULD_DEADLOCK);
        assert_int_equal(status_of([&] { map.erase("own"); }), ROOK_WOULD_DEADLOCK);
        assert_int_equal(status_of([&] { map.lock("own"); }), ROOK_WOULD_DEADLOCK);
        assert_int_equal(status_of([&] { map.visit_all(only_look); }), ROOK_WOULD_DEADLOCK);
        assert_true(map.contains("own") && map.visit("other", raise_count));
        require_no_read_section();
    };
    map.visit("own", expect_refusals);
    map.cvisit("own", expect_refusals);
    map.cvisit("own", [&](auto &) { assert_true(map.cvisit("own", expect_refusals)); });
    map.visit("own", [&](auto &) {
        assert_int_equal(status_of([&] { map.cvisit("own", only_look); }), ROOK_WOULD_DEADLOCK);
        assert_int_equal(status_of([&] { map.clear(); }), ROOK_WOULD_DEADLOCK);
    });

    // However deep the callbacks are nested.
    const std::function<void(size_t)> descend = [&](size_t depth) {
        const std::string key(depth, 'k');
        const auto inside = [&](auto &) {
            if (depth < 80)
                descend(depth + 1);
            assert_int_equal(status_of([&] { map.erase(key); }), ROOK_WOULD_DEADLOCK);
            assert_int_equal(status_of([&] { map.erase(""); }), ROOK_WOULD_DEADLOCK);
        };
        assert_true(map.try_emplace_and_visit(key, inside, inside));
        assert_true(map.erase(key));
    };
    descend(0);
}

void a_constructor_may_insert_other_keys_of_its_hash(void **)
{
    struct chain {
        table &map;
        uint32_t key;

        operator uint32_t() const
        {
            assert_false(map.contains(tracked(key)));
            assert_int_equal(status_of([&] { map.emplace(key, 0U); }), ROOK_WOULD_DEADLOCK);
            return key == 0 || map.try_emplace(tracked(key - 1), chain{map, key - 1});
        }
    };
    table map;
    assert_true(map.try_emplace(tracked(5), chain{map, 5}));
    assert_int_equal(map.size(), 6);
}

void every_form_of_insertion_visits_the_right_element(void **)
{
    counts map;
    const auto add_ten = [](counts::value_type &entry) { entry.second += 10; };
    const counts::value_type a{"a", 0};
    const std::map<std::string, int> a_and_b{a, {"b", 0}};
    assert_true(map.insert(a) && !map.insert({"a", 5}));
    assert_int_equal(map.insert(a_and_b.begin(), a_and_b.end()), 1);
    assert_int_equal(map.insert({{"b", 5}, {"c", 0}}), 1);
    assert_false(map.insert_or_visit(a, raise_count) || map.insert_or_cvisit(a, only_look));
    assert_true(map.insert_and_visit({"d", 0}, add_ten, raise_count));
    assert_false(map.insert_and_cvisit({"d", 0}, add_ten, only_look));
    assert_int_equal(map.insert_or_visit(a_and_b.begin(), a_and_b.end(), raise_count), 0);
    assert_int_equal(map.insert_and_visit({{"e", 0}, {"e", 0}}, add_ten, raise_count), 1);
    assert_true(map.emplace(std::piecewise_construct, std::tuple(2U, 'f'), std::tuple(3)));
    assert_true(map.emplace() && !map.emplace_or_visit("", 5, raise_count));
    assert_true(map.emplace_and_cvisit(std::pair("g", 0), add_ten, only_look));
    assert_false(map.try_emplace_or_visit("g", raise_count));
    assert_true(
        map ==
        (counts{
            {"", 1}, {"a", 2}, {"b", 1}, {"c", 0}, {"d", 10}, {"e", 11}, {"ff", 3}, {"g", 11}}));

    std::vector<std::string> keys(40, "a");
    keys[17] = "absent";
    assert_int_equal(map.visit(keys.begin(), keys.end(), raise_count), 39);
    assert_int_equal(map.lock(std::string_view("ab", 1))->second, 41);
    assert_false(map.cvisit_while([](const auto &entry) { return entry.second != 41; }));
    assert_int_equal(erase_if(map, [](auto &entry) { return entry.second > 9; }), 4);
}

void a_call_that_loses_leaves_its_arguments_alone(void **)
{
    using owner = std::unique_ptr<int>;
    const auto hash = [](const owner &key) { return static_cast<size_t>(*key); };
    const auto equal = [](const owner &a, const owner &b) { return *a == *b; };
    rook::node_map<owner, owner, decltype(hash), decltype(equal)> map(0, hash, equal);
    for (bool wins : {true, false}) {
        auto key = std::make_unique<int>(1);
        auto value = std::make_unique<int>(2);
        assert_int_equal(map.try_emplace(std::move(key), std::move(value)), wins);
        assert_true(!key == wins && !value == wins); // NOLINT(bugprone-use-after-move)
    }
}

void tables_are_copied_moved_and_swapped(void **)
{
    static_assert(std::is_nothrow_move_constructible_v<counts>);
    static_assert(std::is_nothrow_move_assignable_v<counts>);
    std::vector<counts> maps{{{"a", 1}, {"b", 2}}, {}, counts(100)};
    maps[1] = maps[0];
    maps[1].visit("a", raise_count);
    assert_true(maps[0] != maps[1] && maps[0].lock("a")->second == 1);

    counts::guard held = maps[0].lock("b");
    maps[2] = std::move(maps[0]);
    assert_true(maps[0].empty() && !maps[0].erase("a") && maps[0].try_emplace("c"));
    swap(maps[0], maps[2]);
    assert_true(maps[0].erase(std::move(held)) && maps[0] == (counts{{"a", 1}}));
    maps[0] = {{"c", 0}};
    assert_true(maps[0] == maps[2]);
}

struct tree {
    alignas(128) std::mutex lock;
    rook::node_map<std::string, tree> branches;
};

void a_value_may_be_incomplete_immovable_and_over_aligned(void **)
{
    tree root;
    for (const char *name : {"a", "b", "c"}) {
        tree &branch = root.branches.try_emplace_and_lock(name).first->second;
        assert_int_equal(reinterpret_cast<uintptr_t>(&branch) % alignof(tree), 0);
        assert_true(branch.branches.try_emplace(name));
    }
    assert_true(root.branches.erase("b"));
}

void a_set_finds_views_by_their_text(void **)
{
    using route = std::pair<std::array<std::string_view, 2>, int>;
    const std::string host = "example.org";
    rook::node_set<route> routes{{{host, "/"}, 80}};
    assert_false(routes.insert({{"example.org", "/"}, 80}));
    assert_true(routes.emplace(route::first_type{"example.org/", ""}, 80));
    assert_true(routes.cvisit({{"example.org", "/"}, 80}, [&](const route &found) {
        assert_true(routes.lock_shared(found)->second == 80);
    }));
    routes.visit_all([&](const route &found) { // which may edit mutable members
        assert_int_equal(status_of([&] { routes.lock_shared(found); }), ROOK_WOULD_DEADLOCK);
    });
    assert_true(rook::node_set<route>(routes) == routes && routes.size() == 2);
}

struct hashed_as_in_boost {
    size_t number;

    friend size_t hash_value(hashed_as_in_boost key)
    {
        return key.number;
    }
};

void hashes_tell_members_apart(void **)
{
    assert_int_equal(rook::hash<hashed_as_in_boost>()({7}), 7);
    const rook::hash<std::wstring> wide;
    assert_true(wide(L"ab") == wide(std::wstring_view(L"abc", 2)) && wide(L"ab") != wide(L"ac"));

    std::set<size_t> hashes;
    const rook::hash<std::tuple<int, std::optional<int>, std::vector<bool>>> hash;
    for (int a = 0; a < 20; a++) {
        for (int b = -1; b < 19; b++) {
            for (size_t length = 0; length < 3; length++)
                hashes.insert(
                    hash({a, b < 0 ? std::nullopt : std::optional(b), std::vector<bool>(length)}));
        }
    }
    assert_int_equal(hashes.size(), 20 * 20 * 3);
}

template <rook_engine Engine> CMUnitTest random_calls_on()
{
    static rook_options options = ROOK_OPTIONS_INIT;
    options.engine = Engine;
    return cmocka_unit_test_prestate(random_calls_construct_and_destroy_as_the_standard_map_does,
                                     &options);
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {
        random_calls_on<ROOK_ENGINE_LINEAR>(),
        random_calls_on<ROOK_ENGINE_CHAINED>(),
        random_calls_on<ROOK_ENGINE_CUCKOO>(),
        cmocka_unit_test(a_constant_hash_costs_a_comparison_for_each_key),
        cmocka_unit_test(a_call_whose_hash_equality_or_constructor_throws_changes_nothing),
        cmocka_unit_test(it_survives_each_failed_allocation),
        cmocka_unit_test(a_full_table_refuses_only_new_keys),
        cmocka_unit_test(a_conflicting_lock_from_a_callback_throws),
        cmocka_unit_test(a_constructor_may_insert_other_keys_of_its_hash),
        cmocka_unit_test(every_form_of_insertion_visits_the_right_element),
        cmocka_unit_test(a_call_that_loses_leaves_its_arguments_alone),
        cmocka_unit_test(tables_are_copied_moved_and_swapped),
        cmocka_unit_test(a_value_may_be_incomplete_immovable_and_over_aligned),
        cmocka_unit_test(a_set_finds_views_by_their_text),
        cmocka_unit_test(hashes_tell_members_apart),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
