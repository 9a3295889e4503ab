/* A clock to pass in, and a parked reader. A wait that would last for ever ends by CTest's limit.
 */
#ifndef TESTS_RECLAIM_FIXTURE_H
#define TESTS_RECLAIM_FIXTURE_H

#include "reclaim/backlog.h"
#include "reclaim/reclaim.h"
#include "support/test.h"

enum { KIB = 1 << 10, MIB = 1 << 20 };

#define BYTES_OF(object) ((rook_bytes){&(object), sizeof(object)})

/* Time passes only where a test adds to this, or while a throttled thread sleeps. */
extern _Atomic uint64_t test_time;

/* What the clock does when a throttled thread sleeps. */
enum pace {
    TIME_STANDS_STILL, /* it really sleeps, so it is let go only by releases */
    TIME_FLIES,        /* it returns at once, as much later as it asked for */
};

/* Passes the clock in. `in_sleep`, unless it is NULL, runs in each sleep. */
void use_test_clock(enum pace pace, void (*in_sleep)(void));

/* Of this thread, since it last called use_test_clock(). */
extern _Thread_local size_t throttled_sleeps;

/* A setup: an empty backlog, the default limit, and time that flies. */
int start_afresh(void **state);

void pause_briefly(void);

#define await(condition) \
    while (!(condition)) \
    pause_briefly()

void park_reader(void);
void dismiss_reader(void);

rook_backlog backlog_now(void);

/* Returns once a grace period is under way. */
void await_grace_period_start(void);

rook_map *new_map(const rook_options *options);
rook_dict *new_dict(const rook_options *options, void (*release)(rook_bytes, rook_bytes, void *));
void ignore_release(rook_bytes key, rook_bytes value, void *context);

#endif
