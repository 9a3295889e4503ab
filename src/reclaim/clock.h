/* The time by which this layer decides. A test passes in a clock of its own. */
#ifndef ROOK_RECLAIM_CLOCK_H
#define ROOK_RECLAIM_CLOCK_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* As monotonic_microseconds() and rook_wait_sleep(). Only a throttled thread calls `sleep`. */
struct reclaim_clock {
    uint64_t (*now)(void);
    bool (*sleep)(const _Atomic uint32_t *word, uint32_t seen, unsigned microseconds);
};

extern _Atomic(const struct reclaim_clock *) rook_reclaim_clock;

/* Relaxed: a clock is a constant. */
static inline const struct reclaim_clock *reclaim_clock(void)
{
    return atomic_load_explicit(&rook_reclaim_clock, memory_order_relaxed);
}

#endif
