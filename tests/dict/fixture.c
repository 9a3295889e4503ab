#include "dict/fixture.h"

static void count_release(rook_bytes key, rook_bytes value, void *context)
{
    struct fixture *fixture = context;
    if (fixture->on_release)
        fixture->on_release(fixture, key, value);
    fixture->released++;
}

void fixture_open(struct fixture *fixture, rook_options options, hash_function *hash)
{
    *fixture = (struct fixture){0};
    counting_init(&fixture->counting);
    options.allocator = &fixture->counting.allocator;
    rook_dict_hooks hooks = {sizeof hooks, hash, count_release, fixture};
    assert_int_equal(rook_dict_create(&options, &hooks, &fixture->dict), ROOK_OK);
}

void fixture_close(struct fixture *fixture)
{
    rook_dict_destroy(fixture->dict);
    assert_int_equal(fixture->counting.blocks, 0);
}

uint64_t constant_hash(rook_bytes key, void *context)
{
    (void)key;
    (void)context;
    return 0;
}

uint64_t clumping_hash(rook_bytes key, void *context)
{
    (void)context;
    return number_in(key) / 4 << 32;
}

uint64_t number_under(const rook_dict *dict, uint64_t key)
{
    uint64_t number = ABSENT;
    rook_status status = rook_dict_get(dict, NUMBER(key), &number, sizeof number, NULL);
    require(status == ROOK_OK || status == ROOK_NOT_FOUND);
    return number;
}

void put_range(rook_dict *dict, uint64_t first, uint64_t end)
{
    for (uint64_t key = first; key < end; key++)
        require(rook_dict_put(dict, NUMBER(key), NUMBER(key)) == ROOK_OK);
}

rook_dict_action add_one(const rook_bytes *current, rook_dict_draft *draft, void *context)
{
    (void)context;
    uint64_t *count = rook_dict_draft_value(draft, sizeof *count);
    if (count)
        *count = current ? number_in(*current) + 1 : 1;
    return ROOK_DICT_STORE;
}

void scan_all(const rook_dict *dict, void (*visit)(rook_bytes, rook_bytes, void *), void *context)
{
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK)
        status = rook_dict_scan(dict, &cursor, visit, context);
    require(status == ROOK_DONE);
}

size_t published_bytes(const rook_dict *dict)
{
    rook_statistics statistics = ROOK_STATISTICS_INIT;
    require(rook_dict_statistics(dict, &statistics) == ROOK_OK);
    require(statistics.entries == rook_dict_size(dict));
    return statistics.bytes;
}
