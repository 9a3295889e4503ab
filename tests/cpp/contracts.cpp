// What the header promises about exceptions, lifetimes and arguments.
#include "cpp/fixture.h"

#include <map>
#include <vector>

namespace
{

constexpr uint32_t ENTRIES = 20;
constexpr uint32_t PRESENT = 1;
constexpr uint32_t ABSENT = 100;

template <class Value> using table = rook::map<uint32_t, Value>;
using contents = std::map<uint32_t, uint32_t>;

template <class Value> table<Value> filled(const rook_options &options = ROOK_OPTIONS_INIT)
{
    table<Value> map(options);
    for (uint32_t key = 0; key < ENTRIES; key++)
        map.insert(key, make<Value>(key));
    return map;
}

template <class Value> contents contents_of(const table<Value> &map)
{
    contents all;
    map.for_each([&](uint32_t key, const Value &value) { all[key] = number_of(value); });
    return all;
}

template <class Value> void an_exception_from_a_callback_changes_nothing(void **)
{
    {
        table<Value> map = filled<Value>();
        const contents before = contents_of(map);
        const auto look = [](const auto &...) { throw refusal(); };
        const auto edit = [](Value &value) {
            increment(value);
            throw refusal();
        };
        auto agree_at_first = [calls = 0U](uint32_t, const Value &) mutable {
            return ++calls < ENTRIES ? true : throw refusal();
        };

        assert_true(throws<refusal>([&] { map.visit(PRESENT, look); }));
        assert_true(throws<refusal>([&] { map.for_each(look); }));
        assert_true(throws<refusal>([&] { map.update(PRESENT, edit); }));
        assert_true(throws<refusal>([&] { map.upsert(PRESENT, edit, make<Value>(0)); }));
        assert_true(throws<refusal>([&] { map.erase_if(agree_at_first); }));
        assert_true(throws<refusal>([&] { map.compute(PRESENT, look); }));
        assert_true(throws<refusal>([&] { map.sample(ENTRIES, look); }));
        assert_true(contents_of(map) == before);
        assert_true(map.update(PRESENT, increment<Value>));
    }
    assert_no_object_is_left(); // which also fails if a read section is open
}

// Makes each copy of the call fail in turn, until the call needs no more.
void check_failing_copies(void (*call)(table<tracked> &, uint32_t key))
{
    long failures = 0;
    for (uint32_t key : {PRESENT, ABSENT}) {
        table<tracked> map = filled<tracked>();
        const contents before = contents_of(map);
        for (tracked::failing_copy = 0;; tracked::failing_copy++, failures++) {
            tracked::copies = 0;
            if (!throws<copy_failed>([&] { call(map, key); }))
                break;
            assert_true(contents_of(map) == before);
        }
        tracked::failing_copy = -1;
    }
    assert_true(failures > 0);
    assert_no_object_is_left();
}

void an_exception_from_a_copy_changes_nothing(void **)
{
    check_failing_copies([](auto &map, uint32_t key) { map.get(key); });
    check_failing_copies([](auto &map, uint32_t key) { map.take(key); });
    check_failing_copies([](auto &map, uint32_t key) {
        map.compute(key, [](std::optional<tracked> &value) { value.emplace(7U); });
    });
    check_failing_copies([](auto &map, uint32_t key) { map.insert(key, tracked(7)); });
    check_failing_copies([](auto &map, uint32_t key) { map.insert_or_assign(key, tracked(7)); });
    check_failing_copies([](auto &map, uint32_t key) { map.get_or_insert(key, tracked(7)); });
    check_failing_copies([](auto &map, uint32_t key) { map.update(key, increment<tracked>); });
    check_failing_copies(
        [](auto &map, uint32_t key) { map.upsert(key, increment<tracked>, tracked(7)); });
}

// Adds keys until one fails with an Exception, and then tries that key in every other way.
template <class Exception, class Value> void check_refusals(table<Value> &map)
{
    const Value value = make<Value>(7);
    uint32_t key = ENTRIES;
    while (!throws<Exception>([&] { map.insert(key, value); }))
        assert_true(++key < 1000000);

    assert_true(throws<Exception>([&] { map.insert_or_assign(key, value); }));
    assert_true(throws<Exception>([&] { map.get_or_insert(key, value); }));
    assert_true(throws<Exception>([&] { map.upsert(key, increment<Value>, value); }));
    assert_true(throws<Exception>([&] { map.reserve(1000000); }));
    assert_false(map.contains(key));
    assert_int_equal(map.size(), key);
}

template <class Value> void lack_of_memory_is_bad_alloc(void **)
{
    {
        table<Value> map = filled<Value>(scarce_memory::options());
        scarce_memory::refuse(0);
        check_refusals<std::bad_alloc>(map);
        assert_true(throws<std::bad_alloc>([&] { filled<Value>(scarce_memory::options()); }));
        assert_true(map.erase(PRESENT));
        map.clear();
        assert_true(map.empty());
        scarce_memory::refuse();
    }
    assert_no_object_is_left();
}

void objects_survive_each_failed_allocation(void **)
{
    scarce_memory::refuse_each([] {
        std::optional<table<tracked>> map;
        if (throws<std::bad_alloc>([&] { map.emplace(scarce_memory::options()); }))
            return;
        contents expected;
        for (uint32_t step = 0; step < 3 * ENTRIES; step++) {
            const uint32_t key = step % (2 * ENTRIES);
            if (!throws<std::bad_alloc>([&] { map->upsert(key, increment<tracked>, tracked(1)); }))
                expected[key]++;
        }
        throws<std::bad_alloc>([&] { assert_true(contents_of(*map) == expected); });
        for (const auto &[key, number] : expected)
            assert_int_equal(number_of(map->take(key).value()), number);
        assert_true(map->empty());
    });
}

void a_full_map_still_replaces_objects(void **)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.max_bytes = 20000;
    rook::map<std::string, std::string> map(options);
    uint32_t keys = 0;
    while (status_of([&] { map.insert(std::to_string(keys), "old"); }) == ROOK_OK)
        keys++;
    for (uint32_t key = 0; key < keys; key++) {
        assert_false(map.insert_or_assign(std::to_string(key), "new"));
        assert_true(map.update(std::to_string(key), [](std::string &text) { text += "er"; }));
    }
    assert_true(keys > 0 && map.usage().bytes <= options.max_bytes);
    assert_int_equal(status_of([&] { map.insert(std::string(30000, 'k'), ""); }), ROOK_FULL);
}

