#include "stats.h"

#include <stdatomic.h>
#include <stddef.h>

enum { ROWS = 64, CACHE_LINE = 64 };

const char *const counter_names[COUNTERS] = {
    [CURR_CONNECTIONS] = "curr_connections",
    [TOTAL_CONNECTIONS] = "total_connections",
    [REJECTED_CONNECTIONS] = "rejected_connections",
    [CMD_GET] = "cmd_get",
    [CMD_SET] = "cmd_set",
    [CMD_TOUCH] = "cmd_touch",
    [CMD_FLUSH] = "cmd_flush",
    [GET_HITS] = "get_hits",
    [GET_MISSES] = "get_misses",
    [BYTES_READ] = "bytes_read",
    [BYTES_WRITTEN] = "bytes_written",
    [TOTAL_ITEMS] = "total_items",
    [FLUSHED_ITEMS] = "flushed_items",
};

/* Threads take rows in turn, so that they count on cache lines of their own. */
static struct row {
    _Alignas(CACHE_LINE) _Atomic int64_t counts[COUNTERS];
} rows[ROWS];

void stats_add(enum counter counter, int64_t amount)
{
    static atomic_size_t threads;
    static _Thread_local struct row *row;
    if (!row)
        row = &rows[threads++ % ROWS];
    atomic_fetch_add_explicit(&row->counts[counter], amount, memory_order_relaxed);
}

int64_t stats_total(enum counter counter)
{
    int64_t total = 0;
    for (size_t i = 0; i < ROWS; i++)
        total += atomic_load_explicit(&rows[i].counts[counter], memory_order_relaxed);
    return total > 0 ? total : 0; /* a decrease may be seen before its increase */
}
