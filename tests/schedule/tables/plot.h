/* All that is fixed about a run before it starts, but for the table and the schedule. */
#ifndef TESTS_SCHEDULE_TABLES_PLOT_H
#define TESTS_SCHEDULE_TABLES_PLOT_H

#include "schedule/machine/heap.h"
#include "schedule/tables/scenarios.h"

struct plot {
    uint64_t table_seed;
    size_t max_bytes;
    enum family family;
    struct script setup; /* puts and removes */
    struct script scripts[MAX_ACTORS];
    size_t actor_count;
    struct shortage shortage;
    bool slow_reclaimer;
};

/* Draws a large plot, in which allocations fail only if it `may_starve`. */
void plot_draw(struct plot *plot, uint64_t seed, bool for_dict, bool may_starve);

#endif
