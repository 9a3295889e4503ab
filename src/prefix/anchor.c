#include "prefix/anchor.h"

enum {
    /* Two full groups that have just been merged. */
    LARGEST_GROUP = 2 * GROUP_LIMIT,
    /* A group that is cut off takes at least this many, so that hops stay long. */
    LEAST_CUT = GROUP_LIMIT / 3,
};

struct group {
    struct node *members[LARGEST_GROUP]; /* no member comes before its parent */
    size_t count;
};

static void gather_children(struct group *group, const struct node *node, const struct node *anchor)
{
    for (unsigned side = 0; side < 2; side++) {
        struct node *child = child_of(node, side);
        if (child && anchor_of(child) == anchor)
            group->members[group->count++] = child;
    }
}

/* Finds the followers of `anchor` that lie below `top`. */
static void gather(struct group *group, const struct node *top, const struct node *anchor)
{
    group->count = 0;
    gather_children(group, top, anchor);
    for (size_t i = 0; i < group->count; i++) {
        if (!group->members[i]->followers)
            gather_children(group, group->members[i], anchor);
    }
}

/* ANCHOR holds throughout, as `from` and `to` are both right for each node that moves. */
static void move_followers(const struct node *top, struct node *from, struct node *to)
{
    struct group group;
    gather(&group, top, from);
    for (size_t i = 0; i < group.count; i++)
        set_link(group.members[i], &group.members[i]->anchor, to);
    from->followers = (uint16_t)(from->followers - group.count);
    to->followers = (uint16_t)(to->followers + group.count);
}

struct node *rook_anchor_below(struct node *parent)
{
    bool is_anchor = parent->followers || is_stored(parent) || !parent_of(parent);
    return is_anchor ? parent : anchor_of(parent);
}

void rook_anchor_raise(struct node *node)
{
    if (parent_of(node) && !node->followers)
        move_followers(node, anchor_of(node), node);
}

void rook_anchor_dissolve(struct node *node)
{
    if (node->followers)
        move_followers(node, node, anchor_of(node));
}

/*
 * The deepest member with LEAST_CUT followers below it. Its children have fewer, so it has at most
 * twice that. The group is over three times LEAST_CUT, so one of its two top members qualifies.
 */
static struct node *place_to_cut(const struct node *anchor)
{
    struct group group;
    struct group below;
    struct node *member = NULL;
    gather(&group, anchor, anchor);
    for (size_t i = group.count; i-- > 0;) {
        member = group.members[i];
        gather(&below, member, anchor);
        if (below.count >= LEAST_CUT)
            break;
    }
    return member;
}

void rook_anchor_balance(struct node *anchor)
{
    while (anchor->followers > GROUP_LIMIT)
        rook_anchor_raise(place_to_cut(anchor));
}
