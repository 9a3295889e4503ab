/* Vector clocks: how much of each thread's past happens before some moment. */
#ifndef TESTS_SCHEDULE_MEMORY_CLOCK_H
#define TESTS_SCHEDULE_MEMORY_CLOCK_H

#include "schedule/machine/fiber.h"

#include <stdbool.h>
#include <stdint.h>

/* After the threads' components comes one for the sequentially consistent order. */
enum { SC_ORDER = FIBERS, CLOCK_SIZE };

/* Times begin at 1. */
struct clock {
    uint32_t of[CLOCK_SIZE];
};

static inline void clock_join(struct clock *clock, const struct clock *other)
{
    for (unsigned i = 0; i < CLOCK_SIZE; i++)
        clock->of[i] = clock->of[i] > other->of[i] ? clock->of[i] : other->of[i];
}

/* Whether `clock` has reached any of the times in `events`, where 0 stands for never. */
static inline bool clock_reaches_any(const struct clock *clock, const struct clock *events)
{
    bool reaches = false;
    for (unsigned i = 0; i < CLOCK_SIZE; i++)
        reaches |= events->of[i] - 1 < clock->of[i];
    return reaches;
}

#endif
