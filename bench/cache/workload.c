#include "cache/workload.h"

#include "base/clock.h"
#include "cli/threads.h"
#include "contenders/keys.h"
#include "kit.h"
#include "run/draws.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
    REQUESTS_PER_CLOCK_READING = 256,
    SETTLING_REQUESTS_PER_ENTRY = 4,
    /* Where all keys are to fit, a cache has this share to spare, since shards fill unevenly. */
    SPARE_SHARE = 8,
    LAST_WORD = CACHED_VALUE_SIZE - sizeof(uint64_t),
};

/* Not 1: a reader can come between the two steps of an overwrite in HyperClockCache. */
#define LEAST_HIT_RATIO_IF_ALL_FIT 0.9

struct cache_trial {
    const struct cache_contender *contender;
    const struct cache_workload *workload;
    void *cache;
    size_t entries;
    size_t threads;
    struct zipf zipf;

    /* A run ends at whichever limit comes first. */
    uint64_t deadline;
    uint64_t requests_per_thread;

    _Atomic uint64_t streams;
    _Atomic uint64_t requests;
    _Atomic uint64_t hits;
    _Atomic uint64_t misses;
};

/* The key has the index at one end and its scrambled form at the other. So has the value. */
struct cached_pair {
    uint64_t key[CACHED_KEY_SIZE / sizeof(uint64_t)];
    unsigned char value[CACHED_VALUE_SIZE];
};

static void name_key(struct cached_pair *pair, uint64_t index)
{
    pair->key[0] = bench_key(index);
    pair->key[1] = index;
}

static const void *make_value(struct cached_pair *pair)
{
    memcpy(pair->value, &pair->key[0], sizeof(uint64_t));
    memcpy(pair->value + LAST_WORD, &pair->key[1], sizeof(uint64_t));
    return pair->value;
}

static bool get_checked(const struct cache_trial *trial, struct cached_pair *pair)
{
    if (!trial->contender->get(trial->cache, pair->key, pair->value))
        return false;
    if (memcmp(pair->value, &pair->key[0], sizeof(uint64_t)) != 0 ||
        memcmp(pair->value + LAST_WORD, &pair->key[1], sizeof(uint64_t)) != 0)
        quit(EXIT_FAILED, "%s gave another key's value", trial->contender->name);
    return true;
}

static void send_requests(size_t thread, void *context)
{
    (void)thread;
    struct cache_trial *trial = context;
    const struct cache_contender *contender = trial->contender;
    unsigned put_percent = trial->workload->put_percent;
    uint64_t random = bench_key(trial->streams++);
    struct cached_pair pair = {0};
    uint64_t requests = 0;
    uint64_t hits = 0;
    uint64_t misses = 0;
    do {
        for (size_t i = 0; i < REQUESTS_PER_CLOCK_READING; i++) {
            name_key(&pair, zipf_draw(&trial->zipf, random_next(&random)));
            if (put_percent && bench_random_below(&random, 100) < put_percent) {
                contender->overwrite(trial->cache, pair.key, make_value(&pair));
            } else if (get_checked(trial, &pair)) {
                hits++;
            } else {
                misses++;
                contender->fill(trial->cache, pair.key, make_value(&pair));
            }
        }
        requests += REQUESTS_PER_CLOCK_READING;
    } while (requests < trial->requests_per_thread && monotonic_nanoseconds() < trial->deadline);
    trial->requests += requests;
    trial->hits += hits;
    trial->misses += misses;
}

/* In a scattered order, or the hottest keys would be neighbours in memory. */
static void fill_share(size_t thread, void *context)
{
    static const uint64_t prime_above_any_count = 2654435761;
    const struct cache_trial *trial = context;
    struct cached_pair pair = {0};
    for (uint64_t i = thread; i < trial->entries; i += trial->threads) {
        name_key(&pair, i * prime_above_any_count % trial->entries);
        trial->contender->fill(trial->cache, pair.key, make_value(&pair));
    }
}

static bool all_keys_fit(const struct cache_workload *workload)
{
    return workload->keys_per_entry == 1;
}

struct cache_trial *cache_trial_open(const struct cache_contender *contender,
                                     const struct cache_workload *workload, size_t entries,
                                     size_t threads)
{
    struct cache_trial *trial = must_allocate(1, sizeof *trial);
    trial->contender = contender;
    trial->workload = workload;
    trial->cache =
        contender->create(entries + (all_keys_fit(workload) ? entries / SPARE_SHARE : 0));
    trial->entries = entries;
    trial->threads = threads;
    zipf_prepare(&trial->zipf, entries * workload->keys_per_entry);
    run_spread(threads, fill_share, trial);

    trial->deadline = UINT64_MAX;
    trial->requests_per_thread = SETTLING_REQUESTS_PER_ENTRY * entries / threads;
    run_spread(threads, send_requests, trial);
    trial->requests_per_thread = UINT64_MAX;
    trial->hits = trial->misses = 0;
    return trial;
}

double cache_trial_run(struct cache_trial *trial, double seconds)
{
    uint64_t start = monotonic_nanoseconds();
    trial->deadline = start + (uint64_t)(seconds * 1e9);
    trial->requests = 0;
    run_spread(trial->threads, send_requests, trial);
    return 1e3 * (double)trial->requests / (double)(monotonic_nanoseconds() - start);
}

double cache_trial_hit_ratio(const struct cache_trial *trial)
{
    return (double)trial->hits / (double)(trial->hits + trial->misses);
}

static bool overwrites(const struct cache_trial *trial)
{
    enum { MARKED_BYTE = CACHED_VALUE_SIZE / 2, MARKS = 2 };
    struct cached_pair pair = {0};
    name_key(&pair, trial->entries * trial->workload->keys_per_entry);
    for (int mark = 1; mark <= MARKS; mark++) {
        pair.value[MARKED_BYTE] = (unsigned char)mark;
        trial->contender->overwrite(trial->cache, pair.key, make_value(&pair));
    }
    return get_checked(trial, &pair) && pair.value[MARKED_BYTE] == MARKS;
}

void cache_trial_close(struct cache_trial *trial)
{
    if (all_keys_fit(trial->workload) && cache_trial_hit_ratio(trial) < LEAST_HIT_RATIO_IF_ALL_FIT)
        quit(EXIT_FAILED, "%s missed keys that it had room for", trial->contender->name);
    if (!overwrites(trial))
        quit(EXIT_FAILED, "%s lost a put", trial->contender->name);
    trial->contender->destroy(trial->cache);
    free(trial);
}
