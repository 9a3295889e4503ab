/*
 * How a lookup sees the trie at one instant without waiting for the writer.
 *
 * An attempt starts with a horizon: the number of a step that has begun. It reads a field at most
 * once, and after it that node's stamp. If no stamp is past the horizon, its answer stands:
 *
 * 1. All steps before the horizon's were complete when the attempt started.
 * 2. By STAMP, no later step had changed any of the fields by the time that each was read.
 * 3. That leaves the horizon's own step, which changes one field, and that field was read once.
 *
 * So the fields are those of the trie either as the attempt started or, if it read what that step
 * stored and the store came later, just after the store. By ATTACHED the first node is linked at
 * that instant, and by the other invariants so is every node that the fields lead to.
 *
 * Otherwise the newest stamp becomes the horizon of another attempt. Attempts therefore go on only
 * while a writer goes on changing these very nodes; a stalled one holds nobody up. An attempt that
 * does not stand may have seen nonsense, but is safe by RETIRED, and ends because each of its walks
 * goes only down to longer nodes or only up to shorter ones.
 */
#ifndef ROOK_PREFIX_VIEW_H
#define ROOK_PREFIX_VIEW_H

#include "prefix/shortcut.h"

struct view {
    uint64_t newest; /* of the horizon and the stamps seen */
};

/* All loads acquire. They pair with the steps in trie.h, and keep stamp after field. */
static ALWAYS_INLINE void see_stamp(struct view *view, const struct node *node)
{
    uint64_t stamp = sync_load(&node->stamp, acquire);
    if (stamp > view->newest)
        view->newest = stamp;
}

static ALWAYS_INLINE struct node *see_link(struct view *view, const struct node *node,
                                           _Atomic(struct node *) const *link)
{
    struct node *target = sync_load(link, acquire);
    see_stamp(view, node);
    return target;
}

static ALWAYS_INLINE bool see_flag(struct view *view, const struct node *node,
                                   const atomic_bool *flag)
{
    bool set = sync_load(flag, acquire);
    see_stamp(view, node);
    return set;
}

static ALWAYS_INLINE uint64_t see_value(struct view *view, const struct node *node)
{
    uint64_t value = sync_load(&node->value, acquire);
    see_stamp(view, node);
    return value;
}

static ALWAYS_INLINE struct node *see_child(struct view *view, const struct node *node,
                                            unsigned side)
{
    return see_link(view, node, &node->child[side]);
}

static ALWAYS_INLINE bool see_stored(struct view *view, const struct node *node)
{
    return see_flag(view, node, &node->stored);
}

/* Where a string leaves the trie, or ends. */
struct place {
    struct node *locus;
    /* If the string goes on past the locus: the child on its side, which has now been read. */
    struct node *next;
    size_t shared; /* bits that the string shares with `next` if there is one, or else the locus */
};

/* Walks down from `start`, which may be any node that is a prefix of the string. */
static ALWAYS_INLINE struct place find_place(struct view *view, struct node *start,
                                             const struct bitstring *string)
{
    /* The root is always attached. Any prefix will do as a start, so `parent` needs no stamp. */
    struct node *node = start;
    while (unlikely(!see_flag(view, node, &node->attached)))
        node = sync_load(&node->parent, acquire);

    while (node->length < string->length) {
        struct node *next = see_child(view, node, bit_at(string->bytes, node->length));
        if (!next)
            break;
        size_t shared = shared_bits(string, next->bytes, next->length, node->length);
        if (shared < next->length)
            return (struct place){node, next, shared};
        node = next;
    }
    return (struct place){node, NULL, node->length};
}

/* Picks a stored node, or NULL for none. It must not read again a field that find_place() has. */
typedef const struct node *chooser(struct view *view, const struct place *place,
                                   const struct bitstring *string);

struct answer {
    const struct node *node; /* NULL for none */
    uint64_t value;
    size_t shared;
};

/* Makes attempts from `start` until one stands. Call it in a read section. */
static ALWAYS_INLINE struct answer consult(const rook_prefix *prefix, struct node *start,
                                           const struct bitstring *string, chooser *choose)
{
    struct view view = {sync_load(&prefix->recent_step, acquire)};
    for (;;) {
        uint64_t horizon = view.newest;
        struct place place = find_place(&view, start, string);
        const struct node *node = choose(&view, &place, string);
        uint64_t value = node ? see_value(&view, node) : 0;
        if (likely(view.newest == horizon))
            return (struct answer){node, value, place.shared};
        start = place.locus;
    }
}

#endif
