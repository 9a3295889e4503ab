/* The rare events that a scenario is written to reach. It fails if no schedule reaches them. */
#ifndef TESTS_SCHEDULE_MACHINE_LANDMARKS_H
#define TESTS_SCHEDULE_MACHINE_LANDMARKS_H

#include "schedule/machine/scheduler.h"

enum landmark {
    /* These show in the table afterwards. */
    RESIZE = 1 << 0,
    SPLIT = 1 << 1,
    MERGE = 1 << 2,
    DIRECTORY_DOUBLED = 1 << 3,
    DIRECTORY_TRIMMED = 1 << 4,
    LINE_LINKED = 1 << 5,
    EVICTION = 1 << 6,
    STASHED = 1 << 7,
    UNSTASHED = 1 << 8,

    /* These are trace points in the library. */
    HELPER_JOINED = 1 << 9,
    RIVAL_OFFERED = 1 << 10, /* a second forwarding record for one segment */
    MERGE_ABORTED = 1 << 11,
    THAW = 1 << 12,
    LINE_RETURNED = 1 << 13,
    LOCK_SLEEP = 1 << 14,
    HASHES_COLLIDED = 1 << 15,
    DRAFT_READ = 1 << 16,
    BUSY_SLOT_AWAITED = 1 << 17,
    FREEZE_MET_BUSY_SLOT = 1 << 18,
    SLOT_ABANDONED = 1 << 19,
    DEAD_KEYS_PURGED = 1 << 20,
    HANDLE_REFUSED = 1 << 21,
    MOVED_BACK = 1 << 22,
    MOVED_DOWN = 1 << 23,
    DRAFT_BORROWED = 1 << 24,
};

typedef unsigned landmark_set;

const char *landmark_name(enum landmark landmark);

/* Those that trace points have shown since the last call. */
landmark_set landmarks_take(void);

#endif
