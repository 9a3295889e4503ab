// One map, several threads.
#include "cpp/fixture.h"

#include <future>
#include <random>
#include <thread>
#include <unordered_map>

namespace
{

constexpr uint32_t STEPS = 5000;

// Each thread writes keys of its own, as in its own reference, and reads everyone's.
template <class Value> void each_thread_sees_its_own_writes(void **)
{
    constexpr uint32_t KEYS = 500;
    {
        rook::map<uint32_t, Value> map;
        on_threads([&](uint32_t thread) {
            std::unordered_map<uint32_t, uint32_t> reference;
            std::minstd_rand engine(thread + 1);
            for (uint32_t step = 0; step < STEPS; step++) {
                const auto key = static_cast<uint32_t>(engine() % KEYS * THREADS + thread);
                if (step % 3 == 0)
                    require(map.erase(key) == (reference.erase(key) != 0));
                else if (step % 3 == 1)
                    require(map.insert_or_assign(key, make<Value>(step)) ==
                            reference.insert_or_assign(key, step).second);
                else
                    require(number_of(map.get_or_insert(key, make<Value>(step))) ==
                            reference.emplace(key, step).first->second);
                map.visit(key + 1, [](const Value &value) { require(number_of(value) < STEPS); });
            }
            map.for_each([&](uint32_t key, const Value &value) {
                if (key % THREADS == thread)
                    require(reference.at(key) == number_of(value) && reference.erase(key));
            });
            require(reference.empty());
        });
    }
    assert_no_object_is_left();
}

template <class Value> void racing_inserts_have_one_winner(void **)
{
    {
        rook::map<uint32_t, Value> map;
        std::atomic<uint32_t> wins{0};
        on_threads([&](uint32_t thread) {
            for (uint32_t key = 0; key < STEPS; key++) {
                uint32_t winner = number_of(map.get_or_insert(key, make<Value>(thread)));
                require(winner == number_of(map.get(key).value()));
                wins += winner == thread;
                wins += map.insert(STEPS + key, make<Value>(thread));
                wins += map.insert_or_assign(2 * STEPS + key, make<Value>(thread));
            }
        });
        assert_int_equal(wins, 3 * STEPS);
    }
    assert_no_object_is_left();
}

// What erase_if() takes out it has seen, so the counts that it saw add up to all that were made.
template <class Value> void no_count_is_lost_beside_erase_if(void **)
{
    constexpr uint32_t KEYS = 2;
    {
        rook::map<uint32_t, Value> map;
        uint32_t total = 0;
        const auto drain = [&](uint32_t wanted) {
            uint32_t seen = 0;
            size_t erased = map.erase_if([&](uint32_t key, const Value &value) {
                seen = key == wanted ? number_of(value) : seen;
                return key == wanted;
            });
            total += erased ? seen : 0;
        };
        on_threads([&](uint32_t thread) {
            for (uint32_t step = 0; step < STEPS; step++) {
                map.upsert(step % KEYS, increment<Value>, make<Value>(1));
                if (thread == 0)
                    drain(step % KEYS);
            }
        });
        for (uint32_t key = 0; key < KEYS; key++)
            drain(key);
        assert_int_equal(total, THREADS * STEPS);
    }
    assert_no_object_is_left();
}

// Counts are raised beside threads that take them out, or that erase them at zero.
template <class Value> void no_count_is_lost_beside_take(void **)
{
    {
        rook::map<uint32_t, Value> map;
        std::atomic<uint32_t> taken{0};
        const auto lower = [](Value &count) { count = make<Value>(number_of(count) - 1); };
        on_threads([&](uint32_t) {
            for (uint32_t step = 0; step < STEPS; step++) {
                map.upsert(0, increment<Value>, make<Value>(1));
                if (const std::optional<Value> count = map.take(0))
                    taken += number_of(*count);

                map.upsert(1, increment<Value>, make<Value>(1));
                require(map.update(1, lower));
                map.erase_if(1, [](const Value &count) { return number_of(count) == 0; });
            }
        });
        assert_true(taken == THREADS * STEPS && map.empty());
    }
    assert_no_object_is_left();
}

// Each thread holds its argument, the copy that is stored and the value that it replaces.
void replaced_objects_do_not_pile_up(void **)
{
    constexpr long WRITERS = 16;
    rook::map<uint32_t, tracked> map;
    const rook::read_section parked;
    on_threads(
        [&](uint32_t thread) {
            for (uint32_t step = 0; step < STEPS / 10; step++) {
                map.insert_or_assign(thread % 2, tracked(step));
                map.update(thread % 2, increment<tracked>);
                require(tracked::alive <= 3 * WRITERS + 2);
            }
        },
        WRITERS);
    assert_int_equal(tracked::alive, 2);
}

// During each run another thread writes the key: first it replaces it, and then it erases it.
template <class Value> void a_callback_runs_again_on_what_the_key_holds_by_then(void **)
{
    {
        rook::map<uint32_t, Value> map;
        std::string runs;
        const auto edit = [&](Value &value) {
            const uint32_t number = number_of(value);
            runs += std::to_string(number) + " ";
            increment(value);
            std::thread([&] {
                number == 1 ? map.insert_or_assign(0, make<Value>(5)) : map.erase(0);
            }).join();
        };
        map.insert(0, make<Value>(1));
        assert_true(map.upsert(0, edit, make<Value>(9)));
        assert_int_equal(number_of(map.get(0).value()), 9);
        assert_false(map.update(0, edit));
        assert_string_equal(runs.c_str(), "1 5 9 ");
        assert_true(map.empty());
    }
    assert_no_object_is_left();
}

// If a destructor waited for the reader, this would hang.
void a_reader_holds_up_its_object_and_no_destructor(void **)
{
    rook::map<int, tracked> map;
    std::promise<void> reading;
    std::promise<void> done;
    map.insert(1, tracked(7));
    std::thread reader([&] {
        map.visit(1, [&](const tracked &value) {
            reading.set_value();
            done.get_future().wait();
            require(number_of(value) == 7);
        });
    });

    reading.get_future().wait();
    map.erase(1);
    rook::map<int, int>().insert(1, 1);
    rook::map<std::string, int>().insert("one", 1);
    rook::map<int, std::string>().insert(1, "one");
    long alive = tracked::alive;
    done.set_value();
    reader.join();
    assert_int_equal(alive, 1);
    assert_no_object_is_left();
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {
        ON_EACH_TABLE(each_thread_sees_its_own_writes),
        ON_EACH_TABLE(racing_inserts_have_one_winner),
        ON_EACH_TABLE(no_count_is_lost_beside_erase_if),
        ON_EACH_TABLE(no_count_is_lost_beside_take),
        cmocka_unit_test(replaced_objects_do_not_pile_up),
        ON_EACH_TABLE(a_callback_runs_again_on_what_the_key_holds_by_then),
        cmocka_unit_test(a_reader_holds_up_its_object_and_no_destructor),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
