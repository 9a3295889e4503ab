/* Every combination of contender, workload, shape, size and thread count. */
#ifndef BENCH_COMPARE_GRID_H
#define BENCH_COMPARE_GRID_H

#include "compare/experiment.h"

/* Lists, as the options of these names take them. */
struct grid {
    const char *workloads;
    const char *shapes;
    const char *entries;
    const char *threads;
};

enum { GRID_OPTIONS = 4 };

/* Fills in the options that set the lists. */
void grid_options(struct grid *grid, struct cli_option options[GRID_OPTIONS]);

/* Adds the trials that apply. Exits with EXIT_USAGE at a wrong item. */
void grid_add(struct experiment *experiment, struct grid grid);

/* Says which of the `options` that were given, or of their items, have led to no trial. */
void grid_note_unused(const struct experiment *experiment,
                      const struct cli_option options[GRID_OPTIONS]);

#endif
