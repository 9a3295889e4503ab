/* Each thread's sign of life, which the watchdog reads. */
#ifndef STRESS_RUN_HEARTBEAT_H
#define STRESS_RUN_HEARTBEAT_H

#include "base/compiler.h"
#include "run/settings.h"

#include <stdatomic.h>

/* It is relaxed throughout, so that it hides no race. */
struct heartbeat {
    _Alignas(CACHE_LINE) _Atomic uint64_t beats;
    _Atomic(const char *) call; /* NULL while the thread is not watched */
    _Atomic uint64_t key;
};

/* By a thread's index. */
extern struct heartbeat heartbeats[MAX_THREADS + 1];

/* The `key` of a call that has none. Scenarios never draw it. */
#define NO_KEY UINT64_C(0x8000000000000000)

static inline void heartbeat_enter(struct heartbeat *heartbeat, const char *call, uint64_t key)
{
    uint64_t beats = atomic_load_explicit(&heartbeat->beats, memory_order_relaxed);
    atomic_store_explicit(&heartbeat->beats, beats + 1, memory_order_relaxed);
    atomic_store_explicit(&heartbeat->call, call, memory_order_relaxed);
    atomic_store_explicit(&heartbeat->key, key, memory_order_relaxed);
}

static inline void heartbeat_idle(struct heartbeat *heartbeat)
{
    heartbeat_enter(heartbeat, NULL, NO_KEY);
}

#endif
