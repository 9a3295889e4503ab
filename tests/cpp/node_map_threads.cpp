// One rook::node_map, several threads.
#include "cpp/fixture.h"

#include <numeric>
#include <thread>

namespace
{

using namespace std::chrono_literals;

constexpr uint32_t STEPS = 5000;

// Keys that differ only in their last character share a hash.
struct prefix_hash {
    size_t operator()(const std::string &key) const
    {
        return rook::hash<std::string>()(std::string_view(key).substr(0, key.size() - 1));
    }
};

template <class Value> using table = rook::node_map<std::string, Value, prefix_hash>;
using counts = table<uint32_t>;

const auto raise_count = [](counts::value_type &entry) { entry.second++; };

void a_count_is_erased_only_at_zero(void **)
{
    counts map;
    on_threads([&](uint32_t) {
        for (uint32_t step = 0; step < STEPS; step++) {
            const std::string key = std::to_string(step % 3);
            map.try_emplace_or_visit(key, 1U, raise_count);
            require(map.contains(key));
            require(map.cvisit(key, [](const auto &entry) { require(entry.second > 0); }));
            map.erase_if(key, [](auto &entry) { return --entry.second == 0; });
        }
    });
    assert_true(map.empty());
}

void every_appended_item_is_taken_once(void **)
{
    table<std::vector<uint32_t>> map;
    std::vector<uint32_t> taken;
    const auto take = [&](auto &entry) {
        taken.insert(taken.end(), entry.second.begin(), entry.second.end());
        return true;
    };
    on_threads([&](uint32_t thread) {
        for (uint32_t step = 0; step < STEPS; step++) {
            const std::string key = std::to_string(step % 2);
            map.try_emplace_and_lock(key).first->second.push_back(thread * STEPS + step);
            if (thread == 0)
                step % 16 ? map.erase_if(key, take) : map.erase_if(take);
        }
    });
    map.erase_if(take);

    std::vector<uint32_t> all(THREADS * STEPS);
    std::iota(all.begin(), all.end(), 0);
    std::sort(taken.begin(), taken.end());
    assert_true(taken == all);
}

// Runs only when a value is constructed from it.
template <class F> struct lazily {
    F f;

    operator uint32_t() const
    {
        return f();
    }
};
template <class F> lazily(F) -> lazily<F>;

// Every other constructor throws. Those who waited for it try again.
void each_string_is_numbered_once(void **)
{
    counts map;
    std::atomic<uint32_t> attempts{0};
    std::atomic<uint32_t> numbers{0};
    const lazily next{[&] { return attempts++ % 2 ? numbers++ : throw refusal(); }};
    on_threads([&](uint32_t) {
        for (uint32_t step = 0; step < STEPS / 2; step++) {
            while (throws<refusal>([&] { map.try_emplace(std::to_string(step), next); }))
                continue;
        }
    });
    assert_true(numbers == STEPS / 2 && map.size() == STEPS / 2);
}

// The key is a view of the value's text, which an erase frees.
void no_key_is_compared_after_its_erase(void **)
{
    const auto constant = [](std::string_view) { return size_t{0}; };
    rook::node_map<std::string_view, std::unique_ptr<std::string>, decltype(constant)> map(
        0, constant);
    on_threads([&](uint32_t thread) {
        const std::string own(100, static_cast<char>('a' + thread));
        for (uint32_t step = 0; step < STEPS; step++) {
            auto text = std::make_unique<std::string>(own);
            const std::string_view key = *text;
            require(map.try_emplace(key, std::move(text)) && map.erase(own));
        }
    });
}

void a_held_entry_stops_no_other_key_and_no_resize(void **)
{
    counts map{{"10", 0}};
    const auto on_another_thread = [&] {
        std::thread([&] {
            for (uint32_t key = 12; key < 10 * STEPS; key++)
                require(map.try_emplace(std::to_string(key)));
            for (uint32_t key = 12; key < 10 * STEPS; key++)
                require(map.erase(std::to_string(key)));
            require(map.contains("10") && !map.contains("11"));
            require_no_read_section();
        }).join();
        return 0U;
    };
    map.visit("10", [&](auto &) { map.try_emplace("11", lazily{on_another_thread}); });
    assert_true(map.size() == 2 && map.usage().resizes > 0);
}

void waiters_sleep(void **)
{
    constexpr uint32_t WAITERS = 32;
    counts map{{"key", 0}};
    counts::guard held = map.lock("key");
    std::thread holder([&] {
        std::this_thread::sleep_for(200ms);
        held.release(); // on another thread than took it
    });
    std::atomic<long> busy_ns{0};
    const auto thread_ns = [] {
        timespec now{};
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
        return now.tv_sec * 1000000000 + now.tv_nsec;
    };
    on_threads(
        [&](uint32_t) {
            const long before = thread_ns();
            map.visit("key", raise_count);
            busy_ns += thread_ns() - before;
            for (uint32_t step = 1; step < STEPS / 10; step++)
                map.visit("key", raise_count);
        },
        WAITERS);
    holder.join();
    assert_int_equal(map.lock("key")->second, WAITERS * STEPS / 10);
    assert_true(busy_ns < std::chrono::nanoseconds(100ms).count());
}

// The readers' locks overlap, so the entry is never free unless they defer to the writer.
void readers_do_not_starve_a_writer(void **)
{
    counts map{{"key", 0}};
    on_threads(
        [&](uint32_t thread) {
            const auto linger = [&](const auto &) {
                std::this_thread::sleep_for(2ms);
                require(map.cvisit("key", [](const auto &) {}));
            };
            for (int read = 0; (thread != 0 || read < 3) && map.cvisit("key", linger); read++)
                continue;
            if (thread == 0)
                require(map.erase("key"));
        },
        8);
}

void threads_that_insert_first_share_one_table(void **)
{
    for (int round = 0; round < 100; round++) {
        counts map;
        on_threads([&](uint32_t) { map.try_emplace_or_visit("key", 1U, raise_count); });
        assert_int_equal(map.lock("key")->second, THREADS);
    }
}

void keys_that_are_never_reused_leave_no_memory(void **)
{
    counts map(scarce_memory::options());
    on_threads([&](uint32_t thread) {
        for (uint32_t step = 0; step < STEPS; step++) {
            const std::string key = std::to_string(step * THREADS + thread);
            require(map.try_emplace(key) && map.erase(key));
        }
    });
    eventually(scarce_memory::blocks < 10);
    assert_true(map.usage().bytes < 8192);
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {
        cmocka_unit_test(a_count_is_erased_only_at_zero),
        cmocka_unit_test(every_appended_item_is_taken_once),
        cmocka_unit_test(each_string_is_numbered_once),
        cmocka_unit_test(no_key_is_compared_after_its_erase),
        cmocka_unit_test(a_held_entry_stops_no_other_key_and_no_resize),
        cmocka_unit_test(waiters_sleep),
        cmocka_unit_test(readers_do_not_starve_a_writer),
        cmocka_unit_test(threads_that_insert_first_share_one_table),
        cmocka_unit_test(keys_that_are_never_reused_leave_no_memory),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
