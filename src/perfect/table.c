/* A table's life, and the calls that read all of it. */
#include "perfect/table.h"

#include "base/memory.h"
#include "base/options.h"

#include <sys/mman.h>

enum { BUCKETS_PER_SCAN_STEP = 1024 };

static void give_up_image(const rook_perfect *table)
{
    if (table->origin == IMAGE_MAPPED)
        munmap((void *)table->image, table->size);
    else
        memory_release(&table->allocator, (void *)table->image, table->size, VALUE_ALIGNMENT);
}

rook_status rook_perfect_adopt(const rook_allocator *allocator, const unsigned char *image,
                               size_t size, enum image_origin origin, rook_perfect **table)
{
    rook_perfect made = {
        .image = image,
        .buckets = buckets_for(load_64(image + HEADER_ENTRIES)),
        .size = size,
        .origin = origin,
        .allocator = *allocator,
    };
    rook_image_derive_functions(load_64(image + HEADER_SEED), &made.functions);

    /* Aligned, so that what every lookup reads first is one cache line that nobody writes. */
    *table = memory_allocate(allocator, sizeof made, CACHE_LINE);
    if (!*table) {
        give_up_image(&made);
        return ROOK_NO_MEMORY;
    }
    **table = made;
    return ROOK_OK;
}

void rook_perfect_destroy(rook_perfect *table)
{
    if (!table)
        return;
    give_up_image(table);
    memory_release(&table->allocator, table, sizeof *table, CACHE_LINE);
}

size_t rook_perfect_size(const rook_perfect *table)
{
    return load_64(table->image + HEADER_ENTRIES);
}

rook_status rook_perfect_scan(const rook_perfect *table, rook_cursor *cursor,
                              void (*visit)(rook_bytes key, rook_bytes value, void *context),
                              void *context)
{
    if (!cursor || !visit)
        return ROOK_INVALID;

    size_t first = min_size(cursor->opaque[0], table->buckets);
    size_t end = min_size(first + BUCKETS_PER_SCAN_STEP, table->buckets);
    for (size_t index = first; index < end; index++) {
        struct descriptor bucket = read_descriptor(table->image, index);
        size_t offset = bucket.offset + slot_bytes(bucket);
        for (size_t i = 0; i < bucket.keys; i++) {
            struct record record = read_record(table->image, offset, bucket.width);
            visit(record.key, record.value, context);
            offset = record_end(table->image, record);
        }
    }
    cursor->opaque[0] = end;
    return end < table->buckets ? ROOK_OK : ROOK_DONE;
}

rook_status rook_perfect_statistics(const rook_perfect *table, rook_perfect_shape *shape)
{
    if (!HAS_RIGHT_SIZE(shape))
        return ROOK_INVALID;
    *shape = (rook_perfect_shape){
        .size = sizeof *shape,
        .entries = rook_perfect_size(table),
        .bytes = table_bytes(table->size),
        .draws = load_32(table->image + HEADER_DRAWS),
    };
    for (size_t index = 0; index < table->buckets; index++) {
        struct descriptor bucket = read_descriptor(table->image, index);
        shape->index_bytes += DESCRIPTOR_BYTES + slot_bytes(bucket);
        shape->slots += slot_count(bucket);
    }
    return ROOK_OK;
}
