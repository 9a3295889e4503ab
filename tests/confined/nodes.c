/* The tour's stop at rook_nodes. A node is a number, and two share each hash. */
#include "tour.h"

static uint64_t numbers[SOME_KEYS];

static bool has_number(const void *node, const void *key)
{
    return *(const uint64_t *)node == *(const uint64_t *)key;
}

static bool hold_any(void *node, void *unused)
{
    (void)node, (void)unused;
    return true;
}

static void ignore_node(void *node, void *unused)
{
    (void)node, (void)unused;
}

static void store_each_way(rook_nodes *nodes, uint64_t *node)
{
    uint64_t hash = *node / 2;
    uint64_t *block = rook_nodes_allocate(nodes, sizeof *block, sizeof *block);
    require(block);
    *block = *node;
    must(rook_nodes_add(nodes, hash, block));
    must(rook_nodes_remove(nodes, hash, block));
    must(rook_nodes_insert(nodes, hash, has_number, node, node, NULL));
    must(rook_nodes_put(nodes, hash, has_number, node, block, NULL));
    must(rook_nodes_replace(nodes, hash, block, node));
    rook_nodes_free_later(nodes, block, sizeof *block, sizeof *block);
    rook_nodes_free(nodes, rook_nodes_allocate(nodes, 1, 1), 1, 1);
}

static rook_nodes *filled_nodes(const rook_options *options)
{
    rook_nodes *nodes = NULL;
    must(rook_nodes_create(options, &nodes));
    for (size_t i = 0; i < SOME_KEYS; i++) {
        numbers[i] = i;
        store_each_way(nodes, &numbers[i]);
    }
    return nodes;
}

void tour_nodes(const rook_options *options)
{
    static void *picked[BATCH];
    rook_nodes *nodes = filled_nodes(options);
    require(rook_nodes_find(nodes, 0, has_number, numbers) == numbers);
    require(rook_nodes_find_all(nodes, 0, NULL, NULL, ignore_node, NULL) == 2);
    require(rook_nodes_sample(nodes, BATCH, picked) == BATCH);
    require(rook_nodes_scan(nodes, &(rook_cursor){{0}}, ignore_node, NULL) != ROOK_NO_MEMORY);
    require(rook_nodes_scan_held(nodes, &(rook_cursor){{0}}, hold_any, ignore_node, NULL) !=
            ROOK_NO_MEMORY);
    must(rook_nodes_statistics(nodes, &(rook_statistics)ROOK_STATISTICS_INIT));
    must(rook_nodes_usage(nodes, &(rook_usage)ROOK_USAGE_INIT));
    must(rook_nodes_reserve(nodes, 2 * rook_nodes_size(nodes)));
    must(rook_nodes_shrink(nodes));
    must(rook_nodes_clear(nodes, ignore_node, NULL));
    rook_nodes_retire(nodes);
    rook_nodes_dispose(filled_nodes(options), ignore_node, NULL);
    rook_nodes_destroy(filled_nodes(options));
}
