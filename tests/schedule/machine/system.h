/* Futexes, liburcu, thread creation and random seeds, as the scheduled library gets them. */
#ifndef TESTS_SCHEDULE_MACHINE_SYSTEM_H
#define TESTS_SCHEDULE_MACHINE_SYSTEM_H

#include <stdint.h>

/* Makes the next `count` attempts to start a thread fail. */
void system_refuse_threads(unsigned count);

/* Advances the clock of reclaim/clock.h. */
void system_pass_time(uint64_t microseconds);

/* From now on a flat table's hashes go through `choose`, unless that is NULL. */
void system_choose_hashes(uint64_t (*choose)(uint64_t hash, void *context), void *context);

/* From now on a new segment counts one key in `weight`, a power of two; 0 leaves it its own way. */
void system_choose_weight(uint64_t weight);

#endif
