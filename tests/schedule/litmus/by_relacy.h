/* Running a litmus test under the full search of Relacy, a checker that is not ours. */
#ifndef TESTS_SCHEDULE_LITMUS_BY_RELACY_H
#define TESTS_SCHEDULE_LITMUS_BY_RELACY_H

#include "schedule/litmus/litmus.h"

enum { RELACY_THREADS = 3 };

/* For a test of loads, stores, exchanges and fences, in at most RELACY_THREADS threads. */
void outcomes_by_relacy(const struct litmus *litmus, struct outcomes *outcomes);

#endif
