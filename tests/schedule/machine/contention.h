/*
 * Which addresses are contended: written by one thread and touched by another, in any run so far.
 * An access to any other address commutes with all that other threads do, so a preemption before it
 * leads nowhere that one after it does not.
 */
#ifndef TESTS_SCHEDULE_MACHINE_CONTENTION_H
#define TESTS_SCHEDULE_MACHINE_CONTENTION_H

#include "schedule/machine/scheduler.h"

void contention_forget(void);
void contention_begin_run(void);
void contention_note(unsigned thread, const struct access *access);

bool is_contended(const struct access *access);

/* Grows whenever another address turns out to be contended. */
size_t contention_found(void);

#endif
