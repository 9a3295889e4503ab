/* Checks of the invariants that src/prefix/trie.h states. No writer may be running meanwhile. */
#ifndef TESTS_PREFIX_INSPECT_H
#define TESTS_PREFIX_INSPECT_H

#include "prefix/trie.h"

/* Requires what must hold after every step. */
void inspect_in_mid_write(const rook_prefix *prefix);

/* The same for a node that a reader may hold, and that need not be linked. */
void inspect_held_node(const struct node *node);

/* Requires all that must hold between writes, of the table and the groups too. */
void inspect_at_rest(const rook_prefix *prefix);

/* The most hops along anchors that a match can need. */
size_t inspect_longest_climb(const rook_prefix *prefix);

#endif
