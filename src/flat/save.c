/* Saving and loading. */
#include "base/options.h"
#include "file/load.h"
#include "file/writer.h"
#include "flat/calls.h"
#include "flat/walk.h"
#include "table/directory.h"

static struct file_shape flat_file_shape(struct shape shape)
{
    return (struct file_shape){FILE_OF_FLAT,
                               shape.key_size == STRING_KEYS ? SIZE_VARIES : shape.key_size,
                               shape.value_size};
}

struct flat_save {
    rook_file_writer *writer;
    size_t value_size;
};

static bool append_flat_entry(rook_bytes key, const void *value, void *context)
{
    const struct flat_save *save = context;
    return rook_file_append(save->writer,
                            &(struct file_record){.key = key, .value = {value, save->value_size}});
}

static void flush_flat_entries(void *context)
{
    const struct flat_save *save = context;
    rook_file_flush(save->writer);
}

static rook_status save_flat_step(const void *table, rook_cursor *cursor, rook_file_writer *writer)
{
    const rook_flat *flat = table;
    struct flat_save save = {writer, flat->base.shape.value_size};
    return rook_flat_walk(flat, cursor, append_flat_entry, flush_flat_entries, &save);
}

rook_status rook_flat_save(const rook_flat *flat, const char *path)
{
    if (!flat)
        return ROOK_INVALID;
    return rook_file_save(path, flat_file_shape(flat->base.shape), &flat->base.table.allocator,
                          save_flat_step, flat);
}

struct flat_load {
    struct shape shape;
    rook_flat **flat;
};

static rook_status create_loaded_flat(const rook_options *options, void *context,
                                      struct table **table)
{
    const struct flat_load *load = context;
    rook_status status =
        rook_flat_create(options, load->shape.key_size, load->shape.value_size, load->flat);
    if (status == ROOK_OK)
        *table = &(*load->flat)->base.table;
    return status;
}

/* Asks for the tags and the slots where the keys are likely to go, so that the misses overlap. */
static void prefetch_flat_homes(const struct flat_table *flat, const struct file_record *records,
                                size_t count)
{
    READ_SECTION();
    for (size_t i = 0; i < count; i++) {
        struct key key;
        key_prepare(flat->shape, flat->secret, records[i].key, &key);
        const struct flat_segment *segment = flat_of(current_segment(&flat->table, key.hash));
        size_t home = home_among(segment->homes, key.hash);
        const char *slot = (const char *)slot_at(flat->shape, segment, home);
        prefetch_to_write((const void *)(segment->tags + home));
        prefetch_to_write(slot);
        prefetch_to_write(slot + CACHE_LINE);
    }
}

static rook_status store_flat_records(const struct file_record *records, size_t count,
                                      void *context)
{
    const struct flat_load *load = context;
    rook_flat *flat = *load->flat;
    prefetch_flat_homes(&flat->base, records, count);
    rook_status status = ROOK_OK;
    for (size_t i = 0; i < count && status == ROOK_OK; i++)
        status = rook_flat_put(flat, records[i].key, records[i].value.data, NULL, NULL);
    return status;
}

static void discard_loaded_flat(void *context)
{
    const struct flat_load *load = context;
    rook_flat_destroy(*load->flat);
    *load->flat = NULL;
}

rook_status rook_flat_load(const rook_options *options, size_t key_size, size_t value_size,
                           const char *path, rook_flat **flat)
{
    static const struct loader loader = {create_loaded_flat, store_flat_records,
                                         discard_loaded_flat};
    struct settings settings;
    if (BEGIN_CREATING(options, &settings, flat) != ROOK_OK || settings.names_engine)
        return ROOK_INVALID;
    if (key_size > ROOK_FLAT_MAX_KEY || value_size > ROOK_FLAT_MAX_VALUE)
        return ROOK_TOO_LARGE;

    struct flat_load load = {{(unsigned)key_size, (unsigned)value_size}, flat};
    return rook_file_load(options, path, flat_file_shape(load.shape), &loader, &load);
}
