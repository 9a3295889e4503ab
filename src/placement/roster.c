#include "placement/roster.h"

#include "base/bits.h"
#include "base/memory.h"
#include "placement/heap.h"

#include <string.h>

rook_status rook_member_read(const struct strategy *strategy, rook_node node, struct member *member)
{
    if (!node.name || !node.weight)
        return ROOK_INVALID;
    size_t size = strnlen(node.name, ROOK_PLACEMENT_MAX_NAME + 1);
    if (size > ROOK_PLACEMENT_MAX_NAME)
        return ROOK_TOO_LARGE;
    if (strategy->identify)
        size = strategy->identify(node.name, size);

    *member = (struct member){node.name, (uint32_t)size, node.weight, node.id};
    return size ? ROOK_OK : ROOK_INVALID;
}

int rook_member_compare(const struct member *a, const struct member *b)
{
    int order = memcmp(a->name, b->name, min_size(a->name_size, b->name_size));
    return order ? order : (int)a->name_size - (int)b->name_size;
}

static size_t scratch_bytes(size_t count)
{
    return count * (sizeof(struct member) + sizeof(uint64_t));
}

bool rook_roster_open(struct roster *roster, const struct strategy *strategy, size_t count,
                      const rook_allocator *allocator)
{
    struct member *members =
        memory_allocate(allocator, scratch_bytes(count), _Alignof(struct member));
    if (!members)
        return false;
    *roster = (struct roster){strategy, count, members, (uint64_t *)(void *)&members[count]};
    return true;
}

void rook_roster_close(struct roster *roster, const rook_allocator *allocator)
{
    memory_release(allocator, roster->members, scratch_bytes(roster->count),
                   _Alignof(struct member));
}

static bool is_named_before(uint64_t a, uint64_t b, const void *context)
{
    const struct member *members = context;
    return rook_member_compare(&members[a], &members[b]) < 0;
}

bool rook_roster_check(struct roster *roster)
{
    const struct member *members = roster->members;
    for (size_t i = 0; i < roster->count; i++) {
        if (roster->strategy->equal_weights && members[i].weight != members[0].weight)
            return false;
        roster->by_name[i] = i;
    }

    heap_sort((struct heap){roster->by_name, roster->count, is_named_before, members});
    for (size_t i = 1; i < roster->count; i++) {
        if (!is_named_before(roster->by_name[i - 1], roster->by_name[i], members))
            return false;
    }
    return true;
}

size_t rook_roster_bytes(const struct roster *roster)
{
    size_t bytes = roster->count * sizeof(struct member);
    for (size_t i = 0; i < roster->count; i++)
        bytes += roster->members[i].name_size;
    return bytes;
}

void rook_roster_copy(const struct roster *roster, struct layout *layout, void *room)
{
    layout->count = roster->count;
    layout->members = room;
    layout->total_weight = 0;

    char *names = (char *)&layout->members[roster->count];
    for (size_t i = 0; i < roster->count; i++) {
        struct member *member = &layout->members[i];
        *member = roster->members[roster->strategy->keeps_order ? i : roster->by_name[i]];
        member->name = memcpy(names, member->name, member->name_size);
        names += member->name_size;
        layout->total_weight += member->weight;
    }
}
