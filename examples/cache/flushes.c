#include "flushes.h"

#include "clock.h"

int64_t flushes_delay(struct flushes *flushes)
{
    int64_t due = flushes->due;
    return due == NO_FLUSH ? NO_FLUSH : due - clock_ns(CLOCK_MONOTONIC);
}

/* Under the lock. The generation goes first, since whoever sees NO_FLUSH takes no lock. */
static void flush_if_due(struct flushes *flushes)
{
    if (flushes_delay(flushes) > 0)
        return;
    flushes->generation++;
    flushes->due = NO_FLUSH;
}

uint32_t flushes_generation(struct flushes *flushes)
{
    if (flushes_delay(flushes) <= 0) {
        pthread_mutex_lock(&flushes->lock);
        flush_if_due(flushes);
        pthread_mutex_unlock(&flushes->lock);
    }
    return flushes->generation;
}

void flushes_schedule(struct flushes *flushes, int64_t delay_ns)
{
    pthread_mutex_lock(&flushes->lock);
    flush_if_due(flushes);
    flushes->due = clock_ns(CLOCK_MONOTONIC) + delay_ns;
    flush_if_due(flushes);
    pthread_mutex_unlock(&flushes->lock);
}
