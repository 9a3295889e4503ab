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
