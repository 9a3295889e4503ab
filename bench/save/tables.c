#include "tables.h"

#include "kit.h"

enum { FLAT_KEY = 16, VALUE_BYTES = 16, SHORTEST_STRING = 8, LONGEST_STRING = 32 };

static void must_succeed(rook_status status, const char *what)
{
    if (status != ROOK_OK)
        bench_fail_with(status, what);
}

static size_t flat_key_size(enum saved_kind kind)
{
    return kind == SAVED_FLAT ? FLAT_KEY : ROOK_FLAT_STRING;
}

static rook_status put_entry(struct saved_table table, uint64_t index)
{
    uint64_t key[LONGEST_STRING / sizeof(uint64_t)] = {bench_key(index), index, index, index};
    if (table.map)
        return rook_map_put(table.map, key[0], index, NULL);
    size_t size = table.kind == SAVED_FLAT
                      ? FLAT_KEY
                      : SHORTEST_STRING + scale(key[0], LONGEST_STRING - SHORTEST_STRING + 1);
    return table.flat
               ? rook_flat_put(table.flat, (rook_bytes){key, size}, key, NULL, NULL)
               : rook_dict_put(table.dict, (rook_bytes){key, size}, (rook_bytes){key, VALUE_BYTES});
}

struct saved_table saved_table_grow(enum saved_kind kind, size_t entries)
{
    struct saved_table table = {.kind = kind};
    rook_status status = kind == SAVED_MAP    ? rook_map_create(NULL, &table.map)
                         : kind == SAVED_DICT ? rook_dict_create(NULL, NULL, &table.dict)
                                              : rook_flat_create(NULL, flat_key_size(kind),
                                                                 VALUE_BYTES, &table.flat);
    for (size_t i = 0; i < entries && status == ROOK_OK; i++)
        status = put_entry(table, i);
    must_succeed(status, "filling a table");
    return table;
}

struct saved_table saved_table_load(enum saved_kind kind, const char *path)
{
    struct saved_table table = {.kind = kind};
    must_succeed(kind == SAVED_MAP ? rook_map_load(NULL, path, &table.map)
                 : kind == SAVED_DICT
                     ? rook_dict_load(NULL, NULL, path, &table.dict)
                     : rook_flat_load(NULL, flat_key_size(kind), VALUE_BYTES, path, &table.flat),
                 "loading");
    return table;
}

void saved_table_save(struct saved_table table, const char *path)
{
    must_succeed(table.map    ? rook_map_save(table.map, path)
                 : table.dict ? rook_dict_save(table.dict, path)
                              : rook_flat_save(table.flat, path),
                 "saving");
}

static void count_pair(uint64_t key, uint64_t value, void *count)
{
    bench_keep(key + value);
    ++*(size_t *)count;
}

static void count_flat_entry(rook_bytes key, const void *value, void *count)
{
    count_pair(*(const unsigned char *)key.data, *(const unsigned char *)value, count);
}

static void count_dict_entry(rook_bytes key, rook_bytes value, void *count)
{
    count_flat_entry(key, value.data, count);
}

size_t saved_table_scan(struct saved_table table)
{
    size_t count = 0;
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK)
        status = table.map    ? rook_map_scan(table.map, &cursor, count_pair, &count)
                 : table.dict ? rook_dict_scan(table.dict, &cursor, count_dict_entry, &count)
                              : rook_flat_scan(table.flat, &cursor, count_flat_entry, &count);
    must_succeed(status == ROOK_DONE ? ROOK_OK : status, "scanning");
    return count;
}

void saved_table_destroy(struct saved_table table)
{
    rook_map_destroy(table.map);
    rook_flat_destroy(table.flat);
    rook_dict_destroy(table.dict);
}
