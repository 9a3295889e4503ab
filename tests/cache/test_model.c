/* Random programs against the model, and each of their allocations refused in turn. */
#include "base/random.h"
#include "fixture.h"
#include "model.h"

static void draw_program(uint8_t *program, size_t size, uint64_t seed)
{
    for (size_t i = 0; i < size; i++)
        program[i] = (uint8_t)random_next(&seed);
}

static void random_programs_agree_with_the_model(void **state)
{
    (void)state;
    uint8_t program[1600];
    for (uint64_t seed = 1; seed <= 60; seed++) {
        draw_program(program, sizeof program, seed);
        (void)run_cache_program(program, sizeof program, SIZE_MAX, false);
    }
}

static void any_allocation_may_fail(void **state)
{
    (void)state;
    /* No limit to speak of, a ttl, and two runs of fillers, so that the shards split. */
    uint8_t program[400] = {9, 0, 255, 63, 7, 2 + 7 * 32, 0, 0, 7, 2, 0, 0};
    draw_program(program + 12, sizeof program - 12, 1);
    for (int for_good = 0; for_good < 2; for_good++) {
        size_t failure = 0;
        while (run_cache_program(program, sizeof program, failure, for_good))
            failure++;
        assert_in_range(failure, 50, 1000);
    }
}

static void a_create_may_fail(void **state)
{
    struct cache_fixture f = {.options.max_entries = 1, .table = options_of(state)};
    fixture_prepare(&f);
    rook_status status = ROOK_NO_MEMORY;
    for (size_t served = 0; status == ROOK_NO_MEMORY; served++) {
        assert_true(!f.cache && !f.counting.blocks);
        counting_fail_once(&f.counting, served);
        status = rook_cache_create(&f.options, &f.cache);
    }
    assert_int_equal(status, ROOK_OK);
    fixture_close(&f);
}

/* Removal calls for compaction, which then finds no memory for the survivors. */
static void compaction_without_memory_loses_nothing(void **state)
{
    (void)state;
    enum { KEYS = 4000 };
    struct cache_fixture f = {.options.max_entries = KEYS};
    fixture_open(&f);
    for (uint64_t key = 0; key < KEYS; key++)
        put_key(f.cache, key, 1000, 0);
    counting_fail_for_good(&f.counting, 0);
    for (uint64_t key = 0; key < KEYS; key++)
        assert_true(key % 16 == 0 || rook_cache_remove(f.cache, KEY(key)) == ROOK_OK);
    size_t before = f.counting.bytes;
    counting_recover(&f.counting);
    assert_true(rook_cache_expire(f.cache) == 0 && rook_barrier() == ROOK_OK);
    assert_in_range(f.counting.bytes, 0, before / 2);
    for (uint64_t key = 0; key < KEYS; key += 16)
        assert_true(holds_key(f.cache, key));
    fixture_close(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_programs_agree_with_the_model),
        cmocka_unit_test(any_allocation_may_fail),
        ON_EACH_ENGINE(a_create_may_fail),
        cmocka_unit_test(compaction_without_memory_loses_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
