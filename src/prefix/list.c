/*
 * A listing is a series of lookups, each for the first key after a copy of the one before. It holds
 * no node in between, so the visitor may do anything.
 */
#include "prefix/view.h"

#include "sync/rcu.h"

/* The first key at or below `node`. By LEAF there is one, unless `node` is NULL or a bare root. */
static const struct node *first_key(struct view *view, const struct node *node)
{
    while (node && !see_stored(view, node)) {
        const struct node *left = see_child(view, node, 0);
        node = left ? left : see_child(view, node, 1);
    }
    return node;
}

/* The first subtree that comes after all of `node`'s. By PARENT the climb passes over no fork. */
static const struct node *subtree_after(struct view *view, const struct node *node)
{
    for (;;) {
        const struct node *parent = see_link(view, node, &node->parent);
        if (!parent)
            return NULL;
        const struct node *right = side_of(node, parent) ? NULL : see_child(view, parent, 1);
        if (right)
            return right;
        node = parent;
    }
}

/* The first subtree below the locus whose keys all come after `bound`, or NULL. */
static const struct node *subtree_below(struct view *view, const struct place *place,
                                        const struct bitstring *bound)
{
    const struct node *locus = place->locus;
    if (locus->length >= bound->length) {
        const struct node *left = see_child(view, locus, 0);
        return left ? left : see_child(view, locus, 1);
    }
    if (place->next && (place->shared == bound->length || !bit_at(bound->bytes, place->shared)))
        return place->next;
    return bit_at(bound->bytes, locus->length) ? NULL : see_child(view, locus, 1);
}

static const struct node *choose_after(struct view *view, const struct place *place,
                                       const struct bitstring *bound)
{
    const struct node *subtree = subtree_below(view, place, bound);
    return first_key(view, subtree ? subtree : subtree_after(view, place->locus));
}

static const struct node *choose_first_under(struct view *view, const struct place *place,
                                             const struct bitstring *under)
{
    if (place->shared < under->length)
        return NULL;
    return first_key(view, place->next ? place->next : place->locus);
}

struct listing {
    const rook_prefix *prefix;
    size_t under_length;
    unsigned char key[ROOK_PREFIX_MAX_BITS / BYTE_BITS];
    size_t length;
    uint64_t value;
};

/* Moves to the key that `choose` picks, unless that is not under the prefix that `bound` is. */
static bool advance(struct listing *listing, rook_bits bound, chooser *choose)
{
    const rook_prefix *prefix = listing->prefix;
    struct bitstring string = bitstring_of(bound.data, bound.length);

    READ_SECTION();
    struct answer answer = consult(prefix, rook_shortcut_search(prefix, &string), &string, choose);
    const struct node *node = answer.node;
    bool found =
        node && shared_bits(&string, node->bytes, node->length, 0) >= listing->under_length;
    if (found) {
        memcpy(listing->key, node->bytes, bytes_for(node->length));
        listing->length = node->length;
        listing->value = answer.value;
    }
    return found;
}

rook_status rook_prefix_list(const rook_prefix *prefix, rook_bits under,
                             bool (*visit)(rook_bits key, uint64_t value, void *context),
                             void *context)
{
    rook_status status = visit ? check_key(under) : ROOK_INVALID;
    if (status != ROOK_OK)
        return status;

    struct listing listing;
    listing.prefix = prefix;
    listing.under_length = under.length;
    bool found = advance(&listing, under, choose_first_under);
    while (found) {
        rook_bits key = {listing.key, listing.length};
        found = visit(key, listing.value, context) && advance(&listing, key, choose_after);
    }
    return ROOK_OK;
}
