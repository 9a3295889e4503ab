// rook::cache. Time is the injected clock's, so no test sleeps.
#include "fixture.h"

#include <map>
#include <thread>
#include <unistd.h>

extern "C" {
#include "base/random.h"
}

namespace
{

using namespace std::chrono_literals;

struct manual_clock {
    std::atomic<uint64_t> now{1};

    void advance(rook::time_to_live duration)
    {
        now += duration.ttl_ns();
    }

    rook_cache_options options(size_t max_entries)
    {
        rook_cache_options made = ROOK_CACHE_OPTIONS_INIT;
        made.max_entries = max_entries;
        made.now_ns = [](void *clock) { return static_cast<manual_clock *>(clock)->now.load(); };
        made.context = this;
        return made;
    }
};

template <class F> rook_status status_thrown(F f)
{
    try {
        f();
    } catch (const rook::error &error) {
        return error.status();
    }
    return ROOK_OK;
}

void entries_expire_when_their_duration_says(void **)
{
    manual_clock clock;
    rook_cache_options options = clock.options(100);
    options.ttl_ns = rook::time_to_live(1min).ttl_ns();
    rook::cache<std::string, int> cache(options);
    cache.put("default", 1);
    cache.put("short", 2, 1500ms);
    cache.put("fraction", 3, 2.5s);
    cache.put("forever", 4, rook::time_to_live::unlimited());
    cache.put("huge", 5, std::chrono::hours::max());

    clock.advance(1500ms - 1ns);
    assert_true(cache.get("short") == 2);
    clock.advance(1ns);
    assert_false(cache.get("short") || cache.touch("short"));
    assert_true(cache.touch("fraction", 1h));
    clock.advance(1min);
    assert_false(cache.contains("default"));
    assert_true(cache.get("fraction") == 3);

    clock.advance(24h * 365 * 100);
    cache.expire();
    assert_int_equal(cache.size(), 2);
    assert_int_equal(cache.statistics().expired, 3);
}

void a_duration_that_has_passed_caches_nothing(void **)
{
    manual_clock clock;
    rook::cache<int, int> cache(clock.options(100));
    cache.put(1, 1);
    cache.put(1, 2, 0s);
    cache.put(2, 2);
    assert_true(cache.touch(2, -1s));
    assert_false(cache.insert(3, 3, std::chrono::seconds::min()));
    const auto uncacheable = [](int key, rook::time_to_live &ttl) {
        ttl = 0s;
        return key;
    };
    assert_int_equal(cache.get_or_load(4, uncacheable), 4);
    assert_int_equal(cache.size(), 0);
    assert_int_equal(status_thrown([] { rook::cache<int, int>(1, 0s); }), ROOK_INVALID);
    assert_int_equal(status_thrown([] { rook::cache<int, int>(0); }), ROOK_INVALID);
}

// With room for every key, the cache must agree with a map that keeps deadlines.
void random_calls_agree_with_a_reference(void **)
{
    struct entry {
        uint32_t value;
        uint64_t deadline;
    };
    manual_clock clock;
    std::map<std::string, entry> reference;
    rook::cache<std::string, tracked> cache(clock.options(1000));
    auto random = [state = uint64_t{0}]() mutable { return random_next(&state); };
    for (uint32_t step = 0; step < 20000; step++) {
        const std::string key = make<std::string>(static_cast<uint32_t>(random() % 100));
        const std::chrono::milliseconds ttl(1 + random() % 500);
        const entry fresh = {step, clock.now + rook::time_to_live(ttl).ttl_ns()};
        entry &known = reference[key];
        const bool present = clock.now < known.deadline;
        switch (random() % 5) {
        case 0:
            cache.put(key, tracked(step), ttl);
            known = fresh;
            break;
        case 1:
            assert_true(cache.insert(key, tracked(step), ttl) != present);
            known = present ? known : fresh;
            break;
        case 2:
            known = present ? known : fresh;
            assert_int_equal(number_of(cache.get_or_load(
                                 key, [&] { return tracked(step); }, ttl)),
                             known.value);
            break;
        case 3:
            assert_true(cache.erase(key) == present);
            known.deadline = 0;
            break;
        default:
            assert_true(cache.touch(key, ttl) == present);
            known.deadline = present ? fresh.deadline : 0;
        }
        const std::optional<tracked> found = cache.get(std::string_view(key));
        assert_true(clock.now < known.deadline ? found && number_of(*found) == known.value
                                               : !found);
        assert_int_equal(tracked::alive, cache.size() + found.has_value());
        clock.advance(1ms);
    }
}

void an_object_dies_in_the_call_that_takes_it_out(void **)
{
    manual_clock clock;
    {
        rook::cache<int, tracked> cache(clock.options(10));
        for (int key = 0; key < 100; key++) {
            cache.put(key / 2, tracked(0), 1s);
            assert_int_equal(tracked::alive, std::min(key / 2 + 1, 10));
        }
        assert_true(cache.erase(49));
        assert_int_equal(tracked::alive, 9);
        clock.advance(1s);
        assert_int_equal(cache.expire(), 9);
        assert_int_equal(tracked::alive, 0);

        cache.put(1, tracked(1));
        cache.clear();
        assert_int_equal(tracked::alive, 0);

        cache.put(1, tracked(1));
        cache.for_each([&](int key, const tracked &value) {
            assert_true(cache.erase(key));
            assert_int_equal(number_of(value), 1);
        });
        assert_int_equal(tracked::alive, 0);

        cache.put(1, tracked(1));
        cache = rook::cache<int, tracked>(10);
        assert_int_equal(tracked::alive, 0);
        cache.put(1, tracked(1));
    }
    assert_int_equal(tracked::alive, 0);
}

// A barrier is refused in a read section, and a write would hang under the cache's own lock.
void a_destructor_may_use_the_cache(void **)
{
    rook::cache<int, std::shared_ptr<void>> cache(4);
    int destroyed = 0;
    for (int key = 0; key < 20; key++) {
        cache.put(key, std::shared_ptr<void>(nullptr, [&, key](void *) {
                      require(rook_barrier() == ROOK_OK);
                      cache.erase(key + 1);
                      destroyed++;
                  }));
    }
    cache.clear();
    assert_int_equal(destroyed, 20);
}

void max_bytes_counts_what_objects_own(void **)
{
    constexpr size_t limit = 1 << 20;
    constexpr size_t size = 10000;
    rook_cache_options options = ROOK_CACHE_OPTIONS_INIT;
    options.max_bytes = limit;
    using lines = std::vector<std::string>;
    rook::cache<int, lines> unweighed(options);
    rook::cache<int, size_t> weighed(options, [](int, size_t bytes) { return bytes; });
    for (int key = 0; key < 500; key++) {
        unweighed.put(key, lines(2, std::string(size / 2, 'x')));
        weighed.get_or_load(key, [] { return size; });
    }
    assert_in_range(unweighed.size(), limit / size * 7 / 10, limit / size);
    assert_in_range(weighed.size(), limit / size * 7 / 10, limit / size);

    for (size_t too_much : {limit + 1, SIZE_MAX}) {
        weighed.put(1, 1);
        assert_int_equal(status_thrown([&] { weighed.put(1, too_much); }), ROOK_TOO_LARGE);
        assert_int_equal(weighed.get_or_load(1, [&] { return too_much; }), too_much);
        assert_false(weighed.contains(1));
    }
    weighed.set_limits(0, 3);
    assert_int_equal(weighed.size(), 3);
}

struct touchy_equal {
    const bool *throws;

