/* The time since some moment before the process began, so never 0. */
#ifndef ROOK_BASE_CLOCK_H
#define ROOK_BASE_CLOCK_H

#include <stdint.h>
#include <time.h>

static inline uint64_t monotonic_nanoseconds(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static inline uint64_t monotonic_microseconds(void)
{
    return monotonic_nanoseconds() / 1000;
}

/* Since 1970. Unlike the others it can jump, and it goes on across a restart. */
static inline uint64_t wall_clock_nanoseconds(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

#endif
