/*
 * Anchors take a match from the locus up to the nearest key above it, many nodes at a hop.
 *
 * If every node pointed straight to that key, storing a default route would change every node. So
 * the trie is cut into groups of bounded size, each of which hangs from one node, its anchor, and
 * follows it. Every stored node with children is an anchor, and others are where a group would grow
 * too large. A write regroups one or two groups at most.
 *
 * All of this is for the lock's holder, and needs no memory.
 */
#ifndef ROOK_PREFIX_ANCHOR_H
#define ROOK_PREFIX_ANCHOR_H

#include "prefix/trie.h"

/* The most followers that an anchor has between writes. */
enum { GROUP_LIMIT = 64 };

/* The anchor for a new child of `parent`. */
struct node *rook_anchor_below(struct node *parent);

/* Makes a linked node an anchor, as it must be before it is stored. */
void rook_anchor_raise(struct node *node);

/* Hands the followers of an unstored node, not the root, to that node's own anchor. */
void rook_anchor_dissolve(struct node *node);

/* Cuts the group of `anchor` down to GROUP_LIMIT. Call it whenever the group has grown. */
void rook_anchor_balance(struct node *anchor);

#endif