template <class Value> void other_failures_carry_their_status(void **)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.max_bytes = 20000;
    {
        table<Value> map = filled<Value>(options);
        check_refusals<rook::error>(map);
        assert_int_equal(status_of([&] { map.reserve(1000000); }), ROOK_FULL);
    }
    options.size = 1;
    assert_int_equal(status_of([&] { filled<Value>(options); }), ROOK_INVALID);
    assert_no_object_is_left();
}

template <class Value> void erase_if_spares_what_was_written_since(void **)
{
    {
        table<Value> map = filled<Value>();
        size_t erased = map.erase_if([&](uint32_t key, const Value &) {
            if (key == 3)
                map.insert_or_assign(key, make<Value>(33));
            else if (key == 4)
                map.erase(key);
            return key != 5;
        });
        assert_int_equal(erased, ENTRIES - 3);
        assert_true(contents_of(map) == (contents{{3, 33}, {5, 5}}));
    }
    assert_no_object_is_left();
}

template <class Value> void a_map_that_was_moved_from_is_empty(void **)
{
    static_assert(std::is_nothrow_move_constructible_v<table<Value>>);
    static_assert(std::is_nothrow_move_assignable_v<table<Value>>);
    static_assert(!std::is_copy_constructible_v<table<Value>>);
    {
        std::vector<table<Value>> maps(2);
        table<Value> &from = maps[0];
        from = filled<Value>();
        maps[1] = std::move(maps[0]);
        assert_int_equal(contents_of(maps[1]).size(), ENTRIES);

        from.clear();
        assert_true(from.empty() && contents_of(from).empty());
        assert_false(from.get(PRESENT) || from.contains(PRESENT) || from.erase(PRESENT));
        assert_false(from.visit(PRESENT, number_of<Value>) ||
                     from.update(PRESENT, increment<Value>));
        assert_int_equal(from.erase_if([](uint32_t, const Value &) { return true; }), 0);
        assert_int_equal(status_of([&] { from.insert(1, make<Value>(1)); }), ROOK_INVALID);

        std::swap(from, maps[1]);
        assert_true(from.insert(ABSENT, make<Value>(1)) && maps[1].empty());
    }
    assert_no_object_is_left();
}

