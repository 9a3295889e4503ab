/* Saving and loading. */
#include "dict/entry.h"
#include "dict/key_hash.h"
#include "file/load.h"
#include "file/writer.h"
#include "map/map.h"
#include "nodes/publish.h"

_Static_assert(ROOK_DICT_MAX_VALUE == LARGEST_SAVED_VALUE,
               "a dict and its file take the same values");

static bool append_dict_entry(void *entry, void *writer)
{
    return rook_file_append(
        writer, &(struct file_record){.key = entry_key(entry), .value = entry_value(entry)});
}

/* The entry may be gone by now. The writer has a copy. */
static void flush_dict_entries(void *entry, void *writer)
{
    (void)entry;
    rook_file_flush(writer);
}

static rook_status save_dict_step(const void *table, rook_cursor *cursor, rook_file_writer *writer)
{
    const rook_dict *dict = table;
    return rook_nodes_scan_held(&dict->nodes, cursor, append_dict_entry, flush_dict_entries,
                                writer);
}

rook_status rook_dict_save(const rook_dict *dict, const char *path)
{
    return dict
               ? rook_file_save(path, DICT_FILE_SHAPE, &dict->nodes.allocator, save_dict_step, dict)
               : ROOK_INVALID;
}

/* The dict gets its release hook only when it is whole: until then the caller has seen no value. */
struct dict_load {
    rook_dict_hooks hooks;
    rook_dict **dict;
};

static rook_status create_loaded_dict(const rook_options *options, void *context,
                                      struct table **table)
{
    const struct dict_load *load = context;
    rook_status status = rook_dict_create(options, &load->hooks, load->dict);
    if (status == ROOK_OK)
        *table = &(*load->dict)->nodes.map->table;
    return status;
}

/* Overlaps the cache misses of a batch: by a lookup, on an engine that cannot prefetch a write. */
static NEVER_INLINE void prefetch_dict_homes(const rook_dict *dict,
                                             const struct file_record *records, size_t count)
{
    uint64_t hashes[RECORDS_IN_BATCH];
    uint64_t links[RECORDS_IN_BATCH];
    READ_SECTION();
    for (size_t i = 0; i < count; i++) {
        hashes[i] = hash_key(dict, records[i].key);
        nodes_prefetch(&dict->nodes, hashes[i]);
    }
    if (!nodes_have_fast_path(&dict->nodes))
        rook_map_get_many(dict->nodes.map, hashes, count, links, NULL);
}

/* It replaces no entry, so none awaits its release when the hook is set. */
static rook_status store_dict_records(const struct file_record *records, size_t count,
                                      void *context)
{
    const struct dict_load *load = context;
    prefetch_dict_homes(*load->dict, records, count);
    for (size_t i = 0; i < count; i++) {
        rook_status status = rook_dict_insert(*load->dict, records[i].key, records[i].value);
        if (status != ROOK_OK && status != ROOK_EXISTS)
            return status;
    }
    return ROOK_OK;
}

static void discard_loaded_dict(void *context)
{
    const struct dict_load *load = context;
    rook_dict_destroy(*load->dict);
    *load->dict = NULL;
}

rook_status rook_dict_load(const rook_options *options, const rook_dict_hooks *hooks,
                           const char *path, rook_dict **dict)
{
    static const struct loader loader = {create_loaded_dict, store_dict_records,
                                         discard_loaded_dict};
    if (!dict)
        return ROOK_INVALID;
    *dict = NULL;
    if (hooks && !HAS_RIGHT_SIZE(hooks))
        return ROOK_INVALID;

    struct dict_load load = {hooks ? *hooks : (rook_dict_hooks)ROOK_DICT_HOOKS_INIT, dict};
    load.hooks.release = NULL;
    rook_status status = rook_file_load(options, path, DICT_FILE_SHAPE, &loader, &load);
    if (status == ROOK_OK && hooks)
        (*dict)->hooks.release = hooks->release;
    return status;
}
