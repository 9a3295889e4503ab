/* A thread that shows progress on a terminal, and turns a hang into a failure. */
#ifndef STRESS_RUN_WATCH_H
#define STRESS_RUN_WATCH_H

#include "base/compiler.h"
#include "cli/clock.h"
#include "run/settings.h"

#include <stdatomic.h>

struct round;

/* One thread's sign of life. It is relaxed throughout, so that it hides no race. */
struct pulse {
    _Alignas(CACHE_LINE) _Atomic uint64_t beats;
    _Atomic(const char *) call; /* NULL while the thread is not watched */
    _Atomic uint64_t key;
};

/* The `key` of a call that has none. Scenarios never draw it. */
#define NO_KEY UINT64_C(0x8000000000000000)

static inline void pulse_beat(struct pulse *pulse, const char *call, uint64_t key)
{
    uint64_t beats = atomic_load_explicit(&pulse->beats, memory_order_relaxed);
    atomic_store_explicit(&pulse->beats, beats + 1, memory_order_relaxed);
    atomic_store_explicit(&pulse->call, call, memory_order_relaxed);
    atomic_store_explicit(&pulse->key, key, memory_order_relaxed);
}

static inline void pulse_rest(struct pulse *pulse)
{
    pulse_beat(pulse, NULL, NO_KEY);
}

/* `index` is at most MAX_THREADS. */
struct pulse *pulse_of(size_t index);

void watch_start(const struct settings *settings);
void watch_stop(void);

/* Tells the watch which round is on. */
void watch_round(const struct round *round);

/* Go round any output. They wipe the progress line, and keep other threads from printing. */
void output_begin(void);
void output_end(void);

#endif
