/* All that is fixed about a run before it starts, but for the table and the schedule. */
#ifndef TESTS_SCHEDULE_TABLES_PLAN_H
#define TESTS_SCHEDULE_TABLES_PLAN_H

#include "schedule/machine/heap.h"
#include "schedule/scenarios/scenario.h"

struct plan {
    uint64_t table_seed;
    size_t max_bytes;
    enum family family;
    struct script setup; /* puts and removes */
    struct script scripts[MAX_WORKERS];
    size_t worker_count;
    struct shortage shortage;
    bool slow_reclaimer;
    bool sampled;
    bool no_hooks;
    bool one_shard;
};

/* Draws a large plan, in which allocations fail only if it `may_lack_memory`. */
void plan_draw(struct plan *plan, uint64_t seed, bool may_share_hashes, bool may_lack_memory);

#endif
