/* Statistics and memory usage of a table. */
#ifndef ROOKERY_STATISTICS_H
#define ROOKERY_STATISTICS_H

#include <rookery/common.h>

/* Qt defines this name as a macro. */
#pragma push_macro("slots")
#undef slots

/** Initialise it with ROOK_STATISTICS_INIT. The figures are exact while no thread writes. */
typedef struct {
    size_t size;

    /* The table as it is now. */
    size_t entries;
    size_t bytes; /**< Memory in use, which `max_bytes` limits. */
    size_t segments;
    size_t slots;
    double load;       /**< `entries` divided by `slots`. */
    size_t tombstones; /**< Linear: slots that removed keys still hold. */
    /** To find a present key: slots (linear), lines (chained) or buckets (cuckoo) examined. */
    double mean_probe;
    size_t longest_probe;
    size_t overflow_lines; /**< Chained: overflow lines in use. */
    size_t stashed;        /**< Cuckoo: entries in stashes. */

    /* What has happened since it was created. */
    uint64_t resizes; /**< Segments grown, shrunk, purged, split or merged. */
    uint64_t splits;
    uint64_t merges;
    uint64_t copies;     /**< Entries that resizes have copied. */
    uint64_t overflows;  /**< Chained: overflow lines that inserts have linked. */
    uint64_t evictions;  /**< Cuckoo: entries that inserts have moved to their other bucket. */
    uint64_t stash_uses; /**< Cuckoo: inserts that went to a stash. */
} rook_statistics;

#pragma pop_macro("slots")

/** The statistics that are cheap to get. Initialise it with ROOK_USAGE_INIT. */
typedef struct {
    size_t size;
    size_t entries;
    size_t bytes;
    uint64_t resizes;
} rook_usage;

/* clang-format off */
#ifdef __cplusplus
#define ROOK_STATISTICS_INIT \
    (rook_statistics{sizeof(rook_statistics), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0})
#define ROOK_USAGE_INIT (rook_usage{sizeof(rook_usage), 0, 0, 0})
#else
#define ROOK_STATISTICS_INIT {.size = sizeof(rook_statistics)}
#define ROOK_USAGE_INIT {.size = sizeof(rook_usage)}
#endif
/* clang-format on */

#endif
