/*
 * Scanning and sampling.
 *
 * A cursor is the first hash not yet covered. Each step covers the next range of hashes, within one
 * segment, so the ranges tile the hashes whatever splits and merges happen between steps.
 */
#include "base/memory.h"
#include "base/mix.h"
#include "base/random.h"
#include "map/directory.h"
#include "map/gate.h"
#include "map/resize.h"
#include "sync/rcu.h"

#include <string.h>

enum { CURSOR_NEXT, CURSOR_FINISHED };

enum { STEP_ENTRIES = 8192, SPARE_ENTRIES = 16 };

/*
 * The entries of one step, in a small hash table. That drops a key that was seen in two places.
 * It also shuffles them: in slot order they would crowd one end of a table that they are copied to.
 */
struct harvest {
    uint64_t first;
    uint64_t last;
    size_t count;
    size_t size;
    struct entry *entries;
    bool *taken;
};

static size_t harvest_bytes(const struct harvest *harvest)
{
    return harvest->size * (sizeof *harvest->entries + sizeof *harvest->taken);
}

/* False if the harvest is full. */
static bool harvest_add(struct harvest *harvest, struct entry entry)
{
    size_t i = scale(entry.hash * MIX_SECOND, harvest->size);
    for (; harvest->taken[i]; i = i + 1 < harvest->size ? i + 1 : 0) {
        if (harvest->entries[i].hash == entry.hash)
            return true;
    }
    harvest->taken[i] = true;
    harvest->entries[i] = entry;
    return ++harvest->count < harvest->size / 4 * 3;
}

static bool gather_range(const rook_map *map, const struct segment *segment,
                         struct harvest *harvest)
{
    harvest->count = 0;
    memset(harvest->taken, 0, harvest->size * sizeof *harvest->taken);

    struct walk walk;
    for (walk_begin(&walk, map->engine, segment); walk_next(&walk);) {
        size_t in_range = 0;
        for (size_t i = 0; i < walk.count; i++) {
            walk.entries[in_range] = walk.entries[i];
            in_range += walk.entries[i].hash - harvest->first <= harvest->last - harvest->first;
        }
        for (size_t i = 0; i < in_range; i++) {
            if (!harvest_add(harvest, walk.entries[i]))
                return false;
        }
    }
    return true;
}

/* Narrows the range until its entries fit. */
static void gather(const rook_map *map, const struct segment *segment, struct harvest *harvest)
{
    while (!gather_range(map, segment, harvest))
        harvest->last = harvest->first + (harvest->last - harvest->first) / 2;
}

/* If moves may have hidden a key, tries again with writers paused. False if a resize came first. */
static bool gather_exactly(rook_map *map, struct segment *segment, struct harvest *harvest)
{
    uint64_t moves = segment_moves(segment);
    gather(map, segment, harvest);
    if (segment_moves(segment) == moves)
        return true;

    if (!rook_gate_enter(segment)) {
        rook_resize_await(map, segment);
        return false;
    }
    rook_gate_freeze(map->engine, segment);
    gather(map, segment, harvest);
    rook_gate_leave(map->engine, segment);
    return true;
}

/* Chooses a range that should hold STEP_ENTRIES at most, and allocates room for twice as many. */
static bool harvest_begin(const rook_map *map, const struct segment *segment,
                          struct harvest *harvest)
{
    size_t expected = tallied_entries(segment);
    unsigned depth = segment->depth;
    for (; expected > STEP_ENTRIES; expected /= 2)
        depth++;

    harvest->last = range_last(harvest->first, depth);
    harvest->size = 2 * (expected + SPARE_ENTRIES);
    harvest->entries =
        memory_allocate(&map->allocator, harvest_bytes(harvest), _Alignof(struct entry));
    if (!harvest->entries)
        return false;
    harvest->taken = (bool *)(harvest->entries + harvest->size);
    return true;
}

static void harvest_end(const rook_map *map, struct harvest *harvest)
{
    memory_release(&map->allocator, harvest->entries, harvest_bytes(harvest),
                   _Alignof(struct entry));
}