    bool operator()(int left, int right) const
    {
        return *throws ? throw copy_failed() : left == right;
    }
};

struct constant_hash {
    size_t operator()(int) const
    {
        return 7;
    }
};

void a_call_that_throws_leaves_its_key_alone(void **)
{
    bool equal_throws = false;
    const auto weigh = [](int, const tracked &value) {
        return number_of(value) == 13 ? throw copy_failed() : size_t{1};
    };
    manual_clock clock;
    rook::cache<int, tracked, constant_hash, touchy_equal> cache(clock.options(10), weigh, {},
                                                                 {&equal_throws});
    cache.put(1, tracked(1));
    cache.put(2, tracked(2));

    tracked::failing_copy = tracked::copies.load();
    assert_true(throws<copy_failed>([&] { cache.put(1, tracked(3)); }));
    tracked::failing_copy = tracked::copies.load();
    assert_true(throws<copy_failed>([&] { cache.get(1); }));
    assert_true(throws<copy_failed>([&] { cache.put(1, tracked(13)); }));
    assert_true(throws<copy_failed>([&] { cache.get_or_load(3, [] { return tracked(13); }); }));

    equal_throws = true;
    assert_true(throws<copy_failed>([&] { cache.get(1); }));
    assert_true(throws<copy_failed>([&] { cache.put(1, tracked(3)); }));
    assert_true(throws<copy_failed>([&] { cache.erase(2); }));
    equal_throws = false;

    assert_int_equal(tracked::alive, 2);
    assert_int_equal(number_of(*cache.get(1)) + number_of(*cache.get(2)), 3);
    assert_int_equal(number_of(cache.get_or_load(3, [] { return tracked(3); })), 3);
}

void a_loader_may_use_the_cache_and_a_write_wins(void **)
{
    rook::cache<int, int> cache(100);
    std::function<int(int)> fibonacci = [&](int n) {
        return n < 2 ? n
                     : cache.get_or_load(n - 1, fibonacci) + cache.get_or_load(n - 2, fibonacci);
    };
    assert_int_equal(cache.get_or_load(30, fibonacci), 832040);
    assert_int_equal(cache.statistics().loads, 31);

    assert_int_equal(cache.get_or_load(-1, [&](int key) { return cache.put(key, 2), 1; }), 1);
    assert_true(cache.get(-1) == 2);
    assert_int_equal(cache.get_or_load(-2, [&](int key) { return cache.erase(key), 1; }), 1);
    assert_false(cache.contains(-2));

    const auto own_key = [&](int key) { return cache.get_or_load(key, fibonacci); };
    assert_int_equal(status_thrown([&] { cache.get_or_load(-3, own_key); }), ROOK_WOULD_DEADLOCK);
}

// A cache is declared while its value type is incomplete. The copy lets that be a value.
struct folder {
    folder() = default;
    folder(const folder &)
    {
    }
    rook::cache<int, folder> children{1};
};

void unusual_keys_and_values_are_stored(void **)
{
    rook::cache<std::pair<std::string, int>, block<256, 256>> aligned(10);
    aligned.put({"a", 1}, block<256, 256>(7));
    assert_int_equal(number_of(*aligned.get({"a", 1})), 7);

    rook::cache<std::unique_ptr<int>, std::optional<bool>> move_only(10);
    move_only.put(nullptr, std::nullopt);
    assert_true(move_only.get(nullptr) && !*move_only.get(nullptr));
    assert_true(move_only.get_or_load(std::make_unique<int>(1), [] { return true; }) == true);
    assert_int_equal(move_only.size(), 2);

    folder root;
    assert_true(root.children.insert(1, folder()));
}

enum class ending { returns, throws, exits };

// The loader ends once all have missed. One who comes later still may find no load, and run it
// anew.
void share_a_load(ending end)
{
    constexpr size_t callers = 4;
    rook::cache<int, tracked> cache(10);
    std::atomic<size_t> loads{0};
    std::atomic<size_t> values{0};
    std::atomic<size_t> exceptions{0};
    std::atomic<size_t> abandoned{0};
    const auto load = [&] {
        loads++;
        while (cache.statistics().misses < callers)
            std::this_thread::yield();
        cache.put(2, tracked(2));
        if (end == ending::exits)
            pthread_exit(nullptr);
        return end == ending::throws ? throw copy_failed() : tracked(1);
    };
    std::vector<std::thread> threads(callers);
    for (std::thread &thread : threads) {
        thread = std::thread([&] {
            const auto call = [&] { values += number_of(cache.get_or_load(1, load)); };
            abandoned +=
                status_thrown([&] { exceptions += throws<copy_failed>(call); }) == ROOK_ABANDONED;
        });
    }
    for (std::thread &thread : threads)
        thread.join();

    assert_int_equal(values, end == ending::returns ? callers : 0);
    assert_int_equal(exceptions, end == ending::throws ? callers : 0);
    assert_int_equal(abandoned, end == ending::exits ? callers - loads : 0);
    assert_true(end != ending::returns || loads == 1);
    assert_int_equal(tracked::alive, cache.size());
    assert_int_equal(number_of(cache.get_or_load(1, [] { return tracked(5); })),
                     end == ending::returns ? 1 : 5);
}

void callers_share_one_load_and_its_end(void **)
{
    for (int round = 0; round < 10; round++) {
        for (ending end : {ending::returns, ending::throws, ending::exits})
            share_a_load(end);
    }
}

void racing_threads_leave_no_object_behind(void **)
{
    manual_clock clock;
    rook::cache<std::string, tracked> cache(clock.options(16));
    const auto race = [&](uint64_t state) {
        for (int step = 0; step < 10000; step++) {
            const uint32_t number = static_cast<uint32_t>(random_next(&state) % 32);
            const std::string key = make<std::string>(number);
            const auto load = [&] { return tracked(number); };
            const uint64_t choice = random_next(&state) % 100;
            if (choice < 25)
                cache.put(key, tracked(number), 20ms);
            else if (choice < 35)
                cache.erase(key);
            else if (choice < 98)
                require(number_of(cache.get_or_load(key, load, 20ms)) == number);
            else if (choice < 99)
                cache.for_each([](const std::string &seen, const tracked &value) {
                    require(number_of(seen) == number_of(value));
                });
            else
                cache.clear();
            clock.advance(1ms);
        }
    };
    std::vector<std::thread> threads;
    for (uint64_t seed = 0; seed < 4; seed++)
        threads.emplace_back(race, seed);
    for (std::thread &thread : threads)
        thread.join();
    assert_in_range(cache.size(), 0, 16);
    assert_int_equal(tracked::alive, cache.size());
}

// Refuses one request, and counts the blocks that are out.
struct failing_allocator {
    std::atomic<long> served_before_refusal;
    std::atomic<long> blocks{0};

