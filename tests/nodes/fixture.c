#include "nodes/fixture.h"

void fixture_open(struct fixture *fixture, rook_options options, size_t items,
                  uint64_t keys_per_hash)
{
    counting_init(&fixture->counting);
    options.allocator = &fixture->counting.allocator;
    assert_int_equal(rook_nodes_create(&options, &fixture->nodes), ROOK_OK);
    fixture->keys_per_hash = keys_per_hash;
    fixture->items = calloc(items + 1, sizeof *fixture->items);
    require(fixture->items);
    for (size_t i = 0; i < items; i++)
        fixture->items[i].key = i;
}

void fixture_close(struct fixture *fixture)
{
    rook_nodes_destroy(fixture->nodes);
    assert_int_equal(fixture->counting.blocks, 0);
    free(fixture->items);
}

bool has_key(const void *item, const void *key)
{
    return ((const struct item *)item)->key == *(const uint64_t *)key;
}

void see(void *item, void *unused)
{
    (void)unused;
    atomic_fetch_add_explicit(&((struct item *)item)->seen, 1, memory_order_relaxed);
}

uint64_t hash_of(const struct fixture *fixture, uint64_t key)
{
    return key / fixture->keys_per_hash;
}

struct item *find(const struct fixture *fixture, uint64_t key)
{
    return rook_nodes_find(fixture->nodes, hash_of(fixture, key), has_key, &key);
}

rook_status add_item(struct fixture *fixture, size_t index)
{
    struct item *item = &fixture->items[index];
    return rook_nodes_add(fixture->nodes, hash_of(fixture, item->key), item);
}

rook_status remove_item(struct fixture *fixture, size_t index)
{
    struct item *item = &fixture->items[index];
    return rook_nodes_remove(fixture->nodes, hash_of(fixture, item->key), item);
}

void add_range(struct fixture *fixture, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++)
        require(add_item(fixture, i) == ROOK_OK);
}

void scan_all(const struct fixture *fixture, void (*visit)(void *, void *), void *context)
{
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK)
        status = rook_nodes_scan(fixture->nodes, &cursor, visit, context);
    require(status == ROOK_DONE);
}
