/* The counters behind `stats`. Any thread may use them. */
#ifndef CACHE_STATS_H
#define CACHE_STATS_H

#include <stdint.h>

enum counter {
    CURR_CONNECTIONS,
    TOTAL_CONNECTIONS,
    REJECTED_CONNECTIONS,
    CMD_GET,
    CMD_SET,
    CMD_TOUCH,
    CMD_FLUSH,
    GET_HITS,
    GET_MISSES,
    BYTES_READ,
    BYTES_WRITTEN,
    TOTAL_ITEMS,
    FLUSHED_ITEMS,
    COUNTERS
};

extern const char *const counter_names[COUNTERS];

void stats_add(enum counter counter, int64_t amount);
int64_t stats_total(enum counter counter);

#endif
