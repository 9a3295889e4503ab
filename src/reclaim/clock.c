#include "reclaim/clock.h"

#include "base/clock.h"
#include "sync/wait.h"

static const struct reclaim_clock real_time = {monotonic_microseconds, rook_wait_sleep};

_Atomic(const struct reclaim_clock *) rook_reclaim_clock = &real_time;
