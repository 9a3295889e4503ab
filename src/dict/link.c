#include "dict/link.h"

#include "sync/atomic.h"
#include "sync/trace.h"

struct dict_entry *rook_group_find(const struct group *group, rook_bytes key)
{
    for (size_t i = 0; i < group->count; i++) {
        if (bytes_equal(key, entry_key(group->entries[i])))
            return group->entries[i];
    }
    return NULL;
}

static void copy_edited(struct dict_entry **to, uint64_t link, const struct dict_entry *old,
                        struct dict_entry *fresh)
{
    for (size_t i = 0, count = link_count(link); i < count; i++) {
        if (link_entry(link, i) != old)
            *to++ = link_entry(link, i);
    }
    if (fresh)
        *to = fresh;
}

rook_status rook_link_edit(rook_dict *dict, uint64_t link, const struct dict_entry *old,
                           struct dict_entry *fresh, uint64_t *edited)
{
    ASSERT(!old || link_find(link, entry_key(old)) == old);
    size_t count = link_count(link) - (old != NULL) + (fresh != NULL);
    if (count <= 1) {
        struct dict_entry *only = NULL;
        copy_edited(&only, link, old, fresh);
        *edited = (uintptr_t)only;
        return ROOK_OK;
    }

    struct group *group =
        memory_allocate(&dict->allocator, group_size_for(count), _Alignof(struct group));
    if (!group)
        return ROOK_NO_MEMORY;
    group->dict = dict;
    group->count = count;
    copy_edited(group->entries, link, old, fresh);
    *edited = (uintptr_t)group + GROUP_BIT;
    return ROOK_OK;
}

void rook_group_release(rook_deferred *retirement)
{
    struct group *group = container_of(retirement, struct group, retirement);
    memory_release(&group->dict->allocator, group, group_size_for(group->count),
                   _Alignof(struct group));
}

static ptrdiff_t collided_in(uint64_t link)
{
    return is_group(link) ? (ptrdiff_t)as_group(link)->count - 1 : 0;
}

void rook_link_supersede(rook_dict *dict, uint64_t link, uint64_t successor)
{
    /* Relaxed: the size is exact, and samples are fair, only while nobody writes. */
    ptrdiff_t change = collided_in(successor) - collided_in(link);
    if (change) {
        trace_point("hashes collided");
        sync_add(&dict->collided, change, relaxed);
        size_t largest = sync_load(&dict->largest_group, relaxed);
        while (largest < link_count(successor) &&
               !sync_cas_as(&dict->largest_group, &largest, link_count(successor), relaxed))
            continue;
    }
    if (is_group(link))
        rook_retire(&as_group(link)->retirement, rook_group_release, link_overhead(link));
}
