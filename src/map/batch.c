/*
 * The calls on many keys. A batch asks for every key's first cache lines, then for the lines that
 * those point to, and only then uses them. So the cache misses of each round overlap.
 */
#include "base/mix.h"
#include "engine/dispatch.h"
#include "map/directory.h"
#include "sync/rcu.h"

/* Keys that are fetched together. It also bounds a read section. */
enum { BATCH = 64 };

struct fetched {
    uint64_t hash;
    const struct segment *segment;
    const struct pair *hint;
};

/* Needs a read section, for as long as `batch` is used. */
static ALWAYS_INLINE void fetch(enum engine_kind kind, const rook_map *map, const uint64_t *keys,
                                size_t count, bool to_write, struct fetched *batch)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t hash = mix(keys[i], map->seed);
        const struct segment *segment = current_segment(map, hash);
        engine_prefetch(kind, segment, hash);
        batch[i].hash = hash;
        batch[i].segment = segment;
    }
    for (size_t i = 0; i < count; i++)
        batch[i].hint = engine_prefetch_more(kind, batch[i].segment, batch[i].hash, to_write);
}

static ALWAYS_INLINE size_t get_batch(enum engine_kind kind, const rook_map *map,
                                      const uint64_t *keys, size_t count, uint64_t *values,
                                      bool *found)
{
    struct fetched batch[BATCH];
    size_t hits = 0;

    read_begin();
    fetch(kind, map, keys, count, false, batch);
    for (size_t i = 0; i < count; i++) {
        uint64_t value = 0;
        bool present =
            engine_find_with_hint(kind, batch[i].segment, batch[i].hash, batch[i].hint, &value);
        if (present)
            values[i] = value;
        if (found)
            found[i] = present;
        hits += present;
    }
    read_end();
    return hits;
}

/* The three main engines each get a copy of the loops. */
static size_t get_batch_in_any_engine(const rook_map *map, const uint64_t *keys, size_t count,
                                      uint64_t *values, bool *found)
{
    enum engine_kind kind = map->engine->kind;
    if (kind == LINEAR)
        return get_batch(LINEAR, map, keys, count, values, found);
    if (kind == CHAINED)
        return get_batch(CHAINED, map, keys, count, values, found);
    if (kind == CUCKOO)
        return get_batch(CUCKOO, map, keys, count, values, found);
    return get_batch(kind, map, keys, count, values, found);
}

size_t rook_map_get_many(const rook_map *map, const uint64_t *keys, size_t count, uint64_t *values,
                         bool *found)
{
    size_t hits = 0;
    for (size_t done = 0; done < count; done += BATCH) {
        hits += get_batch_in_any_engine(map, keys + done, min_size(count - done, BATCH),
                                        values + done, found ? found + done : NULL);
    }
    return hits;
}

static void fetch_to_write(const rook_map *map, const uint64_t *keys, size_t count)
{
    struct fetched batch[BATCH];
    read_begin();
    fetch(map->engine->kind, map, keys, count, true, batch);
    read_end();
}

static rook_status write_many(rook_map *map,
                              rook_status (*write)(rook_map *, uint64_t, uint64_t, rook_state *),
                              const uint64_t *keys, const uint64_t *operands, size_t count,
                              size_t *done)
{
    rook_status status = ROOK_OK;
    size_t i = 0;
    for (; i < count; i++) {
        if (i % BATCH == 0)
            fetch_to_write(map, keys + i, min_size(count - i, BATCH));
        status = write(map, keys[i], operands[i], NULL);
        if (status != ROOK_OK)
            break;
    }
    if (done)
        *done = i;
    return status;
}

rook_status rook_map_put_many(rook_map *map, const uint64_t *keys, const uint64_t *values,
                              size_t count, size_t *done)
{
    return write_many(map, map->operations.put, keys, values, count, done);
}

rook_status rook_map_add_many(rook_map *map, const uint64_t *keys, const uint64_t *deltas,
                              size_t count, size_t *done)
{
    return write_many(map, map->operations.add, keys, deltas, count, done);
}
