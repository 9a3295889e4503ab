/*
 * Simulated cores. Each is a fiber with a clock of its own, in nanoseconds, and the one whose clock
 * is furthest behind runs. So a run depends on nothing but its seed.
 */
#ifndef BENCH_TRAFFIC_MACHINE_CORES_H
#define BENCH_TRAFFIC_MACHINE_CORES_H

#include <stdbool.h>
#include <stdint.h>

enum {
    HOST, /* the program's own stack, which sets up and is not simulated */
    RECLAIMER,
    FIRST_WORKER,
    MOST_WORKERS = 128,
    CORES = FIRST_WORKER + MOST_WORKERS,
};

#define FOREVER (UINT64_C(1) << 54)

struct core {
    uint64_t now;
    uint64_t horizon; /* the clock of the core that is next to run */
    unsigned number;

    /* Private to cores.c. */
    bool is_idle; /* it has no body to run */
    bool is_asleep;
    void (*body)(unsigned worker);
    const void *awaited;
    uint64_t awake_since;
    uint64_t awake_before;
};

extern struct core *this_core;

/* While this is false, accesses take no time and leave the caches alone. */
extern bool is_simulating;

/* Call it once, before any code of the library runs. */
void cores_create(void);

/* Runs `body` on that many workers until all have returned. */
void cores_run(unsigned workers, void (*body)(unsigned worker));

/* Runs `body` on the reclaimer's core, once that is free. */
void cores_start_reclaimer(void (*body)(unsigned unused));

void core_yield(void);

/* Lets the other cores catch up with this one, to within `lead`. */
static inline void core_keep_pace(uint64_t lead)
{
    if (this_core->now > this_core->horizon + lead)
        core_yield();
}

static inline void core_spend(uint64_t nanoseconds)
{
    this_core->now += nanoseconds;
    if (is_simulating)
        core_keep_pace(0);
}

/* Sleeps until core_wake() names `awaited`, which may be NULL. False if the time ran out. */
bool core_sleep(const void *awaited, uint64_t nanoseconds);
void core_wake(const void *awaited, unsigned most);

/* For how long that core has been awake, up to this one's present. */
uint64_t core_time_awake(unsigned number);

#endif
