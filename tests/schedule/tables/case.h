/* A scenario on one kind of table, as a program for explore.h. */
#ifndef TESTS_SCHEDULE_TABLES_CASE_H
#define TESTS_SCHEDULE_TABLES_CASE_H

#include "schedule/tables/plan.h"

struct table_case {
    /* For the caller to fill in. */
    const struct scenario *scenario;
    const struct variant *variant;
    bool stops;

    struct plan plan; /* whose shortage the caller may change */

    /* Over all runs so far. */
    landmark_set reached;
    uint64_t refusals;
    uint64_t operations;
};

/* Finds where the scenario starts, and writes the plan. */
void case_prepare(struct table_case *test);

/* The landmarks that the scenario should have reached on this engine, and has not. */
landmark_set case_missed(const struct table_case *test);

/* For a program's `run`. */
void case_run(void *test, uint64_t seed);

#endif
