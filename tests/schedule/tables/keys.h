/* Giving each key's number a key of the table, whose hash is the one that its family says. */
#ifndef TESTS_SCHEDULE_TABLES_KEYS_H
#define TESTS_SCHEDULE_TABLES_KEYS_H

#include "schedule/tables/plan.h"
#include "schedule/tables/worker.h"

/* Call it before a table is created, and keys_choose() afterwards. */
void keys_prepare(const struct plan *plan);

/* Fills in the fixture's keys. */
void keys_choose(struct fixture *fixture, const struct variant *variant, const struct plan *plan);

#endif
