/* The huge-page arena, which the reclaimer trims. */
#include "base/arena.h"
#include "base/bits.h"
#include "base/random.h"
#include "support/test.h"

#include <sys/mman.h>

enum { BLOCKS = 48, PAGE = 4096 };

struct block {
    unsigned char *bytes;
    size_t size;
    struct huge_page *page;
};

static void take(struct block *block, size_t size, unsigned char mark)
{
    block->bytes = rook_arena_allocate(size, 0, &block->page);
    block->size = size;
    require(block->bytes && (uintptr_t)block->bytes % CACHE_LINE == 0);
    for (size_t i = 0; i < size; i += 1024)
        block->bytes[i] = mark;
    block->bytes[size - 1] = mark;
}

static void give_back(const struct block *block, unsigned char mark)
{
    for (size_t i = 0; i < block->size; i += 1024)
        require(block->bytes[i] == mark);
    require(block->bytes[block->size - 1] == mark);
    require(rook_arena_release(block->bytes, block->size));
}

static void blocks_neither_overlap_nor_lose_bytes_to_a_trim(void **state)
{
    (void)state;
    struct block blocks[BLOCKS] = {{0}};
    uint64_t stream = 1;
    for (int round = 0; round < 1000; round++) {
        size_t i = scale(random_next(&stream), BLOCKS);
        if (blocks[i].bytes)
            give_back(&blocks[i], (unsigned char)(i + 1));
        if (round % 50 == 0)
            rook_arena_trim();
        take(&blocks[i], ARENA_SMALLEST_BLOCK + (scale(random_next(&stream), 3000000) >> i % 6),
             (unsigned char)(i + 1));
    }
    for (size_t i = 0; i < BLOCKS; i++)
        give_back(&blocks[i], (unsigned char)(i + 1));
    assert_false(rook_arena_release(blocks, sizeof blocks));
    assert_null(rook_arena_allocate(SIZE_MAX, 0, &blocks[0].page));
}

static bool is_resident(unsigned char *address)
{
    unsigned char resident = 0;
    return mincore(address - (uintptr_t)address % PAGE, PAGE, &resident) == 0 && (resident & 1);
}

static void trim_returns_free_pages_to_the_kernel(void **state)
{
    (void)state;
    struct block small;
    struct block large;
    take(&small, ARENA_SMALLEST_BLOCK, 1);
    take(&large, 8 << 20, 2);
    unsigned char *far_end = large.bytes + large.size - 1;

    assert_true(is_resident(far_end));
    give_back(&large, 2);
    rook_arena_trim();
    assert_false(is_resident(far_end));
    give_back(&small, 1);
}

static void block_may_be_larger_than_a_region(void **state)
{
    (void)state;
    size_t size = (size_t)300 << 20;
    struct huge_page *page = NULL;
    unsigned char *block = rook_arena_allocate(size, 0, &page);
    require(block);
    block[0] = block[size - 1] = 1;
    assert_true(rook_arena_release(block, size));
    rook_arena_trim();
    assert_false(is_resident(block));
}

static void blocks_on_a_page_share_a_mark_that_a_newcomer_clears(void **state)
{
    (void)state;
    enum { HALF_PAGE = 1 << 20 };
    struct block blocks[3];
    for (size_t i = 0; i < 3; i++)
        take(&blocks[i], HALF_PAGE, 1);
    rook_page_mark_leaving(blocks[0].page, blocks);
    assert_true(rook_page_is_being_left(blocks[1].page, blocks));
    assert_false(rook_page_is_being_left(blocks[2].page, blocks));

    give_back(&blocks[2], 1);
    give_back(&blocks[0], 1);
    assert_true(rook_page_is_being_left(blocks[1].page, blocks));
    take(&blocks[0], HALF_PAGE, 1);
    assert_false(rook_page_is_being_left(blocks[1].page, blocks));
    for (size_t i = 0; i < 2; i++)
        give_back(&blocks[i], 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_neither_overlap_nor_lose_bytes_to_a_trim),
        cmocka_unit_test(trim_returns_free_pages_to_the_kernel),
        cmocka_unit_test(block_may_be_larger_than_a_region),
        cmocka_unit_test(blocks_on_a_page_share_a_mark_that_a_newcomer_clears),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
