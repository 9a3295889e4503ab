/*
 * rook_prefix is a Patricia trie, which is the truth, and a rook_map of shortcuts into it, which
 * only says where to start reading the trie.
 *
 * Glossary
 *   node      A bit string, held in full and never changed. The root is the empty string.
 *   linked    Reachable from the root through `child`.
 *   stored    Said of a node that is a key. The contents are the linked, stored nodes.
 *   fork      A node with two children.
 *   edge      The lengths (a, b] from a node's parent, of length a, to the node, of length b.
 *   handle    The length on an edge that has the most trailing zero bits.
 *   shortcut  A table entry from the hash of a node's bits up to its handle, to the node.
 *   locus     The longest linked node that is a prefix of a given string.
 *   field     One of a node's atomic members, other than the stamp.
 *   step      The change of one field. Steps are numbered, and only the lock's holder takes them.
 *
 * Invariants. They hold after every step, so a writer may stall anywhere.
 *   ORDER     `child[b]` of any node is longer, begins with that node's bits and goes on with b.
 *   LEAF      A linked node without children is stored, or is the root.
 *   ATTACHED  A node whose `attached` is set is linked.
 *   PARENT    `parent` of a linked node is a linked ancestor, and no fork or stored node lies
 *             strictly between the two.
 *   ANCHOR    `anchor` of a linked node is a linked ancestor, and no stored node lies strictly
 *             between the two.
 *   UPWARD    `parent` and `anchor` of any node, linked or not, are proper prefixes of it. Only the
 *             root has none.
 *   RETIRED   A node is retired when no linked node and no shortcut leads to it. Its own fields
 *             lead to nodes that were linked when it last was, and so are retired no earlier.
 *   STAMP     Before each step, its number is stored in the stamp of the node that it changes.
 *
 * Between writes, moreover, `parent` is exact, every linked node is attached, and each but the root
 * is stored or a fork, and has a shortcut unless hashes have collided.
 *
 * Of all the steps of a write, one changes the contents, and there the write takes effect: write.c
 * marks those. view.h shows that a lookup sees the trie as it was between two steps.
 */
#ifndef ROOK_PREFIX_TRIE_H
#define ROOK_PREFIX_TRIE_H

#include "prefix/hashes.h"
#include "reclaim/retired.h"
#include "sync/lock.h"

#include <rookery/map.h>
#include <rookery/rcu.h>

struct node {
    rook_deferred deferred;
    rook_prefix *owner;

    _Atomic(struct node *) parent;
    _Atomic(struct node *) anchor;
    _Atomic(struct node *) child[2];
    _Atomic uint64_t value;
    _Atomic uint64_t stamp;
    atomic_bool stored;
    atomic_bool attached;
    uint16_t followers; /* how many nodes have this one as their anchor; guarded by the lock */
    uint32_t length;
    unsigned char bytes[]; /* padded with zero bits to whole words */
};

struct rook_prefix {
    /* What lookups read. It is constant, or changes seldom. */
    struct node *root;
    rook_map *shortcuts;
    struct salts salts;
    atomic_size_t longest;        /* no node has ever been longer */
    _Atomic uint64_t recent_step; /* the number of a step that has begun */

    _Alignas(CACHE_LINE) struct lock lock;
    uint64_t steps; /* guarded by the lock */
    atomic_size_t size;
    rook_allocator allocator;
    struct retired_structure retired;
};

/* Makes an unlinked, unstored node of the first `length` bits of `bytes`, charged to max_bytes. */
rook_status rook_node_create(rook_prefix *prefix, const unsigned char *bytes, size_t length,
                             struct node **created);

/* Frees a node that no reader can hold. */
void rook_node_free(struct node *node);

/* Frees a node once no reader holds it. */
void rook_node_retire(struct node *node);

/* Which child of `ancestor` leads to `node`. */
static inline unsigned side_of(const struct node *node, const struct node *ancestor)
{
    return bit_at(node->bytes, ancestor->length);
}

/* The rest is for the lock's holder. Its loads are relaxed, as nobody else stores. */

static inline struct node *parent_of(const struct node *node)
{
    return sync_load(&node->parent, relaxed);
}

static inline struct node *anchor_of(const struct node *node)
{
    return sync_load(&node->anchor, relaxed);
}

static inline struct node *child_of(const struct node *node, unsigned side)
{
    return sync_load(&node->child[side], relaxed);
}

static inline bool is_stored(const struct node *node)
{
    return sync_load(&node->stored, relaxed);
}

static inline bool is_leaf(const struct node *node)
{
    return !child_of(node, 0) && !child_of(node, 1);
}

/* `recent_step` lags, so that a write seldom takes its cache line away from the readers. */
enum { STEPS_PER_ANNOUNCEMENT = 256 };

/* Releases pair with view.h: whoever reads a step's number sees all the steps before it. */
static inline void begin_step(struct node *node)
{
    rook_prefix *prefix = node->owner;
    uint64_t step = ++prefix->steps;
    sync_store(&node->stamp, step, release);
    if (step % STEPS_PER_ANNOUNCEMENT == 0)
        sync_store(&prefix->recent_step, step, release);
}

/* These release, and pair with view.h: whoever reads the content sees the stamp, and a new node. */

static inline void set_link(struct node *node, _Atomic(struct node *) *link, struct node *target)
{
    begin_step(node);
    sync_store(link, target, release);
}

static inline void set_flag(struct node *node, atomic_bool *flag, bool set)
{
    begin_step(node);
    sync_store(flag, set, release);
}

static inline void set_value(struct node *node, uint64_t value)
{
    begin_step(node);
    sync_store(&node->value, value, release);
}

#endif
