/*
 * A dict is a rook_map from the hash of a key to a link.
 *
 *   entry   one key and its value, in one allocation (entry.h)
 *   group   an array of two or more entries whose keys share a hash (link.h)
 *   link    a pointer to an entry or, with its lowest bit set, to a group
 *
 * Entries and groups never change once they are published, and each is published once. A lookup
 * takes effect when the map reads the link, and a write when the map's compare-exchange replaces
 * it; the map's ordering is also what makes an entry's bytes visible. Both run inside a read
 * section, so no address that they have seen is reused meanwhile. Whoever takes an entry or a group
 * out of the map retires it and refunds its bytes.
 */
#ifndef ROOK_DICT_DICT_H
#define ROOK_DICT_DICT_H

#include "base/compiler.h"

#include <rookery/dict.h>
#include <rookery/map.h>
#include <rookery/rcu.h>

#include <stdatomic.h>

enum { SECRET_BYTES = 192 };

/* Every lookup reads this, so a write leaves it alone but for the rare cases below. */
struct rook_dict {
    /* Fixed at creation. */
    rook_map *map;
    size_t fast_sizes; /* how many key sizes, from HALF_WORD up, have the fast path */
    rook_dict_hooks hooks;
    rook_allocator allocator;
    uint64_t secret[SECRET_BYTES / sizeof(uint64_t)];
    size_t max_bytes;

    /* Entries beyond the one for each link that the map counts. It can lag below zero. */
    atomic_ptrdiff_t collided;
    atomic_size_t largest_group; /* that there has ever been, or 0 */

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
