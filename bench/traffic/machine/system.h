/* What the simulated library asks of the kernel. See prelude.h. */
#ifndef BENCH_TRAFFIC_MACHINE_SYSTEM_H
#define BENCH_TRAFFIC_MACHINE_SYSTEM_H

#include <time.h>

/* Knows futexes, and fails for all else. */
long system_call(long number, ...);

/* What the library is told of the machine. Set it before any of its code runs. */
extern unsigned system_processors;

long system_configuration(int name);
int system_clock(clockid_t clock, struct timespec *now);
void system_pause(void);

#endif
