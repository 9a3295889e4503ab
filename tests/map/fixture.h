/* What the map's tests share. */
#ifndef TESTS_MAP_FIXTURE_H
#define TESTS_MAP_FIXTURE_H

#include "base/mix.h"
#include "map/map.h"
#include "support/invariants.h"
#include "support/test.h"
#include "table/directory.h"

/* Enough entries for several splits. Sanitizers are slow, so they get fewer. */
enum { MANY = UNDER_TSAN || UNDER_ASAN ? 130000 : 1000000 };

static inline rook_map *create_map(rook_options options)
{
    rook_map *map = NULL;
    assert_int_equal(rook_map_create(&options, &map), ROOK_OK);
    return map;
}

static inline void check_and_destroy(rook_map *map)
{
    const char *fault = broken_invariant(&map->table, rook_map_size(map));
    if (fault)
        fail_msg("%s", fault);
    rook_map_destroy(map);
}

static inline uint64_t value_for(uint64_t key)
{
    return ~key * 3;
}

static inline void insert_range(rook_map *map, uint64_t first, uint64_t end)
{
    for (uint64_t key = first; key < end; key++)
        require(rook_map_insert(map, key, value_for(key), NULL) == ROOK_OK);
}

static inline void remove_range(rook_map *map, uint64_t first, uint64_t end)
{
    for (uint64_t key = first; key < end; key++)
        require(rook_map_remove(map, key, NULL) == ROOK_OK);
}

static inline bool holds(const rook_map *map, uint64_t key, uint64_t expected)
{
    uint64_t value = 0;
    return rook_map_get(map, key, &value) && value == expected;
}

static inline void require_range(const rook_map *map, uint64_t first, uint64_t end)
{
    for (uint64_t key = first; key < end; key++)
        require(holds(map, key, value_for(key)));
}

static inline rook_statistics statistics_of(const rook_map *map)
{
    rook_statistics statistics = ROOK_STATISTICS_INIT;
    require(rook_map_statistics(map, &statistics) == ROOK_OK);
    return statistics;
}

/* The key that has this hash, as someone who knew the seed could work out. */
static inline uint64_t key_with_hash(const rook_map *map, uint64_t hash)
{
    return unmix(hash, map->table.seed);
}

/* For a test that knows that the segment will not be replaced while it is used. */
static inline struct segment *segment_of(const rook_map *map, uint64_t hash)
{
    READ_SECTION();
    return current_segment(&map->table, hash);
}

static inline void scan_all(const rook_map *map, void (*visit)(uint64_t, uint64_t, void *),
                            void *context)
{
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK)
        status = rook_map_scan(map, &cursor, visit, context);
    require(status == ROOK_DONE);
}

static inline void count_visit(uint64_t key, uint64_t value, void *count)
{
    (void)key;
    (void)value;
    ++*(size_t *)count;
}

static inline size_t scanned_size(const rook_map *map)
{
    size_t count = 0;
    scan_all(map, count_visit, &count);
    return count;
}

#endif
