/* A thread that carries out a script on a table, and notes what it saw for the checker. */
#ifndef TESTS_SCHEDULE_TABLES_ACTOR_H
#define TESTS_SCHEDULE_TABLES_ACTOR_H

#include "adapter/table.h"
#include "history/history.h"
#include "schedule/tables/script.h"

#include <stdatomic.h>

/* What all the actors of a run share, and none changes. */
struct stage {
    struct table *table;
    uint64_t keys[KEYS]; /* by number */
    bool memory_is_short;
    bool has_budget;
};

struct actor {
    const struct stage *stage;
    struct script script;
    unsigned thread;
    atomic_size_t next_step; /* which the director reads while the actor is held up */
    struct history history;  /* its keys are numbers */
    struct history clears;   /* only the times count */
};

/* What the director puts under a key when it sets the stage. */
static inline uint64_t first_value(unsigned key)
{
    return key + 1;
}

/* A thread's body. */
void *actor_perform(void *actor);

#endif
