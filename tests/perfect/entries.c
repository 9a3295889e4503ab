#include "perfect/entries.h"

#include <string.h>

enum { ROOM = 48, KEY_SIZES = 23, VALUE_SIZES = 19 };

struct entries entries_create(size_t count)
{
    struct entries entries = {
        .keys = calloc(count + 1, sizeof(rook_bytes)),
        .values = calloc(count + 1, sizeof(rook_bytes)),
        .count = count,
        .storage = calloc(count + 1, 2 * ROOM),
    };
    require(entries.keys && entries.values && entries.storage);
    for (size_t i = 0; i < count; i++) {
        char *key = entries.storage + i * 2 * ROOM;
        char *value = key + ROOM;
        (void)snprintf(key, ROOM, "%*zu", (int)(i % KEY_SIZES), i);
        (void)snprintf(value, ROOM, "%zu is this entry's number", i);
        entries.keys[i] = text(key);
        entries.values[i] = (rook_bytes){value, i % VALUE_SIZES};
    }
    return entries;
}

void entries_destroy(struct entries *entries)
{
    free(entries->keys);
    free(entries->values);
    free(entries->storage);
}

bool same(rook_bytes a, rook_bytes b)
{
    return a.size == b.size && (!a.size || memcmp(a.data, b.data, a.size) == 0);
}

rook_bytes text(const char *string)
{
    return (rook_bytes){string, strlen(string)};
}

rook_perfect *build_table(const rook_options *options, const struct entries *entries)
{
    rook_perfect *table = NULL;
    require(rook_perfect_build(options, entries->keys, entries->values, entries->count, NULL,
                               &table) == ROOK_OK);
    return table;
}

rook_perfect_shape shape_of(const rook_perfect *table)
{
    rook_perfect_shape shape = ROOK_PERFECT_SHAPE_INIT;
    require(rook_perfect_statistics(table, &shape) == ROOK_OK);
    return shape;
}

/* Each entry has a place of its own, so the sum of its value's addresses stands for a listing. */
struct listing {
    const rook_perfect *table;
    size_t count;
    uintptr_t addresses;
};

static void list_entry(rook_bytes key, rook_bytes value, void *context)
{
    struct listing *listing = context;
    rook_bytes found;
    require(rook_perfect_find(listing->table, key, &found));
    require(found.data == value.data && found.size == value.size);
    listing->count++;
    listing->addresses += (uintptr_t)value.data;
}

void require_exactly(const rook_perfect *table, const struct entries *entries)
{
    size_t count = entries->count;
    rook_bytes *batch = calloc(count + 1, sizeof *batch);
    require(batch && rook_perfect_size(table) == count);
    require(rook_perfect_find_many(table, entries->keys, count, batch, NULL) == count);

    uintptr_t addresses = 0;
    for (size_t i = 0; i < count; i++) {
        rook_bytes value;
        require(rook_perfect_find(table, entries->keys[i], &value));
        require(same(value, entries->values[i]) && (uintptr_t)value.data % 8 == 0);
        require(batch[i].data == value.data && batch[i].size == value.size);
        addresses += (uintptr_t)value.data;
    }
    free(batch);

    struct listing listing = {.table = table};
    rook_cursor cursor = {{0}};
    while (rook_perfect_scan(table, &cursor, list_entry, &listing) == ROOK_OK)
        continue;
    require(listing.count == count && listing.addresses == addresses);
    require(!rook_perfect_find(table, text("a stranger"), NULL));
}
