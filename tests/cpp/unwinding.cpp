// Every visitor and every `change` of the C calls may leave by an exception or by pthread_exit().
#include <rookery/rookery.h>

#include <atomic>
#include <new>
#include <pthread.h>

extern "C" {
#include "support/test.h"
}

namespace
{

const rook_bytes KEY = {"a key too long to lie in a slot.", 32};

std::atomic<long> blocks_out{0};

const rook_allocator counting = {
    [](void *, size_t size, size_t alignment) {
        blocks_out++;
        return operator new (size, std::align_val_t{alignment});
    },
    [](void *, void *block, size_t, size_t alignment) {
        blocks_out--;
        operator delete (block, std::align_val_t{alignment});
    },
    nullptr,
};

rook_options counted(rook_engine engine = ROOK_ENGINE_DEFAULT)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.allocator = &counting;
    options.engine = engine;
    return options;
}

struct refusal {
};

bool by_exception;

// Serves as any callback.
template <class Result, class... Arguments> Result leave(Arguments...)
{
    if (by_exception)
        throw refusal();
    pthread_exit(nullptr);
}

// It is destroyed once the thread has left the library, when no read section may be open.
struct barrier_at_scope_end {
    ~barrier_at_scope_end()
    {
        require(rook_barrier() == ROOK_OK);
    }
};

// `call` must reach leave(). It runs twice, on a thread of its own, and may leave no block behind.
template <class Call> void leave_both_ways(Call call)
{
    const auto body = [](void *context) -> void * {
        barrier_at_scope_end barrier;
        try {
            (*static_cast<Call *>(context))();
        } catch (const refusal &) {
            return nullptr;
        }
        return context;
    };
    assert_int_equal(rook_barrier(), ROOK_OK);
    const long before = blocks_out;
    for (int way = 0; way < 2; way++) {
        by_exception = way == 0;
        pthread_t thread;
        void *returned = &call;
        require(pthread_create(&thread, nullptr, body, &call) == 0);
        require(pthread_join(thread, &returned) == 0);
        assert_null(returned);
        assert_int_equal(blocks_out, before);
    }
}

template <class Table, class Scan> void leave_scans(const Table *table, Scan scan)
{
    leave_both_ways([&] {
        rook_cursor cursor{};
        while (scan(table, &cursor, leave, nullptr) == ROOK_OK)
            continue;
    });
}

void a_map_stays_whole(void **)
{
    for (int engine = ROOK_ENGINE_CHAINED; engine <= ROOK_ENGINE_CUCKOO; engine++) {
        const rook_options options = counted(static_cast<rook_engine>(engine));
        rook_map *map = nullptr;
        assert_int_equal(rook_map_create(&options, &map), ROOK_OK);
        leave_both_ways([&] { rook_map_update(map, 1, leave, nullptr, nullptr); });
        assert_int_equal(rook_map_insert(map, 1, 7, nullptr), ROOK_OK);
        leave_both_ways([&] { rook_map_update(map, 1, leave, nullptr, nullptr); });
        leave_scans(map, rook_map_scan);
        assert_int_equal(rook_map_compare_exchange(map, 1, {7, true}, {}, nullptr), ROOK_OK);
        rook_map_destroy(map);
    }
}

void a_flat_table_stays_whole(void **)
{
    const size_t key_sizes[] = {ROOK_FLAT_STRING, KEY.size};
    for (size_t key_size : key_sizes) {
        const rook_options options = counted();
        rook_flat *flat = nullptr;
        uint64_t value = 7;
        assert_int_equal(rook_flat_create(&options, key_size, sizeof value, &flat), ROOK_OK);
        leave_both_ways([&] { rook_flat_update(flat, KEY, leave, nullptr); });
        assert_int_equal(rook_flat_insert(flat, KEY, &value, nullptr), ROOK_OK);
        leave_both_ways([&] { rook_flat_update(flat, KEY, leave, nullptr); });
        leave_both_ways([&] { rook_flat_sample(flat, 1, leave, nullptr); });
        leave_scans(flat, rook_flat_scan);
        uint64_t held = 0;
        assert_int_equal(rook_flat_remove(flat, KEY, &held), ROOK_OK);
        assert_int_equal(held, value);
        rook_flat_destroy(flat);
    }
}

void a_dict_stays_whole(void **)
{
    const auto draft_and_leave = [](const rook_bytes *, rook_dict_draft *draft, void *) {
        require(rook_dict_draft_value(draft, 100000)); // too large for any cache of blocks
        return leave<rook_dict_action>();
    };
    const rook_options options = counted();
    rook_dict *dict = nullptr;
    assert_int_equal(rook_dict_create(&options, nullptr, &dict), ROOK_OK);
    leave_both_ways([&] { rook_dict_update(dict, KEY, draft_and_leave, nullptr); });
    assert_int_equal(rook_dict_insert(dict, KEY, KEY), ROOK_OK);
    leave_both_ways([&] { rook_dict_update(dict, KEY, draft_and_leave, nullptr); });
    leave_scans(dict, rook_dict_scan);
    assert_int_equal(rook_dict_remove_if(dict, KEY, KEY), ROOK_OK);
    rook_dict_destroy(dict);
}

void a_prefix_table_stays_whole(void **)
{
    const rook_options options = counted();
    const rook_bits key = {KEY.data, 20};
    rook_prefix *prefix = nullptr;
    assert_int_equal(rook_prefix_create(&options, &prefix), ROOK_OK);
    assert_int_equal(rook_prefix_put(prefix, key, 7), ROOK_OK);
    leave_both_ways([&] { rook_prefix_list(prefix, {}, leave, nullptr); });
    assert_int_equal(rook_prefix_compare_exchange(prefix, key, {7, true}, {}, nullptr), ROOK_OK);
    rook_prefix_destroy(prefix);
}

void a_perfect_table_stays_whole(void **)
{
    const rook_options options = counted();
    rook_perfect *table = nullptr;
    assert_int_equal(rook_perfect_build(&options, &KEY, &KEY, 1, nullptr, &table), ROOK_OK);
    leave_scans(table, rook_perfect_scan);
    assert_true(rook_perfect_find(table, KEY, nullptr));
    rook_perfect_destroy(table);
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {
        cmocka_unit_test(a_map_stays_whole),           cmocka_unit_test(a_flat_table_stays_whole),
        cmocka_unit_test(a_dict_stays_whole),          cmocka_unit_test(a_prefix_table_stays_whole),
        cmocka_unit_test(a_perfect_table_stays_whole),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
