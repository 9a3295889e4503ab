/* What the heap and the memory model, which the scheduler drives, may ask about the running thread.
 */
#ifndef TESTS_SCHEDULE_MACHINE_RUNNING_H
#define TESTS_SCHEDULE_MACHINE_RUNNING_H

#include "cli/exit.h"
#include "schedule/machine/fiber.h"
#include "schedule/machine/site.h"

unsigned scheduler_thread(void);

/* The running thread's latest point. */
const struct site *scheduler_latest_site(void);

/*
 * Picks one of `count` things that memory may do. The first is what sequential consistency would,
 * and any other is a reordering. Unless it is `ordered`, the single order has no say in it.
 */
unsigned scheduler_pick(unsigned count, bool ordered);

/* Says what went wrong and aborts, whereupon explore.c says how to replay the run. */
_Noreturn void run_failed(const char *format, ...) PRINTF_LIKE(1);

#endif
