/* rookery::jemalloc. This program's malloc is jemalloc's too, which is when blocks could mix. */
#include "guest/host.h"

#include <rookery/jemalloc.h>

#include <jemalloc/jemalloc.h>
#include <string.h>

enum { SMALL = 48, ROUNDS = 1000, THREADS = 4, WAVES = 20 };

static unsigned arena_of(void *block)
{
    unsigned arena = 0;
    size_t size = sizeof arena;
    require(mallctl("arenas.lookup", &arena, &size, &block, sizeof block) == 0);
    return arena;
}

static void *take(size_t size, size_t alignment)
{
    const rook_allocator *allocator = rook_jemalloc_allocator();
    return allocator->allocate(allocator->context, size, alignment);
}

static void give_back(void *block, size_t size, size_t alignment)
{
    const rook_allocator *allocator = rook_jemalloc_allocator();
    allocator->release(allocator->context, block, size, alignment);
}

static void blocks_have_their_size_and_alignment(void **state)
{
    (void)state;
    for (size_t alignment = 1; alignment <= 1 << 13; alignment *= 2) {
        for (size_t size = 0; size < 1 << 20; size = size * 3 + 1) {
            void *block = take(size, alignment);
            require(block);
            assert_int_equal((uintptr_t)block % alignment, 0);
            assert_true(sallocx(block, 0) >= size);
            memset(block, 1, size);
            give_back(block, size, alignment);
        }
    }
}

static void an_impossible_size_is_refused(void **state)
{
    (void)state;
    assert_null(take(SIZE_MAX, 8));
    assert_null(take(SIZE_MAX / 4, 64));
}

static void blocks_never_mix_with_the_hosts(void **state)
{
    (void)state;
    for (int round = 0; round < ROUNDS; round++) {
        void *ours = take(SMALL, 8);
        unsigned our_arena = arena_of(ours);
        give_back(ours, SMALL, 8);

        void *theirs = malloc(SMALL);
        assert_int_not_equal(arena_of(theirs), our_arena);
        free(theirs);
    }
}

static void take_and_give_back(size_t index, void *context)
{
    (void)index;
    (void)context;
    give_back(take(SMALL, 8), SMALL, 8);
}

/* jemalloc numbers caches from 0 and reuses the numbers of destroyed ones. */
static void a_threads_cache_ends_with_it(void **state)
{
    (void)state;
    for (int wave = 0; wave < WAVES; wave++)
        run_threads(THREADS, take_and_give_back, NULL);

    unsigned next_cache = 0;
    size_t size = sizeof next_cache;
    assert_int_equal(mallctl("tcache.create", &next_cache, &size, NULL, 0), 0);
    assert_in_range(next_cache, 0, THREADS + 1);
}

static void fill_and_empty(size_t index, void *map)
{
    fill(map, index * MANY_KEYS, MANY_KEYS);
    require(holds(map, index * MANY_KEYS, MANY_KEYS));
    empty(map, index * MANY_KEYS, MANY_KEYS);
}

static void a_map_grows_and_shrinks_on_it(void **state)
{
    rook_options options = options_of(state);
    options.allocator = rook_jemalloc_allocator();
    rook_map *map = NULL;
    assert_int_equal(rook_map_create(&options, &map), ROOK_OK);
    run_threads(THREADS, fill_and_empty, map);
    assert_int_equal(rook_map_size(map), 0);
    rook_map_destroy(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_have_their_size_and_alignment),
        cmocka_unit_test(an_impossible_size_is_refused),
        cmocka_unit_test(blocks_never_mix_with_the_hosts),
        cmocka_unit_test(a_threads_cache_ends_with_it),
        ON_EACH_ENGINE(a_map_grows_and_shrinks_on_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
