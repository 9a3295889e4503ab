/* The huge-page arena, which the reclaimer trims. */
#include "base/arena.h"
#include "base/bits.h"
#include "base/random.h"
#include "support/test.h"

#include <sys/mman.h>
#include <unistd.h>

enum { BLOCKS = 48, MIB = 1 << 20 };

/* The system as the arena sees it. */
static size_t huge_page_size = 2 * MIB;
static size_t largest_mapping = SIZE_MAX;
static size_t advised_bytes;

/* NOLINTBEGIN(bugprone-reserved-identifier): the names that the linker's --wrap gives */
void *__real_mmap(void *address, size_t size, int protection, int flags, int file, off_t offset);
int __real_madvise(void *address, size_t size, int advice);

size_t __wrap_rook_huge_page_size(void)
{
    return huge_page_size;
}

void *__wrap_mmap(void *address, size_t size, int protection, int flags, int file, off_t offset)
{
    return size > largest_mapping ? MAP_FAILED
                                  : __real_mmap(address, size, protection, flags, file, offset);
}

int __wrap_madvise(void *address, size_t size, int advice)
{
    if (advice == MADV_HUGEPAGE) {
        require((uintptr_t)address % huge_page_size == 0 && size % huge_page_size == 0);
        advised_bytes += size;
    }
    return __real_madvise(address, size, advice);
}
/* NOLINTEND(bugprone-reserved-identifier) */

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
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return mincore(address - (uintptr_t)address % page, page, &resident) == 0 && (resident & 1);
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

/* Takes that many blocks of 2 MiB without touching them, and gives them back. */
static void take_pages(size_t count)
{
    void **blocks = calloc(count, sizeof *blocks);
    require(blocks);
    advised_bytes = 0;
    for (size_t i = 0; i < count; i++) {
        struct huge_page *page = NULL;
        blocks[i] = rook_arena_allocate(2 * MIB, 0, &page);
        require(blocks[i] && advised_bytes <= (i + 1) * 2 * MIB * 5 / 4);
    }
    for (size_t i = 0; i < count; i++)
        require(rook_arena_release(blocks[i], 2 * MIB));
    rook_arena_trim();
    free(blocks);
}

static void mappings_grow_with_use_whatever_the_size_of_a_huge_page(void **state)
{
    (void)state;
    rook_arena_trim();
    for (huge_page_size = 512 * MIB; huge_page_size > MIB; huge_page_size /= 16) {
        take_pages(8 * huge_page_size / (2 * MIB));
        assert_true(advised_bytes >= 4 * huge_page_size);
    }
    huge_page_size = 2 * MIB;
}

static void a_refused_mapping_gives_way_to_a_smaller_one(void **state)
{
    (void)state;
    largest_mapping = 5 * MIB;
    take_pages(200);
    largest_mapping = SIZE_MAX;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_neither_overlap_nor_lose_bytes_to_a_trim),
        cmocka_unit_test(trim_returns_free_pages_to_the_kernel),
        cmocka_unit_test(block_may_be_larger_than_a_region),
        cmocka_unit_test(mappings_grow_with_use_whatever_the_size_of_a_huge_page),
        cmocka_unit_test(a_refused_mapping_gives_way_to_a_smaller_one),
        cmocka_unit_test(blocks_on_a_page_share_a_mark_that_a_newcomer_clears),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
