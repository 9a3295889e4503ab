/*
 * flush_all. rook_cache_clear() will not do for it: that is not atomic, so a counter that clients
 * keep incrementing could survive. Instead each flush starts a *generation*, and an item of an
 * earlier one is dead. Any thread may use these calls.
 */
#ifndef CACHE_FLUSHES_H
#define CACHE_FLUSHES_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

#define NO_FLUSH INT64_MAX
#define FLUSHES_INIT                                       \
    {                                                      \
        .lock = PTHREAD_MUTEX_INITIALIZER, .due = NO_FLUSH \
    }

struct flushes {
    pthread_mutex_t lock; /* for changing the next two together */
    _Atomic uint32_t generation;
    _Atomic int64_t due; /* nanoseconds of the monotonic clock, or NO_FLUSH */
};

/* Takes the lock only if a delayed flush has just come due. */
uint32_t flushes_generation(struct flushes *flushes);

/* Flushes after that long, or at once if it is not positive. It overrides a flush yet to come. */
void flushes_schedule(struct flushes *flushes, int64_t delay_ns);

/* The time until the next flush, or NO_FLUSH. It is not positive for one that is overdue. */
int64_t flushes_delay(struct flushes *flushes);

#endif