template <class Value> void string_keys_take_any_string(void **)
{
    rook::map<std::string, Value> map;
    const char *pointer = "rook";
    assert_true(map.insert("rook", make<Value>(1)));
    assert_true(map.contains(pointer) && map.contains(std::string("rook")));
    assert_true(map.contains(std::string_view("rookery").substr(0, 4)));
    assert_true(map.insert(std::string_view(), make<Value>(2)) && map.contains(""));

    const std::string too_long(ROOK_DICT_MAX_KEY + 1, 'k');
    assert_int_equal(status_of([&] { map.insert(too_long, make<Value>(3)); }), ROOK_TOO_LARGE);
    assert_int_equal(status_of([&] { map.upsert(too_long, increment<Value>, make<Value>(3)); }),
                     ROOK_TOO_LARGE);
    assert_false(map.get(too_long) || map.erase(too_long) ||
                 map.update(too_long, increment<Value>));
}

void values_may_be_move_only_and_may_be_maps(void **)
{
    {
        rook::map<const void *, std::unique_ptr<tracked>> owners;
        assert_true(owners.insert(nullptr, std::make_unique<tracked>(1)));
        assert_false(owners.insert(nullptr, std::make_unique<tracked>(2)));
        assert_int_equal(tracked::alive, 1);
        assert_false(owners.insert_or_assign(nullptr, std::make_unique<tracked>(3)));
        assert_int_equal(
            owners.erase_if([](const void *, const auto &owner) { return number_of(*owner) == 3; }),
            1);

        table<table<tracked>> nested;
        nested.insert(1, filled<tracked>());
        assert_true(
            nested.visit(1, [](const auto &inner) { assert_true(inner.contains(PRESENT)); }));
    }
    assert_no_object_is_left();
}

void looking_at_an_object_does_not_copy_it(void **)
{
    table<tracked> map = filled<tracked>();
    tracked::copies = 0;
    map.visit(PRESENT, number_of<tracked>);
    contents_of(map);
    map.erase_if([](uint32_t, const tracked &) { return true; });
    assert_int_equal(tracked::copies, 0);
}

template <class Value> void a_scan_can_stop_be_shared_or_sample(void **)
{
    const table<Value> map = filled<Value>();
    uint32_t calls = 0;
    assert_false(map.for_each_while([&](uint32_t, const Value &) { return ++calls < 3; }));
    assert_int_equal(calls, 3);
    assert_true(map.for_each_while([](uint32_t, const Value &) { return true; }));

    contents met;
    const auto meet = [&](uint32_t key, const Value &value) {
        require_no_read_section();
        assert_true(key == number_of(value) && met.emplace(key, key).second);
    };
    for (size_t share = 0; share < 3; share++)
        map.for_each(share, 3, meet);
    assert_true(std::exchange(met, {}) == contents_of(map));
    assert_int_equal(status_of([&] { map.for_each(3, 3, meet); }), ROOK_INVALID);

    assert_int_equal(map.sample(0, meet), 0);
    assert_int_equal(map.sample(5, meet), 5);
    assert_int_equal(std::exchange(met, {}).size(), 5);
    assert_int_equal(map.sample(SIZE_MAX, meet), ENTRIES);
}

