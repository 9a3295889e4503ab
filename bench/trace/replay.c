#include "trace/replay.h"

#include "cli/threads.h"
#include "kit.h"

#include <rookery/cache.h>

#include <stdatomic.h>
#include <stdlib.h>

struct shared_replay {
    const struct requests *requests;
    rook_cache *cache;
    atomic_size_t next;
};

static void replay_share(size_t thread, void *context)
{
    (void)thread;
    struct shared_replay *replay = context;
    for (size_t i = 0; (i = atomic_fetch_add(&replay->next, 1)) < replay->requests->count;) {
        rook_bytes key = {&replay->requests->keys[i], sizeof *replay->requests->keys};
        if (rook_cache_find(replay->cache, key, NULL))
            continue;
        rook_status status = rook_cache_put(replay->cache, key, (rook_bytes){0}, 0);
        if (status != ROOK_OK)
            bench_fail_with(status, "a put");
    }
}

size_t replay_on_rookery(const struct requests *requests, size_t entries, size_t threads)
{
    rook_options table = ROOK_OPTIONS_INIT;
    table.seed = 1;
    rook_cache_options options = ROOK_CACHE_OPTIONS_INIT;
    options.max_entries = entries;
    options.table = &table;
    struct shared_replay replay = {.requests = requests};
    rook_status status = rook_cache_create(&options, &replay.cache);
    if (status != ROOK_OK)
        bench_fail_with(status, "creating a cache");

    run_spread(threads, replay_share, &replay);
    rook_cache_stats stats = ROOK_CACHE_STATS_INIT;
    (void)rook_cache_statistics(replay.cache, &stats);
    rook_cache_destroy(replay.cache);
    return stats.hits;
}

/* A key is held from its latest request until the oldest such request is given up. */
size_t replay_on_lru(const struct requests *requests, size_t entries)
{
    uint32_t *latest =
        must_allocate(requests->distinct, sizeof *latest); /* from 1; 0 if not held */
    size_t hits = 0;
    size_t held = 0;
    size_t oldest = 0;
    for (size_t i = 0; i < requests->count; i++) {
        uint32_t key = requests->keys[i];
        hits += latest[key] != 0;
        held += latest[key] == 0;
        latest[key] = (uint32_t)i + 1;
        for (; held > entries; oldest++) {
            if (latest[requests->keys[oldest]] == oldest + 1) {
                latest[requests->keys[oldest]] = 0;
                held--;
            }
        }
    }
    free(latest);
    return hits;
}

/* A heap of the positions of future requests, with the furthest first. */
struct future {
    uint32_t *positions;
    size_t count;
};

static void push_position(struct future *future, uint32_t position)
{
    size_t at = future->count++;
    for (; at && future->positions[(at - 1) / 2] < position; at = (at - 1) / 2)
        future->positions[at] = future->positions[(at - 1) / 2];
    future->positions[at] = position;
}

static uint32_t pop_furthest(struct future *future)
{
    uint32_t *heap = future->positions;
    uint32_t furthest = heap[0];
    uint32_t last = heap[--future->count];
    size_t at = 0;
    for (size_t child = 1; child < future->count; at = child, child = 2 * at + 1) {
        child += child + 1 < future->count && heap[child + 1] > heap[child];
        if (heap[child] <= last)
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return furthest;
}

/* For each request, the position of the next for its key, or 0. The caller frees them. */
static uint32_t *next_requests(const struct requests *requests)
{
    uint32_t *next = must_allocate(requests->count, sizeof *next);
    uint32_t *soonest = must_allocate(requests->distinct, sizeof *soonest);
    for (size_t i = requests->count; i-- > 0;) {
        next[i] = soonest[requests->keys[i]];
        soonest[requests->keys[i]] = (uint32_t)i;
    }
    free(soonest);
    return next;
}

size_t replay_on_optimum(const struct requests *requests, size_t entries)
{
    uint32_t *next = next_requests(requests);
    bool *will_hit = must_allocate(requests->count, sizeof *will_hit);
    struct future future = {must_allocate(requests->count, sizeof *future.positions), 0};
    size_t hits = 0;
    size_t held = 0; /* positions that have passed stay in the heap, below all these */
    for (size_t i = 0; i < requests->count; i++) {
        hits += will_hit[i];
        held -= will_hit[i];
        if (!next[i])
            continue;
        will_hit[next[i]] = true;
        push_position(&future, next[i]);
        if (++held > entries) {
            will_hit[pop_furthest(&future)] = false;
            held--;
        }
    }
    free(future.positions);
    free(will_hit);
    free(next);
    return hits;
}
