#include "prefix/shortcut.h"

#include "base/prefetch.h"

/* The length in (low, high] with the most trailing zero bits. */
static size_t handle_between(size_t low, size_t high)
{
    unsigned first_difference = WORD_BITS - 1 - (unsigned)__builtin_clzll(low ^ high);
    return high >> first_difference << first_difference;
}

/* An entry for a node that is shorter than its supposed handle is a collision. */
static ALWAYS_INLINE bool probe(const rook_prefix *prefix, const struct hashes *hashes,
                                size_t handle, uint64_t *entry)
{
    return rook_map_get(prefix->shortcuts, hash_prefix(hashes, handle), entry) &&
           entry_reach(*entry) >= handle;
}

/*
 * A binary search over lengths. The edges from the node found so far down to the locus lie within
 * (reach, high]. If the length there with the most trailing zeros is on one of them, it is
 * that edge's handle, so a miss shows that the locus is shorter. The last hit is the locus, or the
 * child of it whose edge the string leaves.
 *
 * `low` catches up with `reach` a half at a time rather than at once. The probes are the
 * same, but none is computed from the entry before, so the processor can overlap them.
 */
static struct node *last_hit(const rook_prefix *prefix, const struct bitstring *string)
{
    struct node *found = prefix->root;
    size_t reach = 0;
    /* Relaxed: too small a bound would only make for a worse start. */
    size_t high = min_size(string->length, sync_load(&prefix->longest, relaxed));
    struct hashes hashes;
    hashes_prepare(&hashes, prefix->salts, string, high);

    size_t low = 0;
    while (reach < high) {
        size_t handle = handle_between(low, high);
        uint64_t entry;
        if (handle <= reach) {
            low = handle;
        } else if (probe(prefix, &hashes, handle, &entry)) {
            low = handle;
            found = entry_node(entry);
            reach = entry_reach(entry);
            prefetch((const void *)&found->parent);
            prefetch(&found->length);
        } else {
            high = handle - 1;
        }
    }
    return found;
}

struct node *rook_shortcut_search(const rook_prefix *prefix, const struct bitstring *string)
{
    struct node *node = last_hit(prefix, string);
    size_t shared = shared_bits(string, node->bytes, node->length, 0);

    /* By UPWARD this ends at a prefix of the string. Acquire pairs with set_link(). */
    while (node->length > shared)
        node = sync_load(&node->parent, acquire);
    return node;
}

/* Not inlined, so that its large frame is gone before the write that follows. */
static NEVER_INLINE uint64_t hash_edge(const struct node *from, const struct node *to)
{
    struct bitstring string = bitstring_of(to->bytes, to->length);
    size_t handle = handle_between(from->length, to->length);
    struct hashes hashes;
    hashes_prepare(&hashes, to->owner->salts, &string, handle);
    return hash_prefix(&hashes, handle);
}

static const rook_state no_entry = {.present = false};

static rook_state entry_as(const struct node *node, bool leaf)
{
    uint64_t entry = entry_pack((uintptr_t)node, leaf ? LEAF_REACH : node->length);
    return (rook_state){.value = entry, .present = true};
}

static rook_state entry_for(const struct node *node)
{
    return entry_as(node, is_leaf(node));
}

/* A mismatch is a collision, and no error. Only making a new entry can fail. */
static rook_status change_entry(const struct node *from, const struct node *to, rook_state expected,
                                rook_state desired)
{
    rook_status status = rook_map_compare_exchange(to->owner->shortcuts, hash_edge(from, to),
                                                   expected, desired, NULL);
    return status == ROOK_MISMATCH ? ROOK_OK : status;
}

static void mark_leaf(const struct node *node, bool leaf)
{
    if (parent_of(node))
        change_entry(parent_of(node), node, entry_as(node, !leaf), entry_as(node, leaf));
}

rook_status rook_shortcut_add(const struct node *parent, struct node *leaf)
{
    rook_status status = change_entry(parent, leaf, no_entry, entry_for(leaf));
    if (status == ROOK_OK && is_leaf(parent))
        mark_leaf(parent, false);
    return status;
}

void rook_shortcut_remove(const struct node *parent, struct node *leaf)
{
    change_entry(parent, leaf, entry_for(leaf), no_entry);
    if (!child_of(parent, !side_of(leaf, parent)))
        mark_leaf(parent, true);
}

/* The handle of a whole edge is also the handle of the part that it lies in. */
static bool handle_is_in_lower_part(const struct node *parent, const struct node *middle,
                                    const struct node *child)
{
    return handle_between(parent->length, child->length) > middle->length;
}

rook_status rook_shortcut_split(const struct node *parent, struct node *middle, struct node *child)
{
    if (handle_is_in_lower_part(parent, middle, child))
        return change_entry(parent, middle, no_entry, entry_for(middle));

    rook_status status = change_entry(middle, child, no_entry, entry_for(child));
    if (status == ROOK_OK)
        change_entry(parent, middle, entry_for(child), entry_for(middle));
    return status;
}

void rook_shortcut_join(const struct node *parent, struct node *middle, struct node *child)
{
    if (handle_is_in_lower_part(parent, middle, child)) {
        change_entry(parent, middle, entry_for(middle), no_entry);
        return;
    }
    change_entry(middle, child, entry_for(child), no_entry);
    change_entry(parent, middle, entry_for(middle), entry_for(child));
}
