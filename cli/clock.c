#include "cli/clock.h"

#include <time.h>

uint64_t nanoseconds_now(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * NANOSECONDS_PER_SECOND + (uint64_t)now.tv_nsec;
}

double seconds_now(void)
{
    return seconds_since(0);
}

double seconds_since(uint64_t start)
{
    return (double)(nanoseconds_now() - start) / NANOSECONDS_PER_SECOND;
}
