/* One line on standard error that says how far things are, if that is a terminal. */
#ifndef BENCH_COMPARE_PROGRESS_H
#define BENCH_COMPARE_PROGRESS_H

#include "compare/experiment.h"

/* `done` is the share of all work that lies behind, and `start` the time at which it began. */
void progress_show(struct trial next, double done, uint64_t start);
void progress_clear(void);

#endif
