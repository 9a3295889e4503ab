/* A build checks its input, makes a plan, measures the image that the plan gives, and writes it. */
#include "base/bytes.h"
#include "base/memory.h"
#include "perfect/plan.h"
#include "perfect/table.h"

/* A note's `place` is the record's offset times this, plus the width of its numbers. */
enum { WIDTHS = 1 << (OFFSET_BIT - WIDTH_BIT) };

struct input {
    const rook_bytes *keys;
    const rook_bytes *values; /* or NULL */
    size_t count;
};

/* One bucket's entries and its place in the image. */
struct layout {
    struct descriptor bucket;
    struct note *notes[MAX_BUCKET_KEYS];
    size_t offsets[MAX_BUCKET_KEYS];
    size_t end;
};

static struct record record_at(const struct input *input, size_t key)
{
    return (struct record){input->keys[key], input->values ? input->values[key] : (rook_bytes){0}};
}

/* Reads no key or value, so a table that is far too large is refused quickly. */
static rook_status check_input(const struct input *input, const struct settings *settings)
{
    if (input->count && !input->keys)
        return ROOK_INVALID;
    if (input->count > ROOK_PERFECT_MAX_ENTRIES)
        return ROOK_TOO_LARGE;

    size_t least_size = descriptor_offset(input->count);
    for (size_t key = 0; key < input->count; key++) {
        struct record record = record_at(input, key);
        if (max_size(record.key.size, record.value.size) > ROOK_PERFECT_MAX_STRING)
            return ROOK_TOO_LARGE;
        if ((record.key.size && !record.key.data) || (record.value.size && !record.value.data))
            return ROOK_INVALID;
        least_size += record.key.size + record.value.size;
    }
    rook_status status = check_size(least_size, settings);
    return status == ROOK_OK && !rook_memory_could_hold(least_size) ? ROOK_NO_MEMORY : status;
}

static void note_sizes(struct plan *plan, const struct input *input)
{
    for (size_t key = 0; key < input->count; key++) {
        struct record record = record_at(input, key);
        plan->notes[key].key_size = (uint32_t)record.key.size;
        plan->notes[key].value_size = (uint32_t)record.value.size;
    }
}

/* Places the records at the bucket's present width. False if a number would not fit. */
static bool place_records(struct layout *layout)
{
    struct descriptor bucket = layout->bucket;
    size_t offset = bucket.offset + slot_bytes(bucket);
    for (size_t i = 0; i < bucket.keys; i++) {
        const struct note *note = layout->notes[i];
        layout->offsets[i] = offset;
        offset = value_offset(offset, bucket.width, note->key_size) + note->value_size;
    }
    layout->end = offset;
    return offset - bucket.offset <= largest_number(bucket.width);
}

static void lay_out(const struct plan *plan, size_t index, size_t offset, struct layout *layout)
{
    layout->bucket = (struct descriptor){
        .keys = keys_in_bucket(plan, index),
        .function = plan->chosen[index],
        .width = 1,
        .offset = offset,
    };
    for (size_t i = 0; i < layout->bucket.keys; i++)
        layout->notes[i] = note_in_bucket(plan, index, i);
    while (!place_records(layout))
        layout->bucket.width++;
}

static void write_header(const struct plan *plan, unsigned char *image, size_t size)
{
    memcpy(image + HEADER_MAGIC, PERFECT_MAGIC, HEADER_VERSION - HEADER_MAGIC);
    store_number(image + HEADER_VERSION, IMAGE_VERSION, sizeof(uint32_t));
    store_number(image + HEADER_DRAWS, plan->draws, sizeof(uint32_t));
    store_64(image + HEADER_SIZE, size);
    store_64(image + HEADER_ENTRIES, plan->entries);
    store_64(image + HEADER_SEED, plan->seed);
}

/* Returns the bucket's descriptor, and leaves a place in each of its notes. */
static uint64_t write_slots(const struct plan *plan, const struct layout *layout,
                            unsigned char *image)
{
    struct descriptor bucket = layout->bucket;
    for (size_t i = 0; i < bucket.keys; i++) {
        struct note *note = layout->notes[i];
        size_t slot = slot_for(&plan->functions, bucket, note->hash);
        store_number(image + bucket.offset + slot * bucket.width,
                     layout->offsets[i] - bucket.offset, bucket.width);
        bucket.filter |= filter_for(note->hash);
        note->place = layout->offsets[i] * WIDTHS + bucket.width;
    }
    return bucket.keys ? pack_descriptor(bucket) : 0;
}

/* Returns the size of the image. Without one, it only measures. */
static size_t write_index(const struct plan *plan, unsigned char *image)
{
    size_t offset = descriptor_offset(plan->buckets);
    for (size_t index = 0; index < plan->buckets; index++) {
        struct layout layout;
        lay_out(plan, index, offset, &layout);
        if (image)
            store_64(image + descriptor_offset(index), write_slots(plan, &layout, image));
        offset = layout.end;
    }
    return offset + CHECKSUM_BYTES;
}

/* In the caller's order, which is likely to be the order of their bytes in memory. */
static void write_records(const struct plan *plan, const struct input *input, unsigned char *image)
{
    for (size_t key = 0; key < input->count; key++) {
        if (key + LOOKAHEAD < input->count)
            prefetch(image + plan->notes[key + LOOKAHEAD].place / WIDTHS);
        size_t offset = plan->notes[key].place / WIDTHS;
        size_t width = plan->notes[key].place % WIDTHS;
        struct record record = record_at(input, key);

        store_number(image + offset, record.key.size, width);
        store_number(image + offset + width, record.value.size, width);
        bytes_copy(image + key_offset(offset, width), record.key);
        bytes_copy(image + value_offset(offset, width, record.key.size), record.value);
    }
}

static rook_status carry_out(const struct plan *plan, const struct input *input,
                             const struct settings *settings, rook_perfect **table)
{
    size_t size = write_index(plan, NULL);
    rook_status status = check_size(size, settings);
    if (status != ROOK_OK)
        return status;

    unsigned char *image = rook_memory_allocate_large(&settings->allocator, size, VALUE_ALIGNMENT);
    if (!image)
        return ROOK_NO_MEMORY;
    memset(image, 0, size);
    write_header(plan, image, size);
    write_index(plan, image);
    write_records(plan, input, image);
    return rook_perfect_adopt(&settings->allocator, image, size, IMAGE_ALLOCATED, table);
}

rook_status rook_perfect_build(const rook_options *options, const rook_bytes *keys,
                               const rook_bytes *values, size_t count, size_t *duplicate,
                               rook_perfect **table)
{
    struct input input = {keys, values, count};
    struct settings settings;
    struct plan plan;

    rook_status status = BEGIN_CREATING(options, &settings, table);
    if (status == ROOK_OK)
        status = check_input(&input, &settings);
    if (status == ROOK_OK)
        status = rook_plan_create(&plan, &settings.allocator, count);
    if (status != ROOK_OK)
        return status;

    note_sizes(&plan, &input);
    status = rook_plan_draw(&plan, keys, stream_for(settings.seed), duplicate);
    if (status == ROOK_OK)
        status = carry_out(&plan, &input, &settings, table);
    rook_plan_destroy(&plan, &settings.allocator);
    return status;
}
