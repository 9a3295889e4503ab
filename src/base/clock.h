/* The time since some moment before the process began, so never 0. */
#ifndef ROOK_BASE_CLOCK_H
#define ROOK_BASE_CLOCK_H

#include <stdint.h>
#include <time.h>

enum { NANOSECONDS_PER_SECOND = 1000 * 1000 * 1000 };

static inline uint64_t monotonic_nanoseconds(void)
{
    struct timespec now = {0, 0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * NANOSECONDS_PER_SECOND + (uint64_t)now.tv_nsec;
}

static inline uint64_t monotonic_microseconds(void)
{
    return monotonic_nanoseconds() / 1000;
}

/* `start` is from monotonic_nanoseconds(). */
static inline double seconds_since(uint64_t start)
{
    return (double)(monotonic_nanoseconds() - start) / (double)NANOSECONDS_PER_SECOND;
}

static inline double monotonic_seconds(void)
{
    return seconds_since(0);
}

/* Since 1970. Unlike the others it can jump, and it goes on across a restart. */
static inline uint64_t wall_clock_nanoseconds(void)
{
    struct timespec now = {0, 0};
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * NANOSECONDS_PER_SECOND + (uint64_t)now.tv_nsec;
}

#endif
