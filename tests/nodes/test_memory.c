/* Blocks, limits and failed allocations. */
#include "nodes/fixture.h"

#include <string.h>

static size_t bytes_used(const struct fixture *fixture)
{
    rook_usage usage = ROOK_USAGE_INIT;
    assert_int_equal(rook_nodes_usage(fixture->nodes, &usage), ROOK_OK);
    return usage.bytes;
}

static void an_emptied_table_takes_at_most_four_kib(void **state)
{
    struct fixture f;
    fixture_open(&f, options_of(state), 2000, 10);
    assert_in_range(f.counting.bytes, 1, 4096);
    add_range(&f, 0, 2000);
    for (size_t i = 0; i < 2000; i++)
        assert_int_equal(remove_item(&f, i * 7 % 2000), ROOK_OK);
    assert_int_equal(rook_nodes_shrink(f.nodes), ROOK_OK);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_in_range(f.counting.bytes, 1, 4096);
    assert_int_equal(bytes_used(&f), f.counting.bytes);
    fixture_close(&f);
}

static void a_block_is_aligned_counted_and_whole_until_its_readers_leave(void **state)
{
    static const size_t sizes[] = {0, 1, 1000, 1001, 100000};
    struct fixture f;
    fixture_open(&f, options_of(state), 0, 1);
    size_t empty = bytes_used(&f);
    for (size_t alignment = 1; alignment <= 4096; alignment *= 4) {
        for (const size_t *size = sizes; size < sizes + sizeof sizes / sizeof *sizes; size++) {
            unsigned char *block = rook_nodes_allocate(f.nodes, *size, alignment);
            assert_non_null(block);
            assert_int_equal((uintptr_t)block % alignment + (uintptr_t)block % 8, 0);
            assert_true(bytes_used(&f) > empty + *size);
            memset(block, 7, *size);

            rook_read_begin();
            rook_nodes_free_later(f.nodes, block, *size, alignment);
            for (size_t i = 0; i < *size; i++)
                require(block[i] == 7);
            rook_read_end();
            rook_nodes_free(f.nodes, rook_nodes_allocate(f.nodes, *size, alignment), *size,
                            alignment);
            assert_int_equal(bytes_used(&f), empty);
        }
    }
    assert_null(rook_nodes_allocate(f.nodes, 8, 24));
    assert_null(rook_nodes_allocate(f.nodes, SIZE_MAX - 8, 8));
    counting_fail_once(&f.counting, 0);
    assert_null(rook_nodes_allocate(f.nodes, 8, 8));
    assert_int_equal(bytes_used(&f), empty);
    fixture_close(&f);
}

enum { LIMIT = 64 << 10, BLOCK = 200 };

/* Stores a block under the hash, and frees the one that is then spare. */
static rook_status put_block(rook_nodes *nodes, uint64_t hash)
{
    void *block = rook_nodes_allocate(nodes, BLOCK, 8);
    void *displaced = NULL;
    rook_status status = rook_nodes_put(nodes, hash, NULL, NULL, block, &displaced);
    rook_nodes_free_later(nodes, status == ROOK_OK ? displaced : block, BLOCK, 8);
    return status;
}

static void free_block(void *block, void *nodes)
{
    rook_nodes_free(nodes, block, BLOCK, 8);
}

static void a_full_table_replaces_nodes_and_adds_none(void **state)
{
    rook_options options = options_of(state);
    options.max_bytes = LIMIT;
    options.capacity = LIMIT / BLOCK;
    struct fixture f;
    fixture_open(&f, options, 0, 1);
    uint64_t count = 0;
    while (put_block(f.nodes, count) == ROOK_OK)
        count++;
    assert_in_range(bytes_used(&f), LIMIT - 2 * BLOCK, LIMIT);
    for (uint64_t hash = 0; hash < count; hash++)
        assert_int_equal(put_block(f.nodes, hash), ROOK_OK);
    assert_int_equal(put_block(f.nodes, count), ROOK_FULL);
    assert_in_range(bytes_used(&f), LIMIT - 2 * BLOCK, LIMIT);

    void *half = rook_nodes_allocate(f.nodes, LIMIT / 2, 8);
    assert_null(rook_nodes_allocate(f.nodes, LIMIT / 2, 8));
    assert_int_equal(rook_nodes_add(f.nodes, count, half), ROOK_FULL);
    assert_int_equal(rook_nodes_clear(f.nodes, free_block, f.nodes), ROOK_OK);
    assert_int_equal(rook_nodes_add(f.nodes, count, half), ROOK_OK);
    rook_nodes_free(f.nodes, half, LIMIT / 2, 8);
    fixture_close(&f);
}

