// When objects are destroyed, where callbacks run, and what outlasts the process in a file.
#include "base/compiler.h"
#include "cpp/fixture.h"

#include <dlfcn.h>
#include <memory_resource>
#include <thread>
#include <ucontext.h>
#include <unistd.h>

namespace
{

void an_object_dies_in_the_call_that_takes_it_out(void **)
{
    const rook::read_section no_grace_period_ends;
    rook::map<uint32_t, tracked> map;
    for (uint32_t key = 0; key < 8; key++)
        map.insert(key, tracked(key));
    map.insert_or_assign(0, tracked(0));
    map.update(1, increment<tracked>);
    assert_int_equal(tracked::alive, 8);

    map.erase(0);
    map.take(1);
    map.erase_if([](uint32_t key, const tracked &) { return key == 2; });
    assert_int_equal(tracked::alive, 5);
    map.visit(3, [&](const tracked &) {
        map.visit(3, [&](const tracked &) { map.clear(); });
        assert_int_equal(tracked::alive, 1);
    });
    assert_int_equal(tracked::alive, 0);

    map.insert(0, tracked(0));
    map = {};
    assert_int_equal(tracked::alive, 0);
}

void objects_die_before_a_pool_that_was_declared_earlier(void **)
{
    struct pool : std::pmr::memory_resource {
        long blocks = 0;

        void *do_allocate(size_t size, size_t) override
        {
            blocks++;
            return operator new(size);
        }
        void do_deallocate(void *memory, size_t, size_t) override
        {
            blocks--;
            operator delete(memory);
        }
        bool do_is_equal(const memory_resource &other) const noexcept override
        {
            return this == &other;
        }
    } memory;
    {
        rook::map<int, std::pmr::string> objects;
        rook::node_map<std::pmr::string, std::pmr::string> entries;
        for (int i = 0; i < 100; i++) {
            objects.insert(i, std::pmr::string(100, 'x', &memory));
            entries.try_emplace(std::pmr::string(100, static_cast<char>(i), &memory), 100U, 'x',
                                &memory);
        }
        assert_int_equal(memory.blocks, 300);
    }
    assert_int_equal(memory.blocks, 0);
}

void a_plugin_takes_its_objects_with_it(void **)
{
    void *plugin = dlopen(PLUGIN, RTLD_NOW);
    assert_non_null(plugin);
    int alive = 0;
    reinterpret_cast<void (*)(int *)>(dlsym(plugin, "store_two_objects"))(&alive);
    assert_int_equal(alive, 2);
    assert_int_equal(dlclose(plugin), 0);
    assert_int_equal(alive, 0);
    assert_null(dlopen(PLUGIN, RTLD_NOW | RTLD_NOLOAD));
    assert_int_equal(rook_barrier(), ROOK_OK);
}

// Its destructor erases the next key of the same map.
template <class Map> void check_destructors_that_use_their_map()
{
    int ended = 0;
    {
        Map map;
        for (int key : {1, 2, 3, 5, 6}) {
            map.insert_or_assign(key, std::shared_ptr<void>(nullptr, [&, key](void *) {
                                     require_no_read_section();
                                     require(!map.contains(key));
                                     map.erase(key + 1);
                                     ended++;
                                 }));
        }
        map.erase(1);
        assert_true(ended == 3 && map.size() == 2);
    }
    assert_int_equal(ended, 5);
}

void a_destructor_may_use_its_own_map(void **)
{
    check_destructors_that_use_their_map<rook::map<int, std::shared_ptr<void>>>();
    check_destructors_that_use_their_map<rook::node_map<int, std::shared_ptr<void>>>();
}

struct folder {
    int files = 0;
    rook::map<std::string, folder> folders;
};

void a_map_can_be_a_member_of_its_value(void **)
{
    folder root;
    folder child{7, {}};
    child.folders.insert("b", folder{8, {}});
    root.folders.insert("a", std::move(child));
    int files = 0;
    root.folders.visit("a", [&](const folder &a) {
        a.folders.visit("b", [&](const folder &b) { files = a.files + b.files; });
    });
    assert_int_equal(files, 15);
}

template <class Value> void no_callback_runs_in_a_read_section(void **)
{
    rook::map<std::string, Value> map;
    const std::string key(100, 'k');
    map.insert(key, make<Value>(1));
    int calls = 0;
    const auto check = [&](auto &...) {
        require_no_read_section();
        return ++calls == 0;
    };
    map.visit(key, check);
    map.update(key, check);
    map.compute(key, check);
    map.erase_if(key, check);
    map.erase_if(check);
    map.sample(1, check);
    map.for_each([&](std::string_view lent, const Value &) {
        map.clear();
        check();
        assert_true(lent == key);
    });
    assert_int_equal(calls, 7);
}

#if !UNDER_ASAN && !UNDER_TSAN // they lose track of a stack that they are not told about
void a_fiber_may_change_threads_in_a_callback(void **)
{
    static ucontext_t home;
    static ucontext_t fiber;
    static rook::map<uint32_t, tracked> map;
    static char stack[1 << 16];
    map.insert(1, tracked(1));
    getcontext(&fiber);
    fiber.uc_stack = {stack, 0, sizeof stack};
    fiber.uc_link = &home;
    makecontext(
        &fiber, [] { map.visit(1, [](const tracked &) { swapcontext(&fiber, &home); }); }, 0);
    swapcontext(&home, &fiber);
    map.erase(1);
    assert_int_equal(tracked::alive, 1);
    std::thread([] { swapcontext(&home, &fiber); }).join();
    assert_no_object_is_left();
}

void calls_on_objects_fit_a_small_stack(void **)
{
    const auto tour = [](void *) -> void * {
        rook::map<std::string, std::string> objects;
        rook::node_map<std::string, std::string> entries;
        for (uint32_t i = 0; i < 100000; i++) {
            objects.insert(std::to_string(i), "");
            entries.try_emplace(std::to_string(i));
        }
        const std::string keys[] = {"1", "2"};
        std::optional<std::string> found[2];
        require(objects.get_many(keys, keys + 2, found) == 2);
        require(entries.cvisit(keys, keys + 2, [](auto &) {}) == 2);
        objects.for_each([&](std::string_view key, auto &) { objects.erase(key); });
        entries.erase_if([](auto &) { return true; });
        require(objects.empty() && entries.empty());
        return nullptr;
    };
    pthread_attr_t attributes;
    pthread_t thread;
    require(pthread_attr_init(&attributes) == 0);
    if (pthread_attr_setstacksize(&attributes, 16 << 10) != 0)
        skip();
    require(pthread_create(&thread, &attributes, tour, nullptr) == 0);
    require(pthread_join(thread, nullptr) == 0 && pthread_attr_destroy(&attributes) == 0);
}
#endif

const std::string FILE_NAME = "lifetime-" + std::to_string(getpid()) + ".rook";

template <class Key, class Value> void a_saved_map_is_loaded_whole(void **)
{
    constexpr uint32_t ENTRIES = 3000;
    rook::map<Key, Value> saved;
    for (uint32_t i = 0; i < ENTRIES; i++)
        saved.insert(make<Key>(i), make<Value>(3 * i));
    saved.save(FILE_NAME);

    rook_options options = ROOK_OPTIONS_INIT;
    options.seed = 5;
    const auto loaded = decltype(saved)::load(FILE_NAME, options);
    assert_int_equal(loaded.size(), ENTRIES);
    for (uint32_t i = 0; i < ENTRIES; i++)
        assert_int_equal(number_of(loaded.get(make<Key>(i)).value()), 3 * i);

    options.max_bytes = 10000;
    assert_int_equal(status_of([&] { decltype(saved)::load(FILE_NAME, options); }), ROOK_FULL);
    assert_int_equal(truncate(FILE_NAME.c_str(), 1000), 0);
    assert_int_equal(status_of([] { decltype(saved)::load(FILE_NAME); }), ROOK_CORRUPT);
    assert_int_equal(unlink(FILE_NAME.c_str()), 0);
}

template <class Map> rook_status status_of_loading()
{
    return status_of([] { Map::load(FILE_NAME); });
}

void a_file_of_other_types_is_refused(void **)
{
    rook::map<uint32_t, uint32_t> words;
    words.insert(1, 1);
    words.save(FILE_NAME);
    assert_int_equal(status_of_loading<rook::set<uint32_t>>(), ROOK_WRONG_KIND);

    rook::map<std::string, uint32_t> counts;
    counts.insert("short", 1);
    counts.save(FILE_NAME);
    assert_int_equal((status_of_loading<rook::map<block<68>, uint32_t>>()), ROOK_WRONG_KIND);

    rook::map<std::string, std::string> texts;
    texts.insert("short", "text");
    texts.save(FILE_NAME);
    assert_int_equal((status_of_loading<rook::map<std::string, block<132>>>()), ROOK_WRONG_KIND);
    assert_int_equal(status_of_loading<decltype(words)>(), ROOK_WRONG_KIND);
    assert_int_equal(status_of([&] { texts.save(FILE_NAME + '\0'); }), ROOK_INVALID);
    assert_int_equal(unlink(FILE_NAME.c_str()), 0);

    try {
        decltype(texts)::load(FILE_NAME);
        fail();
    } catch (const rook::error &error) {
        assert_true(error.status() == ROOK_IO && error.error_number() == ENOENT);
        assert_true(error.what() == FILE_NAME + ": " + strerror(ENOENT));
    }
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {
        cmocka_unit_test(an_object_dies_in_the_call_that_takes_it_out),
        cmocka_unit_test(objects_die_before_a_pool_that_was_declared_earlier),
        cmocka_unit_test(a_plugin_takes_its_objects_with_it),
        cmocka_unit_test(a_destructor_may_use_its_own_map),
        cmocka_unit_test(a_map_can_be_a_member_of_its_value),
        TYPED_TEST(no_callback_runs_in_a_read_section, uint32_t),
        TYPED_TEST(no_callback_runs_in_a_read_section, std::string),
#if !UNDER_ASAN && !UNDER_TSAN
        cmocka_unit_test(a_fiber_may_change_threads_in_a_callback),
        cmocka_unit_test(calls_on_objects_fit_a_small_stack),
#endif
        TYPED_TEST(a_saved_map_is_loaded_whole, uint32_t, uint32_t),
        TYPED_TEST(a_saved_map_is_loaded_whole, std::string, uint32_t),
        TYPED_TEST(a_saved_map_is_loaded_whole, std::string, std::string),
        TYPED_TEST(a_saved_map_is_loaded_whole, uint32_t, block<132>),
        cmocka_unit_test(a_file_of_other_types_is_refused),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
