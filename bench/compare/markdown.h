/* Results as Markdown tables on standard output. All trials have the same thread count. */
#ifndef BENCH_COMPARE_MARKDOWN_H
#define BENCH_COMPARE_MARKDOWN_H

#include "compare/experiment.h"

/*
 * One table of the rates of Rookery's contenders in `count` experiments, as multiples of
 * `baseline`, or with NULL of the fastest peer. Its columns are the workloads of the first
 * experiment.
 */
void markdown_rates(const struct experiment *experiments, size_t count,
                    const struct contender *baseline);

/* One table of every contender's figures for the experiment's only workload. */
void markdown_figures(const struct experiment *experiment, const char *title);

/* An item of a list: the number of rounds, and how far apart the cores were. */
void markdown_conditions(const struct experiment *experiment, const char *name);

#endif
