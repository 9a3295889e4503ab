#include "perfect/workload.h"

#include <stdlib.h>
#include <string.h>

enum { HIT_SEED = 1, MISS_SEED = 2 };

static struct queries pick_queries(const struct workload *workload, size_t count, uint64_t seed)
{
    struct queries queries = {.keys = must_allocate(count, sizeof(rook_bytes)), .count = count};
    size_t bytes = 0;
    for (size_t i = 0; i < count; i++) {
        size_t entry = bench_random_below(&seed, workload->count);
        queries.keys[i] = workload->keys[entry];
        queries.answer += workload->numbers[entry];
        bytes += queries.keys[i].size;
    }
    unsigned char *next = queries.storage = must_allocate(bytes, 1);
    for (size_t i = 0; i < count; i++) {
        queries.keys[i].data = memcpy(next, queries.keys[i].data, queries.keys[i].size);
        next += queries.keys[i].size;
    }
    return queries;
}

/* No word ends in a line feed, and a random key is absent once any bit of it has changed. */
static void turn_into_misses(struct queries *queries)
{
    unsigned char *end = queries->storage;
    for (size_t i = 0; i < queries->count; i++) {
        end += queries->keys[i].size;
        end[-1] = end[-1] == '\n' ? 0 : '\n';
    }
    queries->answer = 0;
}

struct workload workload_create(const rook_bytes *keys, size_t count, size_t queries)
{
    struct workload workload = {
        .keys = keys,
        .values = must_allocate(count, sizeof(rook_bytes)),
        .numbers = must_allocate(count, sizeof(uint64_t)),
        .count = count,
    };
    for (size_t i = 0; i < count; i++) {
        workload.numbers[i] = i + 1;
        workload.values[i] = (rook_bytes){&workload.numbers[i], sizeof(uint64_t)};
        workload.bytes += keys[i].size + workload.values[i].size;
    }
    workload.hits = pick_queries(&workload, queries, HIT_SEED);
    workload.misses = pick_queries(&workload, queries, MISS_SEED);
    turn_into_misses(&workload.misses);
    return workload;
}

void workload_destroy(struct workload *workload)
{
    free(workload->values);
    free(workload->numbers);
    free(workload->hits.keys);
    free(workload->hits.storage);
    free(workload->misses.keys);
    free(workload->misses.storage);
}