static void duplicates_count_against_the_limit(void **state)
{
    rook_options options = options_of(state);
    options.max_bytes = LIMIT;
    struct fixture f;
    fixture_open(&f, options, LIMIT / 8, ONE_HASH);
    size_t count = 0;
    while (add_item(&f, count) == ROOK_OK)
        count++;
    assert_int_equal(add_item(&f, count), ROOK_FULL);
    assert_in_range(f.counting.bytes, LIMIT - 64, LIMIT);
    assert_int_equal(remove_item(&f, count / 2), ROOK_OK);
    assert_int_equal(add_item(&f, count), ROOK_OK);
    fixture_close(&f);
}

/* Returns whether the failure came at all. */
static bool survive_failure(rook_options options, void (*arm)(struct counting_allocator *, size_t),
                            size_t skip)
{
    enum { COUNT = 150 };
    struct fixture f;
    fixture_open(&f, options, COUNT + 1, 3);
    arm(&f.counting, skip);
    bool stored[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        rook_status status = add_item(&f, i);
        assert_true(status == ROOK_OK || status == ROOK_NO_MEMORY);
        stored[i] = status == ROOK_OK;
    }
    for (size_t i = 0; i < COUNT; i++) {
        size_t index = i * 7 % COUNT;
        rook_status expected = stored[index] ? ROOK_OK : ROOK_NOT_FOUND;
        assert_int_equal(find(&f, index) != NULL, stored[index]);
        f.items[COUNT].key = index;
        assert_int_equal(
            rook_nodes_replace(f.nodes, hash_of(&f, index), &f.items[index], &f.items[COUNT]),
            expected);
        assert_int_equal(remove_item(&f, COUNT), expected);
    }
    assert_int_equal(rook_nodes_size(f.nodes), 0);

    bool failed = f.counting.refusals > 0;
    counting_recover(&f.counting);
    add_range(&f, 0, COUNT);
    fixture_close(&f);
    return failed;
}

static void only_adding_fails_with_each_failed_allocation(void **state)
{
    size_t skip = 0;
    while (survive_failure(options_of(state), counting_fail_once, skip) &&
           survive_failure(options_of(state), counting_fail_for_good, skip))
        skip++;
    assert_true(skip > 100);
}

static void a_failed_creation_leaves_nothing(void **state)
{
    struct counting_allocator counting;
    counting_init(&counting);
    rook_options options = options_of(state);
    options.allocator = &counting.allocator;
    rook_nodes *nodes = NULL;
    for (size_t skip = 0; !nodes; skip++) {
        assert_int_equal(counting.blocks, 0);
        counting_fail_once(&counting, skip);
        rook_status status = rook_nodes_create(&options, &nodes);
        assert_int_equal(status, nodes ? ROOK_OK : ROOK_NO_MEMORY);
    }
    rook_nodes_destroy(nodes);
    assert_true(counting.refusals >= 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(an_emptied_table_takes_at_most_four_kib),
        ON_EACH_ENGINE(a_block_is_aligned_counted_and_whole_until_its_readers_leave),
        ON_EACH_ENGINE(a_full_table_replaces_nodes_and_adds_none),
        ON_EACH_ENGINE(duplicates_count_against_the_limit),
        ON_EACH_ENGINE(only_adding_fails_with_each_failed_allocation),
        ON_EACH_ENGINE(a_failed_creation_leaves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
