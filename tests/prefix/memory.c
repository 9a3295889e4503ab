/* Lack of memory, max_bytes, and giving memory back. */
#include "prefix/model.h"
#include "support/counting_allocator.h"

enum { EMPTY_BYTES = 4096, QUERIES = 4 };

static rook_options with_counting(void **state, struct counting_allocator *counting)
{
    rook_options options = options_of(state);
    counting_init(counting);
    options.allocator = &counting->allocator;
    options.seed = 1;
    return options;
}

static void creation_survives_each_failure(void **state)
{
    struct counting_allocator counting;
    rook_options options = with_counting(state, &counting);
    rook_prefix *prefix = NULL;
    for (size_t skip = 0; !prefix; skip++) {
        assert_int_equal(counting.blocks, 0);
        counting_fail_once(&counting, skip);
        rook_status status = rook_prefix_create(&options, &prefix);
        assert_int_equal(status, prefix ? ROOK_OK : ROOK_NO_MEMORY);
    }
    assert_true(counting.refusals > 0);
    assert_in_range(counting.bytes, 1, EMPTY_BYTES);
    rook_prefix_destroy(prefix);
    assert_int_equal(counting.blocks, 0);
}

/* Each put meets a failure at its first allocation, then at its second, until it gets through. */
static void put_through_failures(void **state, void (*refuse)(struct counting_allocator *, size_t))
{
    struct counting_allocator counting;
    rook_options options = with_counting(state, &counting);
    struct pair pair = pair_create(&options, keys_related(SLOWDOWN > 1 ? 100 : 400, 100));
    size_t failures = 0;
    while (pair.size < pair.model.keys.count) {
        size_t index = random_below(&pair.random, pair.model.keys.count);
        for (size_t skip = 0; pair.model.values[index] == ABSENT; skip++) {
            refuse(&counting, skip);
            rook_status status = pair_put(&pair, index);
            counting_recover(&counting);
            assert_true(status == ROOK_OK || status == ROOK_NO_MEMORY);
            failures += status == ROOK_NO_MEMORY;
            pair_check(&pair, 1);
        }
    }
    assert_true(failures >= pair.size / 2);
    pair_destroy(&pair);
    assert_int_equal(counting.blocks, 0);
}

static void a_put_survives_each_passing_failure(void **state)
{
    put_through_failures(state, counting_fail_once);
}

static void a_put_survives_each_lasting_failure(void **state)
{
    put_through_failures(state, counting_fail_for_good);
}

static struct counting_allocator nodes_only;

static void *allocate_small(void *context, size_t size, size_t alignment)
{
    enum { LARGEST_NODE = 96 };
    bool refuse = *(const bool *)context && size > LARGEST_NODE;
    return refuse ? NULL : nodes_only.allocator.allocate(&nodes_only, size, alignment);
}

static void release_small(void *context, void *block, size_t size, size_t alignment)
{
    (void)context;
    nodes_only.allocator.release(&nodes_only, block, size, alignment);
}

/* A table may take entries for a while after it fails to grow, so this one is kept from growing. */
static void a_put_survives_a_table_that_cannot_grow(void **state)
{
    bool starve = false;
    rook_options options = with_counting(state, &nodes_only);
    options.allocator = &(rook_allocator){allocate_small, release_small, &starve};
    struct pair pair = pair_create(&options, keys_related(400, 100));

    starve = true;
    for (size_t turn = 0; turn < pair.model.keys.count; turn++) {
        size_t index = random_below(&pair.random, pair.model.keys.count);
        rook_status status = pair_put(&pair, index);
        assert_true(status == ROOK_OK || status == ROOK_NO_MEMORY);
        if (turn % 4 == 0)
            pair_remove(&pair, random_below(&pair.random, pair.model.keys.count));
        pair_check(&pair, 1);
    }
    assert_in_range(pair.size, 1, pair.model.keys.count / 3);
    starve = false;
    pair_fill(&pair);
    pair_check(&pair, QUERIES);
    pair_destroy(&pair);
    assert_int_equal(nodes_only.blocks, 0);
}

static void replacing_looking_up_and_removing_need_no_memory(void **state)
{
    struct counting_allocator counting;
    rook_options options = with_counting(state, &counting);
    struct pair pair = pair_create(&options, keys_related(3000, 100));
    pair_fill(&pair);

    counting_fail_for_good(&counting, 0);
    pair_fill(&pair);
    pair_check(&pair, QUERIES);
    pair_empty(&pair);
    pair_check(&pair, QUERIES);
    pair_destroy(&pair);
    assert_int_equal(counting.blocks, 0);
}

static void put_until_full(struct pair *pair)
{
    for (size_t i = 0; i < pair->model.keys.count; i++) {
        rook_status status = pair_put(pair, i);
        assert_true(status == ROOK_OK || status == ROOK_FULL);
    }
    assert_in_range(pair->size, 100, pair->model.keys.count / 2);
}

static void max_bytes_limits_keys_and_table_together(void **state)
{
    struct counting_allocator counting;
    rook_options options = with_counting(state, &counting);
    options.max_bytes = 100000;
    struct pair pair = pair_create(&options, keys_related(3000, 400));
    for (size_t round = 0; round < 3; round++) {
        put_until_full(&pair);
        assert_int_equal(pair_put(&pair, 0), ROOK_OK);
        assert_int_equal(rook_barrier(), ROOK_OK);
        assert_in_range(counting.bytes, options.max_bytes / 2, options.max_bytes);
        pair_check(&pair, QUERIES);
        pair_empty(&pair);
    }
    pair_destroy(&pair);
    assert_int_equal(counting.blocks, 0);
}

static void removal_gives_memory_back(void **state)
{
    struct counting_allocator counting;
    rook_options options = with_counting(state, &counting);
    struct pair pair = pair_create(&options, keys_related(20000 / SLOWDOWN, 200));
    pair_fill(&pair);
    pair_empty(&pair);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_in_range(counting.bytes, 1, counting.peak_bytes / 20);
    pair_destroy(&pair);
}

static void destruction_in_a_read_section_finishes_later(void **state)
{
    struct counting_allocator counting;
    rook_options options = with_counting(state, &counting);
    struct pair pair = pair_create(&options, keys_comb(2000, 1, 100));
    rook_read_begin();
    pair_fill(&pair);
    for (size_t i = 0; i < pair.model.keys.count; i += 2)
        pair_remove(&pair, i);
    pair_destroy(&pair);
    assert_true(counting.blocks > 0);
    rook_read_end();
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(counting.blocks, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(creation_survives_each_failure),
        ON_EACH_ENGINE(a_put_survives_each_passing_failure),
        ON_EACH_ENGINE(a_put_survives_each_lasting_failure),
        ON_EACH_ENGINE(a_put_survives_a_table_that_cannot_grow),
        ON_EACH_ENGINE(replacing_looking_up_and_removing_need_no_memory),
        ON_EACH_ENGINE(max_bytes_limits_keys_and_table_together),
        ON_EACH_ENGINE(removal_gives_memory_back),
        ON_EACH_ENGINE(destruction_in_a_read_section_finishes_later),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