template <class Value> void many_keys_are_looked_up_in_order(void **)
{
    table<Value> map = filled<Value>();
    std::vector<uint32_t> keys;
    for (uint32_t i = 0; i < 2 * ENTRIES; i++)
        keys.push_back(i * 7 % (2 * ENTRIES));
    std::vector<std::optional<Value>> found;
    assert_int_equal(map.get_many(keys.begin(), keys.end(), std::back_inserter(found)), ENTRIES);
    for (size_t i = 0; i < keys.size(); i++)
        assert_true(keys[i] < ENTRIES ? number_of(found.at(i).value()) == keys[i] : !found.at(i));

    const size_t bytes = map.usage().bytes;
    map.reserve(10000);
    assert_true(map.usage().bytes > 2 * bytes && map.usage().entries == ENTRIES);
    map.shrink();
    assert_true(map.usage().bytes < 2 * bytes);
}

void strings_that_do_not_last_are_looked_up(void **)
{
    rook::map<std::string, int> map;
    map.insert("one", 1);
    map.insert("two", 2);
    std::istringstream words("two three one");
    std::optional<int> found[3];
    assert_int_equal(map.get_many(std::istream_iterator<std::string>(words), {}, found), 2);
    assert_true(found[0] == 2 && !found[1] && found[2] == 1);
    const char *const pointers[] = {"", "one", "two"};
    assert_int_equal(map.get_many(pointers, pointers + 3, found), 2);
    assert_true(!found[0] && found[1] == 1 && found[2] == 2);
}

void unnamed_bit_fields_are_no_part_of_a_key(void **)
{
#if __has_builtin(__builtin_clear_padding)
    struct label {
        uint32_t id : 20;
        uint32_t : 12;
        uint32_t peer;
    };
    rook::set<label> labels;
    for (int dirt : {0x00, 0x11, 0xff}) {
        label key;
        std::memset(&key, dirt, sizeof key);
        key.id = 5;
        key.peer = 7;
        assert_int_equal(labels.insert(key), dirt == 0);
    }
#else
    skip();
#endif
}

void a_read_section_lasts_for_its_scope(void **)
{
    {
        rook::read_section section;
        assert_int_equal(rook_barrier(), ROOK_WOULD_DEADLOCK);
    }
    assert_no_object_is_left();
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {
        ON_EACH_TABLE(an_exception_from_a_callback_changes_nothing),
        cmocka_unit_test(an_exception_from_a_copy_changes_nothing),
        ON_EACH_TABLE(lack_of_memory_is_bad_alloc),
        cmocka_unit_test(objects_survive_each_failed_allocation),
        cmocka_unit_test(a_full_map_still_replaces_objects),
        ON_EACH_TABLE(other_failures_carry_their_status),
        ON_EACH_TABLE(erase_if_spares_what_was_written_since),
        ON_EACH_TABLE(a_map_that_was_moved_from_is_empty),
        TYPED_TEST(string_keys_take_any_string, int),
        TYPED_TEST(string_keys_take_any_string, std::string),
        cmocka_unit_test(values_may_be_move_only_and_may_be_maps),
        cmocka_unit_test(looking_at_an_object_does_not_copy_it),
        ON_EACH_TABLE(a_scan_can_stop_be_shared_or_sample),
        ON_EACH_TABLE(many_keys_are_looked_up_in_order),
        cmocka_unit_test(strings_that_do_not_last_are_looked_up),
        cmocka_unit_test(unnamed_bit_fields_are_no_part_of_a_key),
        cmocka_unit_test(a_read_section_lasts_for_its_scope),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
