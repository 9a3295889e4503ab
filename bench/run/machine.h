/* What a run asks of the operating system. */
#ifndef BENCH_RUN_MACHINE_H
#define BENCH_RUN_MACHINE_H

#include <limits.h>
#include <stddef.h>

/* Writes the path of this program, followed by "-" and `suffix` unless that is NULL. */
void machine_program_beside(const char *suffix, char path[PATH_MAX]);

size_t machine_memory(void);

/*
 * Nanoseconds for a cache line to pass between the first two cores, or NAN if they were not to be
 * had. Tables that share lines depend on it, and under a hypervisor it changes from run to run.
 */
double machine_core_latency(void);

/*
 * Touches `bytes` and hands them back, so that the kernel serves them next. A hypervisor may back
 * guest memory only at its first touch, at many times the cost of a page fault, and which contender
 * paid for that would be luck.
 */
void machine_warm_memory(size_t bytes);

/* This process's anonymous memory in bytes: now, and at the kernel's high-water mark. */
struct resident {
    double now;
    double peak;
};

struct resident machine_resident(void);

#endif
