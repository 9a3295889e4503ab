/* Data races: two accesses to one byte, unordered, of which one writes and one is not atomic. */
#ifndef TESTS_SCHEDULE_MEMORY_RACES_H
#define TESTS_SCHEDULE_MEMORY_RACES_H

#include "schedule/memory/clock.h"

#include <stddef.h>

enum access_kind { PLAIN_READ, PLAIN_WRITE, ATOMIC_READ, ATOMIC_WRITE };

/* Notes an access by the running thread, whose clock is `now`. Fails the run if it is a race. */
void races_check(const volatile void *address, size_t size, enum access_kind kind,
                 const struct clock *now);

/* From now on races are counted, and fail no run. Returns how many since the last call. */
unsigned races_tolerate(void);

#endif
