/* Looking a whole map over: its statistics, and its invariants. */
#include "base/options.h"
#include "engine/dispatch.h"
#include "map/directory.h"
#include "map/gate.h"
#include "map/owner.h"
#include "sync/rcu.h"

static void survey_segment(const rook_map *map, const struct segment *segment,
                           rook_statistics *statistics, size_t *measured)
{
    struct census census = {0};
    map->engine->count(segment, &census);
    statistics->segments++;
    statistics->slots += segment->slots;
    statistics->tombstones += census.tombstones;
    statistics->overflow_lines += census.overflow_lines;
    statistics->stashed += census.stashed;

    struct walk walk;
    for (walk_begin(&walk, map->engine, segment); walk_next(&walk);) {
        for (size_t i = 0; i < walk.count; i++) {
            size_t probes = map->engine->measure(segment, walk.entries[i].hash).cells;
            statistics->mean_probe += (double)probes;
            statistics->longest_probe = max_size(statistics->longest_probe, probes);
        }
        *measured += walk.count;
    }
}

rook_status rook_map_statistics(const rook_map *map, rook_statistics *statistics)
{
    if (!statistics)
        return ROOK_INVALID;

    rook_statistics all = {
        .entries = rook_map_size(map),
        .bytes = rook_map_bytes(map),
        .resizes = sync_load(&map->resizes, relaxed),
        .splits = sync_load(&map->splits, relaxed),
        .merges = sync_load(&map->merges, relaxed),
        .copies = sync_load(&map->copies, relaxed),
        .overflows = counters_sum(&map->counters, COUNT_OVERFLOWS),
        .evictions = counters_sum(&map->counters, COUNT_EVICTIONS),
        .stash_uses = counters_sum(&map->counters, COUNT_STASH_USES),
    };
    size_t measured = 0;
    uint64_t hash = 0;
    do {
        read_begin();
        const struct segment *segment = current_segment(map, hash);
        survey_segment(map, segment, &all, &measured);
        hash = segment_last(segment) + 1;
        read_end();
    } while (hash != 0);

    all.load = (double)all.entries / (double)all.slots;
    all.mean_probe /= (double)max_size(measured, 1);
    size_t least_size = offsetof(rook_statistics, stash_uses) + sizeof all.stash_uses;
    return rook_sized_write(statistics, least_size, &all, sizeof all) ? ROOK_OK : ROOK_INVALID;
}

static const char *check_segment(const rook_map *map, const struct segment *segment,
                                 size_t *entries)
{
    if (has_successor(segment) || !gate_is_empty(segment) || sync_load(&segment->frozen, seq_cst))
        return "a resize is left unfinished";

    struct walk walk;
    for (walk_begin(&walk, map->engine, segment); walk_next(&walk);) {
        for (size_t i = 0; i < walk.count; i++) {
            struct entry entry = walk.entries[i];
            uint64_t value = 0;
            if (directory_entry(map, entry.hash) != segment)
                return "an entry lies in the wrong segment";
            if (!engine_find(map->engine->kind, segment, entry.hash, &value) ||
                value != entry.value)
                return "a lookup does not find an entry";
        }
        *entries += walk.count;
    }
    return map->engine->check(segment);
}

static const char *check_directory(const rook_map *map)
{
    const struct directory *directory = sync_load(&map->directory, seq_cst);
    unsigned depth = directory_depth(directory);
    size_t bytes = sizeof *map + rook_directory_bytes(depth);
    size_t entries = 0;
    const struct segment *segment = NULL;

    uint64_t hash = 0;
    do {
        if (segment && hash <= segment_last(segment)) {
            if (directory_entry(map, hash) != segment)
                return "the directory disagrees with a segment's range";
        } else {
            segment = directory_entry(map, hash);
            if (segment->first != hash || segment->depth > depth)
                return "the segments do not tile the hashes";
            const char *fault = check_segment(map, segment, &entries);
            if (fault)
                return fault;
            bytes += segment->bytes;
        }
        hash = range_last(hash, depth) + 1;
    } while (hash != 0);

    if (entries != rook_map_size(map))
        return "the size disagrees with the entries";
    /* Under a limit the account also holds an owner's charges. */
    size_t accounted = sync_load(&map->bytes, relaxed);
    bool balanced = map->max_bytes == SIZE_MAX ? accounted == bytes
                                               : accounted >= bytes && accounted <= map->max_bytes;
    return balanced ? NULL : "the account of bytes is wrong";
}

const char *rook_map_check(const rook_map *map)
{
    read_begin();
    const char *fault = check_directory(map);
    read_end();
    return fault;
}
