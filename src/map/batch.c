/* The calls on many keys, a batch at a time. */
#include "map/map.h"
#include "reclaim/reclaim.h"

size_t rook_map_get_many(const rook_map *map, const uint64_t *keys, size_t count, uint64_t *values,
                         bool *found)
{
    size_t hits = 0;
    for (size_t done = 0; done < count; done += BATCH) {
        size_t batch = min_size(count - done, BATCH);
        hits += map->calls.get_batch(&map->table, keys + done, batch, values + done,
                                     found ? found + done : NULL);
    }
    return hits;
}

static rook_status write_many(rook_map *map, bool adds, const uint64_t *keys,
                              const uint64_t *operands, size_t count, size_t *done)
{
    rook_status status = ROOK_OK;
    size_t written = 0;
    while (written < count && status == ROOK_OK) {
        size_t batch = min_size(count - written, BATCH);
        status = map->calls.write_batch(&map->table, keys + written, operands + written, batch,
                                        adds, &written);
        after_write(NO_ADMISSION);
    }
    if (done)
        *done = written;
    return status;
}

rook_status rook_map_put_many(rook_map *map, const uint64_t *keys, const uint64_t *values,
                              size_t count, size_t *done)
{
    return write_many(map, false, keys, values, count, done);
}

/* Repeated keys are not combined, because the writes must take effect in order. */
rook_status rook_map_add_many(rook_map *map, const uint64_t *keys, const uint64_t *deltas,
                              size_t count, size_t *done)
{
    return write_many(map, true, keys, deltas, count, done);
}
