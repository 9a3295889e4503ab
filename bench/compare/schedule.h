/* The order in which trials are measured. */
#ifndef BENCH_COMPARE_SCHEDULE_H
#define BENCH_COMPARE_SCHEDULE_H

#include "compare/experiment.h"

/* Measures the rounds of the settings that are not done yet. A trial that fails is not tried again,
 * and decides the status. */
enum exit_status schedule_measure(struct experiment *experiment);

/* The status of two measurements together: a failure outweighs a refusal. */
enum exit_status graver_status(enum exit_status first, enum exit_status second);

#endif
