#include "file/load.h"

#include "base/bits.h"
#include "base/options.h"
#include "file/reader.h"
#include "table/budget.h"
#include "table/floor.h"

#include <errno.h>

struct load {
    const struct loader *loader;
    void *context;
    rook_file_reader *reader;
    struct table *table; /* while it is unfinished */
};

static void discard_unfinished(struct load *const *load)
{
    int reason = errno;
    if ((*load)->table)
        (*load)->loader->discard((*load)->context);
    (*load)->table = NULL;
    errno = reason;
}

/*
 * A table that was full when it was saved must fit again, although a new seed spreads its keys in
 * another way. So it may use the slots that a full table keeps for keys that replace others.
 */
static rook_status store_batch(const struct load *load, size_t count)
{
    rook_status status = load->loader->store(load->reader->batch, count, load->context);
    for (size_t stored = SIZE_MAX; status == ROOK_FULL && stored != table_size(load->table);) {
        stored = table_size(load->table);
        rook_budget_raise_ceiling(load->table, load->reader->records);
        status = load->loader->store(load->reader->batch, count, load->context);
    }
    return status;
}

/* The table starts with room for `room` entries, but keeps only the capacity of `options`. */
static rook_status build_table(struct load *load, rook_options options, size_t room)
{
    size_t capacity = options.capacity;
    options.capacity = max_size(capacity, room);
    AT_SCOPE_END(discard_unfinished) struct load *unfinished = load;
    rook_status status = load->loader->create(&options, load->context, &load->table);

    rook_file_rewind(load->reader);
    for (size_t count = 0; status == ROOK_OK;) {
        status = rook_file_read_batch(load->reader, RECORDS_IN_BATCH, &count);
        if (status == ROOK_OK)
            status = store_batch(load, count);
    }
    if (status != ROOK_DONE)
        return status;
    rook_table_lower_capacity(load->table, capacity);
    unfinished->table = NULL;
    return ROOK_OK;
}

rook_status rook_file_load(const rook_options *options, const char *path, struct file_shape shape,
                           const struct loader *loader, void *context)
{
    struct settings settings;
    if (rook_options_read(options, &settings) != ROOK_OK)
        return ROOK_INVALID;
    AT_SCOPE_END(close_scoped_reader) rook_file_reader *reader = NULL;
    rook_status status = rook_file_open_saved(path, shape, &settings.allocator, &reader);
    if (status != ROOK_OK)
        return status;
    /* An entry that could never fit is not read into memory. */
    if (reader->largest_block > max_size(settings.max_bytes, LARGEST_SHARED_BLOCK))
        return ROOK_FULL;

    struct load load = {.loader = loader, .context = context, .reader = reader};
    rook_options given = options ? *options : (rook_options)ROOK_OPTIONS_INIT;
    status = build_table(&load, given, reader->records);
    /* Reserved room has a margin and is the same in all segments, so a table that grows takes less.
     */
    if (status == ROOK_FULL && reader->records > given.capacity)
        status = build_table(&load, given, 0);
    return status;
}
