/* The memory of nodes. */
#include "prefix/trie.h"

#include "base/memory.h"
#include "map/owner.h"
#include "reclaim/reclaim.h"

#include <limits.h>

static size_t node_size(size_t length)
{
    return sizeof(struct node) + round_up(length, WORD_BITS) / BYTE_BITS;
}

static void copy_bits(unsigned char *zeroed, const unsigned char *bytes, size_t length)
{
    size_t whole = length / BYTE_BITS;
    size_t rest = length % BYTE_BITS;
    if (whole)
        memcpy(zeroed, bytes, whole);
    if (rest)
        zeroed[whole] = (unsigned char)(bytes[whole] & ~(UCHAR_MAX >> rest));
}

rook_status rook_node_create(rook_prefix *prefix, const unsigned char *bytes, size_t length,
                             struct node **created)
{
    size_t size = node_size(length);
    if (!rook_map_charge(prefix->shortcuts, size))
        return ROOK_FULL;
    struct node *node = memory_allocate(&prefix->allocator, size, _Alignof(struct node));
    if (!node) {
        rook_map_refund(prefix->shortcuts, size);
        return ROOK_NO_MEMORY;
    }
    memset(node, 0, size);
    node->owner = prefix;
    node->length = (uint32_t)length;
    copy_bits(node->bytes, bytes, length);
    *created = node;
    return ROOK_OK;
}

static void release_node(rook_deferred *deferred)
{
    struct node *node = container_of(deferred, struct node, deferred);
    memory_release(&node->owner->allocator, node, node_size(node->length), _Alignof(struct node));
}

void rook_node_free(struct node *node)
{
    rook_map_refund(node->owner->shortcuts, node_size(node->length));
    release_node(&node->deferred);
}

void rook_node_retire(struct node *node)
{
    size_t size = node_size(node->length);
    rook_map_refund(node->owner->shortcuts, size);
    rook_retire(&node->deferred, release_node, size);
}
