/* Saving and loading. A record is the key and the value, each as 8 little-endian bytes. */
#include "file/load.h"
#include "file/writer.h"
#include "map/map.h"

static const struct file_shape map_file_shape = {FILE_OF_MAP, sizeof(uint64_t), sizeof(uint64_t)};

static void save_pair(uint64_t key, uint64_t value, void *writer)
{
    key = htole64(key);
    value = htole64(value);
    file_write_record(
        writer, &(struct file_record){.key = {&key, sizeof key}, .value = {&value, sizeof value}});
}

static rook_status save_map_step(const void *map, rook_cursor *cursor, rook_file_writer *writer)
{
    return rook_map_scan(map, cursor, save_pair, writer);
}

rook_status rook_map_save(const rook_map *map, const char *path)
{
    return map ? rook_file_save(path, map_file_shape, &map->table.allocator, save_map_step, map)
               : ROOK_INVALID;
}

static rook_status create_loaded_map(const rook_options *options, void *context,
                                     struct table **table)
{
    rook_map **map = context;
    rook_status status = rook_map_create(options, map);
    if (status == ROOK_OK)
        *table = &(*map)->table;
    return status;
}

static rook_status store_map_records(const struct file_record *records, size_t count, void *context)
{
    uint64_t keys[RECORDS_IN_BATCH];
    uint64_t values[RECORDS_IN_BATCH];
    for (size_t i = 0; i < count; i++) {
        keys[i] = load_64(records[i].key.data);
        values[i] = load_64(records[i].value.data);
    }
    return rook_map_put_many(*(rook_map **)context, keys, values, count, NULL);
}

static void discard_loaded_map(void *context)
{
    rook_map **map = context;
    rook_map_destroy(*map);
    *map = NULL;
}

rook_status rook_map_load(const rook_options *options, const char *path, rook_map **map)
{
    static const struct loader loader = {create_loaded_map, store_map_records, discard_loaded_map};
    if (!map)
        return ROOK_INVALID;
    *map = NULL;
    return rook_file_load(options, path, map_file_shape, &loader, map);
}
