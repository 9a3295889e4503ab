#include "prefix/inspect.h"

#include "prefix/anchor.h"
#include "prefix/keys.h"
#include "prefix/shortcut.h"
#include "prefix/spy.h"

/* A node on the way from the root to the one being visited. */
struct level {
    const struct node *node;
    unsigned sides_done;
    size_t followers;
};

typedef void visitor(struct level *path, size_t depth, void *context);

/* Visits each linked node after its descendants. It follows nothing but `child`. */
static void walk(const rook_prefix *prefix, visitor *visit, void *context)
{
    struct level *path = malloc((prefix->longest + 1) * sizeof *path);
    require(path);
    path[0] = (struct level){.node = prefix->root};
    for (size_t levels = 1; levels > 0;) {
        struct level *last = &path[levels - 1];
        if (last->sides_done == 2) {
            visit(path, --levels, context);
            continue;
        }
        unsigned side = last->sides_done++;
        const struct node *child = child_of(last->node, side);
        if (!child)
            continue;
        require(child->length > last->node->length && child->length <= prefix->longest);
        require(side_of(child, last->node) == side);
        path[levels++] = (struct level){.node = child};
    }
    free(path);
}

static rook_bits bits_of(const struct node *node)
{
    return (rook_bits){node->bytes, node->length};
}

static bool is_fork(const struct node *node)
{
    return child_of(node, 0) && child_of(node, 1);
}

static bool is_stored_or_fork(const struct node *node)
{
    return is_stored(node) || is_fork(node);
}

/* Finds `ancestor` on the path, and requires that no node on the way there is a `barrier`. */
static struct level *find_ancestor(struct level *path, size_t depth, const struct node *ancestor,
                                   bool (*barrier)(const struct node *))
{
    while (path[--depth].node != ancestor)
        require(depth > 0 && !barrier(path[depth].node));
    return &path[depth];
}

static void check_step(struct level *path, size_t depth, void *context)
{
    (void)context;
    const struct node *node = path[depth].node;
    if (depth == 0) {
        require(!parent_of(node) && !anchor_of(node) && node->attached);
        return;
    }
    require(bits_begin_with(bits_of(node), bits_of(path[depth - 1].node)));
    require(is_stored(node) || !is_leaf(node));
    find_ancestor(path, depth, parent_of(node), is_stored_or_fork);
    find_ancestor(path, depth, anchor_of(node), is_stored)->followers++;
}

void inspect_in_mid_write(const rook_prefix *prefix)
{
    walk(prefix, check_step, NULL);
}

void inspect_held_node(const struct node *node)
{
    const struct node *linked = node->owner->root;
    while (linked && linked->length < node->length)
        linked = child_of(linked, side_of(node, linked));
    require(linked == node || !node->attached);

    const struct node *above[] = {parent_of(node), anchor_of(node)};
    for (size_t i = 0; i < 2; i++)
        require(above[i]->length < node->length &&
                bits_begin_with(bits_of(node), bits_of(above[i])));
}

static void check_rest(struct level *path, size_t depth, void *context)
{
    const struct node *node = path[depth].node;
    check_step(path, depth, NULL);
    require(node->followers == path[depth].followers && node->followers <= GROUP_LIMIT);
    if (depth == 0)
        return;
    require(node->attached && is_stored_or_fork(node) && parent_of(node) == path[depth - 1].node);
    require(anchor_of(node) == rook_anchor_below(parent_of(node)));
    ++*(size_t *)context;
}

static void check_shortcut(uint64_t hash, uint64_t entry, void *context)
{
    (void)hash;
    const struct node *node = entry_node(entry);
    require(node->owner == context && node->attached);
    require(entry == entry_pack((uintptr_t)node, is_leaf(node) ? LEAF_REACH : node->length));
}

void inspect_at_rest(const rook_prefix *prefix)
{
    size_t edges = 0;
    walk(prefix, check_rest, &edges);
    size_t shortcuts = rook_map_size(prefix->shortcuts);
    require(spy_hash_mask == GOOD_HASH ? shortcuts == edges : shortcuts <= edges);

    rook_cursor cursor = {0};
    while (rook_map_scan(prefix->shortcuts, &cursor, check_shortcut, (void *)prefix) == ROOK_OK)
        continue;
}

static void measure_climb(struct level *path, size_t depth, void *context)
{
    size_t *longest = context;
    size_t hops = 0;
    for (const struct node *node = path[depth].node; node && !is_stored(node); hops++)
        node = anchor_of(node);
    *longest = max_size(*longest, hops);
}

size_t inspect_longest_climb(const rook_prefix *prefix)
{
    size_t longest = 0;
    walk(prefix, measure_climb, &longest);
    return longest;
}
