/* The caches that are compared, behind one interface. Callable from C and C++. */
#ifndef BENCH_CACHE_CONTENDER_H
#define BENCH_CACHE_CONTENDER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { CACHED_KEY_SIZE = 16, CACHED_VALUE_SIZE = 100 };

/* Any thread may call the three in the middle. A failure ends the program. */
struct cache_contender {
    const char *name;
    void *(*create)(size_t max_entries);
    bool (*get)(void *cache, const void *key, void *value);
    void (*fill)(void *cache, const void *key, const void *value); /* after a miss */
    void (*overwrite)(void *cache, const void *key, const void *value);
    void (*destroy)(void *cache);
};

extern const struct cache_contender our_cache;
extern const struct cache_contender hyper_clock_cache;
extern const struct cache_contender lru_cache;

#ifdef __cplusplus
}
#endif

#endif
