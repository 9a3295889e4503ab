/* Results as tables on standard output. */
#ifndef BENCH_COMPARE_TABLES_H
#define BENCH_COMPARE_TABLES_H

#include "compare/experiment.h"

void tables_print(const struct experiment *experiment);

#endif
