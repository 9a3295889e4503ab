/* Measures an experiment and puts out its results in each form that the settings ask for. */
#ifndef BENCH_COMPARE_REPORT_H
#define BENCH_COMPARE_REPORT_H

#include "compare/experiment.h"

/* Whether standard output is for people, and not given over to CSV. */
bool report_is_readable(const struct settings *settings);

enum exit_status report(struct experiment *experiment);

#endif
