/* Judging what the actors of a run saw, and what they left. */
#ifndef TESTS_SCHEDULE_TABLES_VERDICT_H
#define TESTS_SCHEDULE_TABLES_VERDICT_H

#include "schedule/tables/actor.h"

/*
 * Fails the run unless the calls on each key are linearizable, from its state in `initial` to what
 * the table holds now, and the table's size agrees.
 */
void judge_histories(const struct stage *stage, const rook_state initial[KEYS],
                     const struct actor *actors, size_t actor_count);

#endif
