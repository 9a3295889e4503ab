/*
 * cmph's CHD with its default settings. It gives only a number for each key, so a table also needs
 * an offset for each number and the entries to compare with. All lie on huge pages, as ours do.
 */
#include "base/memory.h"
#include "perfect/contender.h"

#include <cmph.h>
#include <stdlib.h>

/* Followed by the key and the value. */
struct sizes {
    uint32_t key;
    uint32_t value;
};

struct table {
    void *function; /* the start of the one block that holds all three */
    uint32_t *offsets;
    unsigned char *entries;
    size_t count;
    struct footprint footprint;
};

struct source {
    const rook_bytes *keys;
    size_t next;
};

static int read_key(void *context, char **key, cmph_uint32 *size)
{
    struct source *source = context;
    rook_bytes next = source->keys[source->next++];
    *key = (char *)next.data;
    *size = (cmph_uint32)next.size;
    return (int)next.size;
}

static void keep_key(void *context, char *key, cmph_uint32 size)
{
    (void)context;
    (void)key;
    (void)size;
}

static void rewind_keys(void *context)
{
    ((struct source *)context)->next = 0;
}

static cmph_t *make_function(const struct workload *workload)
{
    struct source source = {.keys = workload->keys};
    cmph_io_adapter_t adapter = {&source, (cmph_uint32)workload->count, read_key, keep_key,
                                 rewind_keys};
    cmph_config_t *config = cmph_config_new(&adapter);
    cmph_config_set_algo(config, CMPH_CHD);
    cmph_t *function = cmph_new(config);
    cmph_config_destroy(config);
    if (!function)
        quit(EXIT_FAILED, "cmph found no function for these keys");
    return function;
}

static size_t number_of(const struct table *table, rook_bytes key)
{
    return cmph_search_packed(table->function, key.data, (cmph_uint32)key.size);
}

static void store_entries(struct table *table, const struct workload *workload)
{
    unsigned char *next = table->entries;
    for (size_t i = 0; i < workload->count; i++) {
        rook_bytes key = workload->keys[i];
        rook_bytes value = workload->values[i];
        struct sizes sizes = {(uint32_t)key.size, (uint32_t)value.size};
        table->offsets[number_of(table, key)] = (uint32_t)(next - table->entries);
        next = mempcpy(next, &sizes, sizeof sizes);
        next = mempcpy(next, key.data, key.size);
        next = mempcpy(next, value.data, value.size);
    }
}

static void *build(const struct workload *workload, const char *path)
{
    (void)path;
    cmph_t *function = make_function(workload);
    size_t function_bytes = round_up(cmph_packed_size(function), sizeof(uint32_t));
    size_t index_bytes = function_bytes + workload->count * sizeof(uint32_t);
    size_t bytes = index_bytes + workload->count * sizeof(struct sizes) + workload->bytes;
    char *block = rook_memory_allocate_large(&rook_default_allocator, bytes, CACHE_LINE);
    if (!block)
        quit(EXIT_REFUSED, "out of memory");
    cmph_pack(function, block);
    cmph_destroy(function);

    struct table *table = must_allocate(1, sizeof *table);
    *table = (struct table){
        .function = block,
        .offsets = (uint32_t *)(void *)(block + function_bytes),
        .entries = (unsigned char *)block + index_bytes,
        .count = workload->count,
        .footprint = {index_bytes, bytes},
    };
    store_entries(table, workload);
    return table;
}

static void destroy(void *context)
{
    struct table *table = context;
    memory_release(&rook_default_allocator, table->function, table->footprint.bytes, CACHE_LINE);
    free(table);
}

static struct footprint footprint(const void *table)
{
    return ((const struct table *)table)->footprint;
}

static const void *find(void *context, rook_bytes key)
{
    const struct table *table = context;
    size_t number = number_of(table, key);
    if (number >= table->count)
        return NULL;

    const unsigned char *entry = table->entries + table->offsets[number];
    struct sizes sizes;
    memcpy(&sizes, entry, sizeof sizes);
    if (sizes.key != key.size || memcmp(entry + sizeof sizes, key.data, key.size) != 0)
        return NULL;
    return entry + sizeof sizes + key.size;
}

static uint64_t look_up_singly(void *table, const struct queries *queries)
{
    return sum_values(table, queries, find);
}

const struct contender cmph_contender = {"cmph", build, destroy, footprint, look_up_singly, NULL};
