/* Creating and destroying a rook_prefix. trie.h describes the structure. */
#include "prefix/trie.h"

#include "base/memory.h"
#include "base/random.h"
#include "map/owner.h"
#include "reclaim/reclaim.h"

/* A key brings its own node and at most one fork. */
enum { EDGES_PER_KEY = 2 };

static rook_status create_trie(const struct settings *settings, rook_map *shortcuts,
                               rook_prefix **created)
{
    if (!rook_map_charge(shortcuts, sizeof(rook_prefix)))
        return ROOK_FULL;
    rook_prefix *prefix =
        memory_allocate(&settings->allocator, sizeof *prefix, _Alignof(rook_prefix));
    if (!prefix)
        return ROOK_NO_MEMORY;

    uint64_t stream = stream_for(settings->seed);
    *prefix = (rook_prefix){.shortcuts = shortcuts, .allocator = settings->allocator};
    prefix->salts.first = random_next(&stream);
    prefix->salts.stride = random_next(&stream) | 1;

    rook_status status = rook_node_create(prefix, NULL, 0, &prefix->root);
    if (status != ROOK_OK) {
        memory_release(&prefix->allocator, prefix, sizeof *prefix, _Alignof(rook_prefix));
        return status;
    }
    sync_store(&prefix->root->attached, true, relaxed); /* the caller publishes the structure */
    *created = prefix;
    return ROOK_OK;
}

rook_status rook_prefix_create(const rook_options *options, rook_prefix **prefix)
{
    struct settings settings;
    if (BEGIN_CREATING(options, &settings, prefix) != ROOK_OK)
        return ROOK_INVALID;
    if (settings.capacity > ROOK_MAX_CAPACITY / EDGES_PER_KEY)
        return ROOK_TOO_LARGE;
    settings.capacity *= EDGES_PER_KEY;

    rook_map *shortcuts = NULL;
    rook_status status = rook_map_create_as(&settings, &shortcuts);
    if (status == ROOK_OK)
        status = create_trie(&settings, shortcuts, prefix);
    if (status != ROOK_OK && shortcuts)
        rook_map_dismantle(shortcuts);
    return status;
}

/* Relaxed: nobody else is left. */
static struct node *detach_child(struct node *node)
{
    struct node *left = sync_exchange(&node->child[0], NULL, relaxed);
    return left ? left : sync_exchange(&node->child[1], NULL, relaxed);
}

/* Returns where to go on, or NULL at the end. Needs no stack, however deep the trie. */
static struct node *free_some_nodes(struct node *node)
{
    enum { MOVES_PER_STEP = 1 << 15 };
    for (int moves = 0; node && moves < MOVES_PER_STEP; moves++) {
        struct node *next = detach_child(node);
        if (!next) {
            next = parent_of(node);
            rook_node_free(node);
        }
        node = next;
    }
    return node;
}

static bool release_prefix(struct retired_structure *retired)
{
    rook_prefix *prefix = container_of(retired, rook_prefix, retired);
    prefix->root = free_some_nodes(prefix->root);
    if (prefix->root || !rook_map_dismantle_step(prefix->shortcuts, NULL, NULL))
        return false;
    memory_release(&prefix->allocator, prefix, sizeof *prefix, _Alignof(rook_prefix));
    return true;
}

void rook_prefix_destroy(rook_prefix *prefix)
{
    if (prefix)
        rook_destroy_structure(&prefix->retired, BACKLOG_MEMORY, release_prefix,
                               rook_map_bytes(prefix->shortcuts));
}

size_t rook_prefix_size(const rook_prefix *prefix)
{
    return sync_load(&prefix->size, relaxed); /* it orders nothing */
}
