/*
 * A dict is a table of nodes (nodes/nodes.h). Each is an *entry*: one key and its value, in one
 * allocation (entry.h). An entry never changes once it is published, and is published once. Whoever
 * takes it out of the table retires it.
 */
#ifndef ROOK_DICT_DICT_H
#define ROOK_DICT_DICT_H

#include "base/byte_hash.h"
#include "nodes/nodes.h"

#include <rookery/dict.h>
#include <rookery/rcu.h>

#include <stdatomic.h>

/* Every lookup reads this, so a write leaves it alone but for the rare cases below. */
struct rook_dict {
    rook_nodes nodes;

    /* Fixed at creation. */
    size_t fast_sizes; /* how many key sizes, from HALF_WORD up, have the fast path */
    rook_dict_hooks hooks;
    uint64_t secret[BYTE_SECRET_WORDS];

    /* Updates in flight whose entry has turned out larger than they expected. It only steers naps,
     * so every access is relaxed, and none is a point for the tests' scheduler. */
    atomic_size_t underestimates;

    /* Only callbacks touch these, and they run one at a time. */
    bool hook_has_run;
    rook_deferred retirement;
};

static ALWAYS_INLINE rook_status check_bytes(rook_bytes bytes, size_t limit)
{
    if (unlikely(bytes.size > limit))
        return ROOK_TOO_LARGE;
    return unlikely(!bytes.data && bytes.size) ? ROOK_INVALID : ROOK_OK;
}

static ALWAYS_INLINE rook_status check_key(rook_bytes key)
{
    return check_bytes(key, ROOK_DICT_MAX_KEY);
}

#endif
