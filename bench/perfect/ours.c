/* rook_perfect as it is built, on huge pages, and as it is opened from a file. */
#include "perfect/contender.h"

#include <rookery/perfect.h>

#include <errno.h>
#include <unistd.h>

static void *build(const struct workload *workload, const char *path)
{
    (void)path;
    rook_perfect *table = NULL;
    rook_status status =
        rook_perfect_build(NULL, workload->keys, workload->values, workload->count, NULL, &table);
    if (status != ROOK_OK)
        bench_fail_with(status, "building a table");
    return table;
}

static void *build_save_and_open(const struct workload *workload, const char *path)
{
    rook_perfect *built = build(workload, path);
    rook_perfect *opened = NULL;
    rook_status status = rook_perfect_save(built, path);
    if (status == ROOK_OK)
        status = rook_perfect_open(NULL, path, &opened);
    if (status != ROOK_OK)
        quit(EXIT_REFUSED, "%s: %s", path,
             status == ROOK_IO ? strerror(errno) : rook_strerror(status));
    unlink(path);
    rook_perfect_destroy(built);
    return opened;
}

static void destroy(void *table)
{
    rook_perfect_destroy(table);
}

static struct footprint footprint(const void *table)
{
    rook_perfect_shape shape = ROOK_PERFECT_SHAPE_INIT;
    (void)rook_perfect_statistics(table, &shape);
    return (struct footprint){shape.index_bytes, shape.bytes};
}

static const void *find(void *table, rook_bytes key)
{
    rook_bytes value;
    return rook_perfect_find(table, key, &value) ? value.data : NULL;
}

static uint64_t look_up_singly(void *table, const struct queries *queries)
{
    return sum_values(table, queries, find);
}

static uint64_t look_up_in_batches(void *table, const struct queries *queries)
{
    uint64_t sum = 0;
    for (size_t first = 0; first < queries->count; first += BATCH_KEYS) {
        size_t count = min_size(BATCH_KEYS, queries->count - first);
        rook_bytes values[BATCH_KEYS];
        bool found[BATCH_KEYS];
        rook_perfect_find_many(table, &queries->keys[first], count, values, found);
        for (size_t i = 0; i < count; i++) {
            if (found[i])
                sum += read_value(values[i].data);
        }
    }
    return sum;
}

const struct contender perfect_built = {
    "rookery, built", build, destroy, footprint, look_up_singly, look_up_in_batches,
};

const struct contender perfect_opened = {
    "rookery, opened", build_save_and_open, destroy, footprint, look_up_singly, look_up_in_batches,
};
