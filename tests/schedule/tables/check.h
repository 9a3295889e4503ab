/* Checking what the workers of a run saw, and what they left. */
#ifndef TESTS_SCHEDULE_TABLES_CHECK_H
#define TESTS_SCHEDULE_TABLES_CHECK_H

#include "schedule/tables/worker.h"

/*
 * Fails the run unless the calls on each key are linearizable, from its state in `initial` to what
 * the table holds now, and the table's size agrees.
 */
void check_histories(const struct fixture *fixture, const rook_state initial[KEYS],
                     const struct worker *workers, size_t worker_count);

#endif
