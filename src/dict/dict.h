/*
 * A dict is a table of nodes (nodes/nodes.h). Each is an *entry*: one key and its value, in one
 * allocation (entry.h). An entry never changes once it is published, and is published once. Whoever
 * takes it out of the table retires it.
 */
#ifndef ROOK_DICT_DICT_H
#define ROOK_DICT_DICT_H

#include "base/byte_hash.h"
#include "nodes/nodes.h"
#include "reclaim/retired.h"

#include <rookery/dict.h>

/* Every lookup reads this, so a write leaves it alone but for the rare cases below. */
struct rook_dict {
    rook_nodes nodes;

    /* Fixed at creation. */
    size_t fast_sizes; /* how many key sizes, from HALF_WORD up, have the fast path */
    rook_dict_hooks hooks;
    uint64_t secret[BYTE_SECRET_WORDS];

    /* Only releases touch these, and they run one at a time. */
    bool hook_has_run;
    bool is_emptied;
    rook_cursor emptying;
    struct retired_structure retirement;
};

static ALWAYS_INLINE enum backlog_kind backlog_of(const rook_dict *dict)
{
    return unlikely(dict->hooks.release) ? BACKLOG_CALLBACKS : BACKLOG_MEMORY;
}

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
