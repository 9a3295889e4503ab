/*
 * Building from a live dict. The entries are copied out first: borrowing them would take a read
 * section as long as the build, which would hold up the release of memory in the whole process.
 */
#include "base/memory.h"
#include "perfect/table.h"

enum { SMALLEST_CHUNK = 4 << 10, LARGEST_CHUNK = 4 << 20 };

/* Followed by the bytes of the key and the value. */
struct copy {
    struct copy *previous;
    uint32_t key_size;
    uint32_t value_size;
};

/* Followed by copies. */
struct chunk {
    struct chunk *previous;
    size_t size;
    size_t used;
};

struct snapshot {
    const struct settings *settings;
    rook_status status;
    struct chunk *last_chunk;
    struct copy *last_copy;
    size_t count;
    size_t bytes; /* of keys and values */
};

static struct copy *make_room(struct snapshot *snapshot, size_t bytes)
{
    size_t needed = round_up(sizeof(struct copy) + bytes, _Alignof(struct copy));
    struct chunk *chunk = snapshot->last_chunk;
    if (!chunk || chunk->size - chunk->used < needed) {
        size_t size = chunk ? min_size(2 * chunk->size, LARGEST_CHUNK) : SMALLEST_CHUNK;
        size = max_size(size, sizeof *chunk + needed);
        chunk = memory_allocate(&snapshot->settings->allocator, size, _Alignof(struct chunk));
        if (!chunk)
            return NULL;
        *chunk = (struct chunk){snapshot->last_chunk, size, sizeof *chunk};
        snapshot->last_chunk = chunk;
    }
    void *room = (char *)chunk + chunk->used;
    chunk->used += needed;
    return room;
}

static void copy_entry(rook_bytes key, rook_bytes value, void *context)
{
    struct snapshot *snapshot = context;
    snapshot->bytes += key.size + value.size;
    if (snapshot->status == ROOK_OK)
        snapshot->status = check_size(snapshot->bytes, snapshot->settings);
    if (snapshot->status != ROOK_OK)
        return;

    struct copy *copy = make_room(snapshot, key.size + value.size);
    if (!copy) {
        snapshot->status = ROOK_NO_MEMORY;
        return;
    }
    *copy = (struct copy){snapshot->last_copy, (uint32_t)key.size, (uint32_t)value.size};
    memcpy(copy + 1, key.data, key.size);
    memcpy((char *)(copy + 1) + key.size, value.data, value.size);
    snapshot->last_copy = copy;
    snapshot->count++;
}

static rook_status take_snapshot(struct snapshot *snapshot, const rook_dict *dict)
{
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK && snapshot->status == ROOK_OK)
        status = rook_dict_scan(dict, &cursor, copy_entry, snapshot);
    return status == ROOK_OK || status == ROOK_DONE ? snapshot->status : status;
}

static void release_snapshot(struct snapshot *snapshot)
{
    for (struct chunk *chunk = snapshot->last_chunk; chunk; chunk = snapshot->last_chunk) {
        snapshot->last_chunk = chunk->previous;
        memory_release(&snapshot->settings->allocator, chunk, chunk->size, _Alignof(struct chunk));
    }
}

/* A scan may meet a key twice if it was removed and put back meanwhile. One copy will do. */
static rook_status build_without_repeats(const rook_options *options, rook_bytes *keys,
                                         rook_bytes *values, size_t count, rook_perfect **table)
{
    for (;; count--) {
        size_t repeat = 0;
        rook_status status = rook_perfect_build(options, keys, values, count, &repeat, table);
        if (status != ROOK_EXISTS)
            return status;
        keys[repeat] = keys[count - 1];
        values[repeat] = values[count - 1];
    }
}

static rook_status build_from_snapshot(const rook_options *options, const struct snapshot *snapshot,
                                       rook_perfect **table)
{
    const rook_allocator *allocator = &snapshot->settings->allocator;
    size_t size = 2 * max_size(snapshot->count, 1) * sizeof(rook_bytes);
    rook_bytes *keys = rook_memory_allocate_large(allocator, size, _Alignof(rook_bytes));
    if (!keys)
        return ROOK_NO_MEMORY;

    rook_bytes *values = keys + snapshot->count;
    const struct copy *copy = snapshot->last_copy;
    for (size_t i = snapshot->count; i-- > 0; copy = copy->previous) {
        keys[i] = (rook_bytes){copy + 1, copy->key_size};
        values[i] = (rook_bytes){(const char *)(copy + 1) + copy->key_size, copy->value_size};
    }
    rook_status status = build_without_repeats(options, keys, values, snapshot->count, table);
    memory_release(allocator, keys, size, _Alignof(rook_bytes));
    return status;
}

rook_status rook_perfect_build_from_dict(const rook_options *options, const rook_dict *dict,
                                         rook_perfect **table)
{
    struct settings settings;
    if (BEGIN_CREATING(options, &settings, table) != ROOK_OK || !dict)
        return ROOK_INVALID;

    struct snapshot snapshot = {.settings = &settings};
    rook_status status = take_snapshot(&snapshot, dict);
    if (status == ROOK_OK)
        status = build_from_snapshot(options, &snapshot, table);
    release_snapshot(&snapshot);
    return status;
}