    static void *allocate(void *context, size_t size, size_t alignment)
    {
        failing_allocator &self = *static_cast<failing_allocator *>(context);
        if (self.served_before_refusal-- == 0)
            return nullptr;
        self.blocks++;
        return ::operator new(size, std::align_val_t(alignment));
    }

    static void release(void *context, void *block, size_t, size_t alignment)
    {
        static_cast<failing_allocator *>(context)->blocks--;
        ::operator delete(block, std::align_val_t(alignment));
    }
};

void each_failed_allocation_is_bad_alloc(void **)
{
    bool refused = true;
    for (long served = 0; refused; served++) {
        failing_allocator failing{served};
        const rook_allocator allocator = {failing.allocate, failing.release, &failing};
        rook_options table = ROOK_OPTIONS_INIT;
        table.allocator = &allocator;
        rook_cache_options options = ROOK_CACHE_OPTIONS_INIT;
        options.max_entries = 100;
        options.table = &table;

        const bool threw = throws<std::bad_alloc>([&] {
            rook::cache<int, tracked> cache(options);
            for (int key = 0; key < 20; key += 2) {
                cache.put(key, tracked(1), 1h);
                require(number_of(cache.get_or_load(key + 1, [] { return tracked(2); })) == 2);
            }
        });
        refused = failing.served_before_refusal < 0;
        assert_true(refused || !threw);
        assert_no_object_is_left();
        assert_int_equal(failing.blocks, 0);
    }
}

void a_saved_cache_keeps_its_values_lives_and_most_used_entries(void **)
{
    using pages = rook::cache<int, std::string>;
    const std::string path = "cache-" + std::to_string(getpid()) + ".rook";
    const auto page = [](int key) { return std::string(1000, static_cast<char>('a' + key % 26)); };
    manual_clock clock;
    pages saved(clock.options(1000));
    for (int key = 0; key < 400; key++)
        saved.put(key, page(key), key == 1 ? 1s : key == 2 ? 1h : 100h);
    for (int round = 0; round < 3; round++) {
        for (int key = 0; key < 200; key += 10)
            require(saved.get(key).has_value());
    }
    clock.advance(2s);
    saved.save(path);

    pages whole = pages::load(path, clock.options(1000));
    assert_int_equal(whole.size(), 399);
    for (int key = 2; key < 400; key++)
        assert_true(whole.get(key) == page(key));
    clock.advance(1h);
    assert_true(!whole.contains(2) && whole.contains(3));

    rook_cache_options heavy = ROOK_CACHE_OPTIONS_INIT;
    heavy.max_bytes = 3 << 20;
    const auto weigh = [](int, const std::string &) { return size_t{100000}; };
    for (const pages &small : {pages::load(path, 25), pages::load(path, heavy, weigh)}) {
        assert_in_range(small.size(), 25, 31);
        for (int key = 0; key < 200; key += 10)
            assert_true(small.contains(key));
    }

    assert_int_equal(status_thrown([&] { rook::cache<int, int>::load(path, 10); }),
                     ROOK_WRONG_KIND);
    rook::cache<std::string, std::string> long_keys(10);
    long_keys.put(std::string(ROOK_DICT_MAX_KEY + 1, 'k'), "");
    assert_int_equal(status_thrown([&] { long_keys.save(path); }), ROOK_TOO_LARGE);
    assert_int_equal(pages::load(path, 1000).size(), 399);
    assert_int_equal(truncate(path.c_str(), 1000), 0);
    assert_int_equal(status_thrown([&] { pages::load(path, 10); }), ROOK_CORRUPT);
    assert_int_equal(unlink(path.c_str()), 0);
    assert_int_equal(status_thrown([&] { pages::load(path, 10); }), ROOK_IO);
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {
        cmocka_unit_test(entries_expire_when_their_duration_says),
        cmocka_unit_test(a_duration_that_has_passed_caches_nothing),
        cmocka_unit_test(random_calls_agree_with_a_reference),
        cmocka_unit_test(an_object_dies_in_the_call_that_takes_it_out),
        cmocka_unit_test(a_destructor_may_use_the_cache),
        cmocka_unit_test(max_bytes_counts_what_objects_own),
        cmocka_unit_test(a_call_that_throws_leaves_its_key_alone),
        cmocka_unit_test(a_loader_may_use_the_cache_and_a_write_wins),
        cmocka_unit_test(unusual_keys_and_values_are_stored),
        cmocka_unit_test(callers_share_one_load_and_its_end),
        cmocka_unit_test(racing_threads_leave_no_object_behind),
        cmocka_unit_test(each_failed_allocation_is_bad_alloc),
        cmocka_unit_test(a_saved_cache_keeps_its_values_lives_and_most_used_entries),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
