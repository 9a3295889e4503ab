/*
 * The writes, as series of steps that each keep the invariants of trie.h.
 *
 * Only the lock's holder retires nodes. Its read section serves just to put off any throttling
 * until it has let go, as another writer may await the lock inside a section. All that can fail for
 * a new node comes before any reader can find it, and taking a node out cannot fail.
 */
#include "prefix/anchor.h"
#include "prefix/view.h"
#include "reclaim/reclaim.h"

static struct place place_of(const rook_prefix *prefix, const struct bitstring *key)
{
    struct view unchanging = {0};
    return find_place(&unchanging, rook_shortcut_search(prefix, key), key);
}

/* Relaxed, here and wherever a node is still private: a shortcut or a step will publish it. */
static rook_status create_below(struct node *parent, const struct bitstring *key, size_t length,
                                struct node **created)
{
    rook_status status = rook_node_create(parent->owner, key->bytes, length, created);
    if (status != ROOK_OK)
        return status;
    sync_store(&(*created)->parent, parent, relaxed);
    sync_store(&(*created)->anchor, rook_anchor_below(parent), relaxed);
    return ROOK_OK;
}

static void link_node(struct node *node)
{
    struct node *parent = parent_of(node);
    set_link(parent, &parent->child[side_of(node, parent)], node);
    set_flag(node, &node->attached, true);
    anchor_of(node)->followers++;
    rook_anchor_balance(anchor_of(node));
}

/* Nothing may lead to `node` any more but its parent, which is given `heir` instead. */
static void unlink_node(struct node *node, struct node *heir)
{
    struct node *parent = parent_of(node);
    set_flag(node, &node->attached, false);
    set_link(parent, &parent->child[side_of(node, parent)], heir);
    anchor_of(node)->followers--;
    rook_node_retire(node);
}

/* Puts an unstored node where the key leaves the edge to `next`, or ends. It becomes the locus. */
static rook_status split_edge(struct place *place, const struct bitstring *key)
{
    struct node *child = place->next;
    struct node *middle;
    rook_status status = create_below(place->locus, key, place->shared, &middle);
    if (status != ROOK_OK)
        return status;
    sync_store(&middle->child[side_of(child, middle)], child, relaxed);

    status = rook_shortcut_split(place->locus, middle, child);
    if (status != ROOK_OK) {
        rook_node_free(middle);
        return status;
    }
    link_node(middle);
    set_link(child, &child->parent, middle);
    *place = (struct place){middle, NULL, middle->length};
    return ROOK_OK;
}

/* The reverse: takes out an unstored node whose only child is `child`. */
static void join_edges(struct node *middle, struct node *child)
{
    struct node *parent = parent_of(middle);
    rook_shortcut_join(parent, middle, child);
    set_link(child, &child->parent, parent);
    unlink_node(middle, child);
}

/* Lets a node that has lost its key or a child give up what it no longer needs to be. */
static void tidy(struct node *node)
{
    if (is_stored(node) || !parent_of(node))
        return;
    struct node *anchor = anchor_of(node);
    struct node *left = child_of(node, 0);
    struct node *right = child_of(node, 1);

    rook_anchor_dissolve(node);
    if (!left || !right)
        join_edges(node, left ? left : right);
    rook_anchor_balance(anchor);
}

static rook_status add_leaf(struct node *parent, const struct bitstring *key, uint64_t value)
{
    struct node *leaf;
    rook_status status = create_below(parent, key, key->length, &leaf);
    if (status != ROOK_OK)
        return status;
    sync_store(&leaf->value, value, relaxed);
    sync_store(&leaf->stored, true, relaxed);

    status = rook_shortcut_add(parent, leaf);
    if (status != ROOK_OK) {
        rook_node_free(leaf);
        return status;
    }
    /* Relaxed: see last_hit(). Only a leaf can be longer than all other nodes. */
    if (key->length > sync_load(&leaf->owner->longest, relaxed))
        sync_store(&leaf->owner->longest, key->length, relaxed);
    link_node(leaf); /* takes effect when the parent's link changes */
    return ROOK_OK;
}

