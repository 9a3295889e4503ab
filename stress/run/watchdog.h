/* A thread that shows progress on a terminal, and turns a hang into a failure. */
#ifndef STRESS_RUN_WATCHDOG_H
#define STRESS_RUN_WATCHDOG_H

#include "run/round.h"

void watchdog_start(const struct settings *settings);
void watchdog_stop(void);

/* Tells the watchdog which round is on. */
void watchdog_note_round(const struct round *round);

#endif
