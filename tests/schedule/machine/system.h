/* Futexes, liburcu, thread creation and random seeds, as the scheduled library gets them. */
#ifndef TESTS_SCHEDULE_MACHINE_SYSTEM_H
#define TESTS_SCHEDULE_MACHINE_SYSTEM_H

/* Makes the next `count` attempts to start a thread fail. */
void system_refuse_threads(unsigned count);

#endif