static void remove_leaf(struct node *leaf)
{
    struct node *parent = parent_of(leaf);
    rook_shortcut_remove(parent, leaf);
    unlink_node(leaf, NULL); /* takes effect when the parent's link changes */
    tidy(parent);
}

static void store_at(struct node *node, uint64_t value)
{
    rook_anchor_raise(node);
    set_value(node, value);
    set_flag(node, &node->stored, true); /* takes effect */
}

static bool holds_key(const struct place *place, const struct bitstring *key)
{
    return place->locus->length == key->length && is_stored(place->locus);
}

static rook_status add_key(struct place place, const struct bitstring *key, uint64_t value)
{
    rook_status status = place.next ? split_edge(&place, key) : ROOK_OK;
    if (status != ROOK_OK)
        return status;
    if (place.locus->length == key->length) {
        store_at(place.locus, value);
        return ROOK_OK;
    }
    status = add_leaf(place.locus, key, value);
    if (status != ROOK_OK)
        tidy(place.locus);
    return status;
}

static void remove_key(struct node *node)
{
    if (parent_of(node) && is_leaf(node)) {
        remove_leaf(node);
    } else {
        set_flag(node, &node->stored, false); /* takes effect */
        tidy(node);
    }
}

/* `size` is relaxed, as it orders nothing. */
static rook_status change_key(rook_prefix *prefix, struct place place, const struct bitstring *key,
                              rook_state desired)
{
    bool present = holds_key(&place, key);
    if (present && desired.present) {
        set_value(place.locus, desired.value); /* takes effect */
    } else if (present) {
        remove_key(place.locus);
        sync_sub(&prefix->size, 1, relaxed);
    } else if (desired.present) {
        rook_status status = add_key(place, key, desired.value);
        if (status != ROOK_OK)
            return status;
        sync_add(&prefix->size, 1, relaxed);
    }
    return ROOK_OK;
}

static bool is_same_state(rook_state a, rook_state b)
{
    return a.present == b.present && (!a.present || a.value == b.value);
}

/* Makes the key hold `desired` if it holds `*expected`, or whatever it holds if that is NULL. */
static rook_status exchange(rook_prefix *prefix, rook_bits key, const rook_state *expected,
                            rook_state desired, rook_state *before)
{
    rook_status status = check_key(key);
    if (status == ROOK_OK && desired.present)
        status = before_allocating(BACKLOG_MEMORY);
    if (status != ROOK_OK)
        return status;
    struct bitstring string = bitstring_of(key.data, key.length);

    lock_acquire(&prefix->lock);
    read_begin();
    struct place place = place_of(prefix, &string);
    rook_state held = {0};
    if (holds_key(&place, &string))
        held = (rook_state){sync_load(&place.locus->value, relaxed), true};
    if (before)
        *before = held;
    status = expected && !is_same_state(held, *expected)
                 ? ROOK_MISMATCH
                 : change_key(prefix, place, &string, desired);
    read_end();
    lock_release(&prefix->lock);
    after_write(NO_ADMISSION);
    return status;
}

rook_status rook_prefix_put(rook_prefix *prefix, rook_bits key, uint64_t value)
{
    return exchange(prefix, key, NULL, (rook_state){value, true}, NULL);
}

rook_status rook_prefix_remove(rook_prefix *prefix, rook_bits key)
{
    rook_state before = {0};
    rook_status status = exchange(prefix, key, NULL, (rook_state){0}, &before);
    return status == ROOK_OK && !before.present ? ROOK_NOT_FOUND : status;
}

rook_status rook_prefix_compare_exchange(rook_prefix *prefix, rook_bits key, rook_state expected,
                                         rook_state desired, rook_state *before)
{
    return exchange(prefix, key, &expected, desired, before);
}
