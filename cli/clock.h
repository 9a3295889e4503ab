/* One clock for all threads, which never runs backwards: CLOCK_MONOTONIC. */
#ifndef ROOK_CLI_CLOCK_H
#define ROOK_CLI_CLOCK_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { NANOSECONDS_PER_SECOND = 1000 * 1000 * 1000 };

uint64_t nanoseconds_now(void);
double seconds_now(void);

/* `start` is from nanoseconds_now(). */
double seconds_since(uint64_t start);

#ifdef __cplusplus
}
#endif

#endif
