#ifndef BENCH_COMPARE_SCHEDULE_H
#define BENCH_COMPARE_SCHEDULE_H

#include "compare/experiment.h"

/* Measures all rounds. A trial that fails is not tried again. Returns whether none failed. */
bool schedule_measure(struct experiment *experiment);

#endif
