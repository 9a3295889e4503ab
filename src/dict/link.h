/* What the map holds under a hash: one entry or, where hashes collide, a group of them. */
#ifndef ROOK_DICT_LINK_H
#define ROOK_DICT_LINK_H

#include "dict/entry.h"

enum { NO_LINK = 0, GROUP_BIT = 1 };

struct group {
    rook_deferred retirement;
    rook_dict *dict;
    size_t count;
    struct dict_entry *entries[];
};

static inline bool is_group(uint64_t link)
{
    return link & GROUP_BIT;
}

static inline struct group *as_group(uint64_t link)
{
    ASSERT(is_group(link));
    return (struct group *)(uintptr_t)(link - GROUP_BIT);
}

/* NO_LINK gives NULL. */
static inline struct dict_entry *as_entry(uint64_t link)
{
    return (struct dict_entry *)(uintptr_t)link;
}

static inline size_t link_count(uint64_t link)
{
    return is_group(link) ? as_group(link)->count : link != NO_LINK;
}

static inline struct dict_entry *link_entry(uint64_t link, size_t index)
{
    ASSERT(index < link_count(link));
    return is_group(link) ? as_group(link)->entries[index] : as_entry(link);
}

static inline size_t group_size_for(size_t count)
{
    return sizeof(struct group) + count * sizeof(struct dict_entry *);
}

/* The bytes that a link takes apart from its entries. */
static inline size_t link_overhead(uint64_t link)
{
    return is_group(link) ? group_size_for(as_group(link)->count) : 0;
}

struct dict_entry *rook_group_find(const struct group *group, rook_bytes key);

/* The entry for `key`, or NULL. */
static ALWAYS_INLINE struct dict_entry *link_find(uint64_t link, rook_bytes key)
{
    if (unlikely(is_group(link)))
        return rook_group_find(as_group(link), key);
    struct dict_entry *entry = as_entry(link);
    return entry && bytes_equal(key, entry_key(entry)) ? entry : NULL;
}

/*
 * Makes an unpublished link to the entries of `link`, less `old` and plus `fresh`; either may be
 * NULL. Returns ROOK_OK or ROOK_NO_MEMORY.
 */
rook_status rook_link_edit(rook_dict *dict, uint64_t link, const struct dict_entry *old,
                           struct dict_entry *fresh, uint64_t *edited);

/* Frees a group, but not its entries. */
void rook_group_release(rook_deferred *retirement);

/* Keeps the dict's size right, and retires any group, after `link` has given way to `successor`. */
void rook_link_supersede(rook_dict *dict, uint64_t link, uint64_t successor);

#endif
