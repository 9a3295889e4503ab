/* One key and its value, in one allocation. */
#ifndef ROOK_DICT_ENTRY_H
#define ROOK_DICT_ENTRY_H

#include "base/assert.h"
#include "base/bits.h"
#include "base/bytes.h"
#include "base/memory.h"
#include "dict/dict.h"
#include "reclaim/reclaim.h"

enum { ENTRY_ALIGNMENT = 8 };

_Static_assert(ENTRY_ALIGNMENT == _Alignof(struct retired_block), "entries are released as blocks");

/* What a lookup reads comes last and together, so it seldom spans two cache lines. */
struct dict_entry {
    union { /* unused until the entry is retired */
        struct retired_block block;
        struct {
            rook_deferred node;
            rook_dict *dict;
        };
    } retirement;
    uint32_t key_size;
    uint32_t value_size;
    _Alignas(ENTRY_ALIGNMENT) unsigned char bytes[]; /* the key, padding, the value */
};

static inline size_t value_offset(size_t key_size)
{
    return round_up(key_size, ENTRY_ALIGNMENT);
}

static inline size_t entry_size_for(size_t key_size, size_t value_size)
{
    return sizeof(struct dict_entry) + value_offset(key_size) + value_size;
}

/* No entry takes no bytes. */
static inline size_t entry_size(const struct dict_entry *entry)
{
    return entry ? entry_size_for(entry->key_size, entry->value_size) : 0;
}

static inline rook_bytes entry_key(const struct dict_entry *entry)
{
    return (rook_bytes){entry->bytes, entry->key_size};
}

static inline rook_bytes entry_value(const struct dict_entry *entry)
{
    return (rook_bytes){entry->bytes + value_offset(entry->key_size), entry->value_size};
}

/* The dict's rook_match. `key` is a rook_bytes. */
static ALWAYS_INLINE bool entry_has_key(const void *entry, const void *key)
{
    return bytes_equal(*(const rook_bytes *)key, entry_key(entry));
}

/* Where the value of an entry that is not yet published is written. */
static inline void *entry_value_room(struct dict_entry *entry)
{
    return entry->bytes + value_offset(entry->key_size);
}

/* Makes an entry whose value is still to be written. */
static ALWAYS_INLINE rook_status entry_create(rook_dict *dict, rook_bytes key, size_t value_size,
                                              struct dict_entry **created)
{
    ASSERT(key.size <= ROOK_DICT_MAX_KEY && value_size <= ROOK_DICT_MAX_VALUE);
    /* What could never fit is refused before it is allocated and copied. */
    size_t size = entry_size_for(key.size, value_size);
    if (unlikely(size > dict->nodes.max_bytes))
        return ROOK_FULL;

    struct dict_entry *entry = memory_allocate(&dict->nodes.allocator, size, ENTRY_ALIGNMENT);
    if (unlikely(!entry))
        return ROOK_NO_MEMORY;
    entry->key_size = (uint32_t)key.size;
    entry->value_size = (uint32_t)value_size;
    bytes_copy(entry->bytes, key);
    *created = entry;
    return ROOK_OK;
}

/* Frees an entry, if there is one, without the release hook. */
static inline void entry_free(const rook_dict *dict, struct dict_entry *entry)
{
    if (entry)
        memory_release(&dict->nodes.allocator, entry, entry_size(entry), ENTRY_ALIGNMENT);
}

/* Runs any release hook and frees the entry. */
void rook_entry_release(rook_deferred *retirement);

static inline void entry_retire(rook_dict *dict, struct dict_entry *entry)
{
    size_t size = entry_size(entry);
    if (likely(!dict->hooks.release && size <= LARGEST_RETIRED_BLOCK)) {
        rook_retire_block(&entry->retirement.block, size, &dict->nodes.allocator);
        return;
    }
    entry->retirement.dict = dict;
    if (dict->hooks.release)
        rook_retire_callback(&entry->retirement.node, rook_entry_release, size);
    else
        rook_retire(&entry->retirement.node, rook_entry_release, size);
}

#endif
