/*
 * Included ahead of every file of the simulated library. The compiler reports loads and stores to
 * hooks.c by itself; this redirects the accesses that it does not, and the calls on the system.
 */
#ifndef BENCH_TRAFFIC_MACHINE_PRELUDE_H
#define BENCH_TRAFFIC_MACHINE_PRELUDE_H

#include "machine/hooks.h"
#include "machine/system.h"
#include "schedule/machine/on_fibers.h"

#include <string.h>
#include <time.h>
#include <unistd.h>

/* No sanitizer is linked, and its assertions would make accesses that a release does not. */
#undef UNDER_TSAN
#define UNDER_TSAN 0

#define memset hook_memset
#define memcpy hook_memmove
#define memmove hook_memmove
#define memcmp hook_memcmp
#define scheduled_pair_cas hook_pair_cas
#define scheduled_vector_load hook_vector_load

#define syscall system_call
#define sysconf system_configuration
#define clock_gettime system_clock

/* NOLINTBEGIN(bugprone-reserved-identifier) */
#define __builtin_prefetch(...) PREFETCH_WITH_INTENT(__VA_ARGS__, 0, 0)
#define PREFETCH_WITH_INTENT(address, to_write, ...) hook_prefetch(address, to_write)
#define __builtin_ia32_pause system_pause
/* NOLINTEND(bugprone-reserved-identifier) */

/* The machine does not exist yet when constructors would run, and the library can do without. */
#define constructor unused

#endif
