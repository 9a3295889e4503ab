/* Zipf requests to a cache, with a put after each miss. Every hit is checked. */
#ifndef BENCH_CACHE_WORKLOAD_H
#define BENCH_CACHE_WORKLOAD_H

#include "cache/contender.h"

struct cache_workload {
    const char *name;
    const char *about;
    size_t keys_per_entry;
    unsigned put_percent;
};

/* One cache under one workload. */
struct cache_trial;

/* Creates the cache, fills it, and runs requests until its policy has settled. */
struct cache_trial *cache_trial_open(const struct cache_contender *contender,
                                     const struct cache_workload *workload, size_t entries,
                                     size_t threads);

/* Returns millions of requests a second. */
double cache_trial_run(struct cache_trial *trial, double seconds);

/* Of all runs so far. */
double cache_trial_hit_ratio(const struct cache_trial *trial);

/* Ends the program if the cache missed keys that fit, or does not overwrite. */
void cache_trial_close(struct cache_trial *trial);

#endif
