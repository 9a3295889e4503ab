/* The tour's stops that save and load the tables. Each file is large enough for several buffers. */
#include "tour.h"

enum { SAVED_KEYS = 10 * SOME_KEYS };

void tour_map_file(const rook_options *options)
{
    rook_map *map = NULL;
    must(rook_map_create(options, &map));
    for (uint64_t key = 0; key < SAVED_KEYS; key++)
        must(rook_map_put(map, key, key, NULL));
    must(rook_map_save(map, SAVED_PATH));
    rook_map_destroy(map);
    must(rook_map_load(options, SAVED_PATH, &map));
    require(rook_map_size(map) == SAVED_KEYS);
    rook_map_destroy(map);
}

void tour_record_file(const rook_options *options)
{
    rook_file_writer *writer = NULL;
    must(rook_file_writer_open(options, SAVED_PATH, &writer));
    for (uint64_t key = 0; key < SAVED_KEYS; key++)
        must(rook_file_writer_add(writer, BYTES(key), BYTES(key)));
    must(rook_file_writer_commit(writer));
    rook_file_writer_close(writer);

    rook_file_reader *reader = NULL;
    must(rook_file_reader_open(options, SAVED_PATH, &reader));
    size_t count = 0;
    for (rook_bytes key, value; rook_file_reader_next(reader, &key, &value) == ROOK_OK;)
        count++;
    require(count == rook_file_reader_count(reader));
    rook_file_reader_close(reader);
}

void tour_flat_file(const rook_options *options)
{
    static uint64_t key[4]; /* too long for a slot */
    rook_flat *flat = NULL;
    must(rook_flat_create(options, ROOK_FLAT_STRING, sizeof *key, &flat));
    for (key[0] = 0; key[0] < SAVED_KEYS; key[0]++)
        must(rook_flat_put(flat, BYTES(key), key, NULL, NULL));
    must(rook_flat_save(flat, SAVED_PATH));
    rook_flat_destroy(flat);
    must(rook_flat_load(options, ROOK_FLAT_STRING, sizeof *key, SAVED_PATH, &flat));
    require(rook_flat_size(flat) == SAVED_KEYS);
    rook_flat_destroy(flat);
}

void tour_dict_file(const rook_options *options)
{
    rook_dict *dict = NULL;
    must(rook_dict_create(options, NULL, &dict));
    for (uint64_t key = 0; key < SAVED_KEYS; key++)
        must(rook_dict_put(dict, BYTES(key), BYTES(key)));
    must(rook_dict_save(dict, SAVED_PATH));
    rook_dict_destroy(dict);
    must(rook_dict_load(options, NULL, SAVED_PATH, &dict));
    require(rook_dict_size(dict) == SAVED_KEYS);
    rook_dict_destroy(dict);
}
