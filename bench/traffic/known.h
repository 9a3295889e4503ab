/* Small programs whose traffic can be worked out by hand, to check the machine against. */
#ifndef BENCH_TRAFFIC_KNOWN_H
#define BENCH_TRAFFIC_KNOWN_H

#include <stdbool.h>

/* Prints each figure beside its known answer. False if any is off. */
bool check_known_cases(void);

#endif
