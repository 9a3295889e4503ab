/*
 * Each of these replays a trace on an empty cache of `entries`, with a put after each miss, and
 * returns the number of hits.
 */
#ifndef BENCH_TRACE_REPLAY_H
#define BENCH_TRACE_REPLAY_H

#include "trace/requests.h"

/* Whichever thread is free takes the next request. */
size_t replay_on_rookery(const struct requests *requests, size_t entries, size_t threads);

size_t replay_on_lru(const struct requests *requests, size_t entries);

/* Belady's rule, which knows the future. It may also decline to store a key. */
size_t replay_on_optimum(const struct requests *requests, size_t entries);

#endif
