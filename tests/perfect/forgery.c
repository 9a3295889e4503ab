#include "perfect/forgery.h"

#include "base/memory.h"
#include "perfect/table.h"
#include "support/test.h"

enum { STRANGERS = 64 };

struct listing {
    const rook_perfect *table;
    size_t count;
};

static bool lies_inside(const rook_perfect *table, rook_bytes bytes)
{
    size_t offset = (uintptr_t)bytes.data - (uintptr_t)table->image;
    return offset <= table->size && bytes.size <= table->size - offset;
}

static void check_entry(rook_bytes key, rook_bytes value, void *context)
{
    struct listing *listing = context;
    require(lies_inside(listing->table, key) && lies_inside(listing->table, value));
    rook_bytes found;
    require(rook_perfect_find(listing->table, key, &found) && found.data == value.data);
    require(rook_perfect_find_many(listing->table, &key, 1, &found, NULL) == 1);
    listing->count++;
}

static void exercise(const rook_perfect *table)
{
    struct listing listing = {.table = table};
    rook_cursor cursor = {{0}};
    while (rook_perfect_scan(table, &cursor, check_entry, &listing) == ROOK_OK)
        continue;
    require(listing.count == rook_perfect_size(table));

    for (uint64_t stranger = 0; stranger < STRANGERS; stranger++) {
        rook_bytes value;
        if (rook_perfect_find(table, (rook_bytes){&stranger, sizeof stranger}, &value))
            require(lies_inside(table, value));
    }
}

bool try_forgery(const unsigned char *bytes, size_t size)
{
    if (!size)
        return false;
    unsigned char *image = memory_allocate(&rook_default_allocator, size, VALUE_ALIGNMENT);
    require(image);
    memcpy(image, bytes, size);
    if (size >= HEADER_BYTES) {
        store_64(image + HEADER_SIZE, size);
        store_64(image + size - CHECKSUM_BYTES, rook_image_checksum(image, size));
    }
    if (!rook_image_verify(image, size)) {
        memory_release(&rook_default_allocator, image, size, VALUE_ALIGNMENT);
        return false;
    }
    rook_perfect *table = NULL;
    require(rook_perfect_adopt(&rook_default_allocator, image, size, IMAGE_ALLOCATED, &table) ==
            ROOK_OK);
    exercise(table);
    rook_perfect_destroy(table);
    return true;
}
