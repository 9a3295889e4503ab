/*
 * The table of shortcuts. Readers trust nothing in it, so it may lag behind the trie, and a node
 * whose hash is taken by another simply goes without. Writers keep one rule, which lets them find a
 * node's entry to remove it: it has the node's present reach, and lies under the hash for the
 * handle of the node's present edge.
 */
#ifndef ROOK_PREFIX_SHORTCUT_H
#define ROOK_PREFIX_SHORTCUT_H

#include "prefix/trie.h"

/*
 * An entry is a node's address with its reach in the top bits: the length up to which no further
 * probe is needed. That is the node's own length, or for a leaf all lengths. So a search need not
 * wait for each node that it passes. An address that uses those bits is marked in its lowest one.
 */
enum { ADDRESS_BITS = 48, ADDRESS_ONLY = 1, LEAF_REACH = UINT16_MAX };
_Static_assert(ROOK_PREFIX_MAX_BITS < LEAF_REACH, "a length must fit beside an address");

static inline uint64_t entry_pack(uint64_t address, size_t reach)
{
    if (address >> ADDRESS_BITS)
        return address | ADDRESS_ONLY;
    return address | (uint64_t)reach << ADDRESS_BITS;
}

static inline struct node *entry_node(uint64_t entry)
{
    uint64_t mask =
        entry & ADDRESS_ONLY ? ~(uint64_t)ADDRESS_ONLY : (UINT64_C(1) << ADDRESS_BITS) - 1;
    return (struct node *)(uintptr_t)(entry & mask);
}

static inline size_t entry_reach(uint64_t entry)
{
    return unlikely(entry & ADDRESS_ONLY) ? entry_node(entry)->length : entry >> ADDRESS_BITS;
}

/*
 * Returns a node that is a prefix of `string`, linked or not. It is the locus unless hashes have
 * collided or a write is under way. Call it in a read section or under the lock.
 */
struct node *rook_shortcut_search(const rook_prefix *prefix, const struct bitstring *string);

/* The calls below are for the lock's holder. One that fails has changed nothing. */

/* Enter the edge to `leaf` before it is linked, and remove it before it is unlinked. */
rook_status rook_shortcut_add(const struct node *parent, struct node *leaf);
void rook_shortcut_remove(const struct node *parent, struct node *leaf);

/* Split the edge from `parent` to `child` at `middle`, and join the two parts again. */
rook_status rook_shortcut_split(const struct node *parent, struct node *middle, struct node *child);
void rook_shortcut_join(const struct node *parent, struct node *middle, struct node *child);

#endif
