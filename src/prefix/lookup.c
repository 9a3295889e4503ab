/* get, match and nearest: three ways to choose a key, given where the query leaves the trie. */
#include "prefix/view.h"

#include "base/random.h"
#include "sync/rcu.h"

static const struct node *choose_equal(struct view *view, const struct place *place,
                                       const struct bitstring *query)
{
    const struct node *locus = place->locus;
    return locus->length == query->length && see_stored(view, locus) ? locus : NULL;
}

static const struct node *choose_longest(struct view *view, const struct place *place,
                                         const struct bitstring *query)
{
    (void)query;
    const struct node *node = place->locus;
    while (node && !see_stored(view, node))
        node = see_link(view, node, &node->anchor);
    return node;
}

/*
 * Any key at or below `node`. A walk that tosses a coin at each fork meets one of n keys within
 * log2(n) forks on average, however lopsided the trie.
 */
static const struct node *any_key(struct view *view, const struct node *node)
{
    uint64_t coins = node ? node->owner->salts.first : 0;
    while (node && !see_stored(view, node)) {
        unsigned side = random_next(&coins) & 1;
        const struct node *child = see_child(view, node, side);
        node = child ? child : see_child(view, node, !side);
    }
    return node;
}

static const struct node *choose_nearest(struct view *view, const struct place *place,
                                         const struct bitstring *query)
{
    const struct node *locus = place->locus;
    if (place->next)
        return any_key(view, place->next);
    if (locus->length >= query->length)
        return any_key(view, locus);
    if (see_stored(view, locus))
        return locus;
    return any_key(view, see_child(view, locus, !bit_at(query->bytes, locus->length)));
}

/* Each of the last three may be NULL, and is left alone if no key is chosen. */
static ALWAYS_INLINE bool look_up(const rook_prefix *prefix, rook_bits bits, chooser *choose,
                                  size_t *length, size_t *shared, uint64_t *value)
{
    if (!is_readable(bits))
        return false;
    /* No key reaches further, so the rest of a query changes no answer. */
    struct bitstring query = bitstring_of(bits.data, min_size(bits.length, ROOK_PREFIX_MAX_BITS));

    READ_SECTION();
    struct answer answer = consult(prefix, rook_shortcut_search(prefix, &query), &query, choose);
    if (answer.node && value)
        *value = answer.value;
    if (answer.node && length)
        *length = answer.node->length;
    if (answer.node && shared)
        *shared = answer.shared;
    return answer.node != NULL;
}

bool rook_prefix_get(const rook_prefix *prefix, rook_bits key, uint64_t *value)
{
    return key.length <= ROOK_PREFIX_MAX_BITS &&
           look_up(prefix, key, choose_equal, NULL, NULL, value);
}

bool rook_prefix_match(const rook_prefix *prefix, rook_bits query, size_t *length, uint64_t *value)
{
    return look_up(prefix, query, choose_longest, length, NULL, value);
}

bool rook_prefix_nearest(const rook_prefix *prefix, rook_bits query, size_t *shared,
                         uint64_t *value)
{
    return look_up(prefix, query, choose_nearest, NULL, shared, value);
}
