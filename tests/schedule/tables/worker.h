/* A thread that carries out a script on a table, and notes what it saw for the checker. */
#ifndef TESTS_SCHEDULE_TABLES_WORKER_H
#define TESTS_SCHEDULE_TABLES_WORKER_H

#include "adapter/table.h"
#include "history/history.h"
#include "schedule/tables/script.h"

#include <stdatomic.h>

/* What all the workers of a run share, and none changes. */
struct fixture {
    struct table *table;
    uint64_t keys[KEYS]; /* by number */
    bool memory_is_short;
    bool has_budget;
    bool is_set;
};

struct worker {
    const struct fixture *fixture;
    struct script script;
    unsigned thread;
    atomic_size_t next_step; /* which the main thread reads while the worker is held up */
    struct history history;  /* its keys are numbers */
    struct history clears;   /* only the times count */
};

/* In a set every value is 0. */
static inline uint64_t storable(const struct fixture *fixture, uint64_t value)
{
    return fixture->is_set ? 0 : value;
}

/* What the main thread puts under a key when it sets the table up. */
static inline uint64_t first_value(const struct fixture *fixture, unsigned key)
{
    return storable(fixture, key + 1);
}

/* A thread's body. */
void *worker_main(void *worker);

#endif
