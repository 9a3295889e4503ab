/* The members that the next layout is to have, while they are gathered and checked. */
#ifndef ROOK_PLACEMENT_ROSTER_H
#define ROOK_PLACEMENT_ROSTER_H

#include "placement/layout.h"

struct roster {
    const struct strategy *strategy;
    size_t count;
    struct member *members; /* their names are borrowed */
    uint64_t *by_name;      /* indexes of members; rook_roster_check() fills it in */
};

/* Checks one node by itself. Returns ROOK_OK, ROOK_INVALID or ROOK_TOO_LARGE. */
rook_status rook_member_read(const struct strategy *strategy, rook_node node,
                             struct member *member);

/* Orders members by name, as strcmp() would. */
int rook_member_compare(const struct member *a, const struct member *b);

/* Makes room for `count` members, at least one, which the caller then stores. */
bool rook_roster_open(struct roster *roster, const struct strategy *strategy, size_t count,
                      const rook_allocator *allocator);
void rook_roster_close(struct roster *roster, const rook_allocator *allocator);

/* Whether the members go together: no name twice, and equal weights if the strategy needs them. */
bool rook_roster_check(struct roster *roster);

/* What rook_roster_copy() needs for the members and their names. */
size_t rook_roster_bytes(const struct roster *roster);

/* Gives `layout` a copy of a checked roster, in the strategy's order, stored in `room`. */
void rook_roster_copy(const struct roster *roster, struct layout *layout, void *room);

#endif
