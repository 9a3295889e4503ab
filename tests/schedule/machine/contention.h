/*
 * Which accesses are contended: in some run so far another thread has written their word or, if
 * they write, has touched it. Any other access commutes with all that other threads do, so a
 * preemption before it leads nowhere that one after it does not.
 *
 * A search goes in passes, and what one pass finds counts from the next.
 */
#ifndef TESTS_SCHEDULE_MACHINE_CONTENTION_H
#define TESTS_SCHEDULE_MACHINE_CONTENTION_H

#include "schedule/machine/scheduler.h"

enum contention { UNCONTENDED, NEWLY_CONTENDED, CONTENDED };

void contention_forget(void);
void contention_begin_run(void);
void contention_note(unsigned thread, const struct access *access);

/* Returns whether the pass has found any. */
bool contention_end_pass(void);

/* NEWLY_CONTENDED if it was the last pass that found it. */
enum contention contention_of(unsigned thread, const struct access *access);

#endif