static bool harvest_step(rook_map *map, struct harvest *harvest)
{
    for (;;) {
        read_begin();
        struct segment *segment = current_segment(map, harvest->first);
        bool begun = harvest_begin(map, segment, harvest);
        bool gathered = begun && gather_exactly(map, segment, harvest);
        read_end();
        if (!begun || gathered)
            return gathered;
        harvest_end(map, harvest);
    }
}

rook_status rook_map_scan(const rook_map *map, rook_cursor *cursor,
                          void (*visit)(uint64_t key, uint64_t value, void *context), void *context)
{
    if (!cursor || !visit)
        return ROOK_INVALID;
    if (cursor->opaque[CURSOR_FINISHED])
        return ROOK_DONE;

    /* Pausing writers changes nothing that the caller can see. */
    struct harvest harvest = {.first = cursor->opaque[CURSOR_NEXT]};
    if (!harvest_step((rook_map *)map, &harvest))
        return ROOK_NO_MEMORY;

    bool finished = harvest.last == UINT64_MAX;
    cursor->opaque[CURSOR_NEXT] = harvest.last + 1;
    cursor->opaque[CURSOR_FINISHED] = finished;
    for (size_t i = 0; i < harvest.size; i++) {
        if (harvest.taken[i])
            visit(unmix(harvest.entries[i].hash, map->seed), harvest.entries[i].value, context);
    }
    harvest_end(map, &harvest);
    return finished ? ROOK_DONE : ROOK_OK;
}

struct sample {
    uint64_t *keys;
    uint64_t *values;
    size_t count;
    size_t wanted;
};

/*
 * A random cell that holds an entry, if a few draws find one. Starting anywhere in a long empty
 * run, such as a chained segment's unused overflow lines, would favour the entries that follow it.
 */
static size_t draw_cell(const rook_map *map, const struct segment *segment, uint64_t random)
{
    enum { DRAWS = 16 };
    struct entry entries[CHUNK_ENTRIES];
    size_t cell = 0;
    for (size_t draws = 0; draws < DRAWS; draws++) {
        cell = scale(random_next(&random), segment->cells);
        if (map->engine->copy_out(segment, cell, cell + 1, entries))
            break;
    }
    return cell;
}

/* Goes once round the segment from a random cell, taking hashes in [first, last]. */
static void sample_segment(const rook_map *map, const struct segment *segment, uint64_t first,
                           uint64_t last, uint64_t random, struct sample *sample)
{
    size_t cell = draw_cell(map, segment, random);
    for (size_t left = segment->cells; left && sample->count < sample->wanted;) {
        size_t cells = min_size(min_size(left, segment->cells - cell),
                                min_size(sample->wanted, CHUNK_CELLS / 2) * 2);
        struct entry entries[CHUNK_ENTRIES];
        size_t count = map->engine->copy_out(segment, cell, cell + cells, entries);

        for (size_t i = 0; i < count && sample->count < sample->wanted; i++) {
            if (entries[i].hash - first > last - first)
                continue;
            sample->keys[sample->count] = unmix(entries[i].hash, map->seed);
            sample->values[sample->count++] = entries[i].value;
        }
        left -= cells;
        cell = (cell + cells) % segment->cells;
    }
}

size_t rook_map_sample(const rook_map *map, size_t count, uint64_t *keys, uint64_t *values)
{
    static _Thread_local uint64_t stream;
    if (!stream)
        stream = rook_random_seed();

    struct sample sample = {keys, values, 0, count};
    read_begin();
    uint64_t start = current_segment(map, random_next(&stream))->first;
    uint64_t first = start;
    do {
        /* A merge may have taken in the range where the round began. */
        const struct segment *segment = current_segment(map, first);
        uint64_t last = first + min_size(segment_last(segment) - first, start - 1 - first);
        sample_segment(map, segment, first, last, random_next(&stream), &sample);
        first = last + 1;
    } while (sample.count < count && first != start);
    read_end();
    return sample.count;
}
