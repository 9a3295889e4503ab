/* Running one program under many schedules. Any failure exits, saying how to replay it. */
#ifndef TESTS_SCHEDULE_MACHINE_EXPLORE_H
#define TESTS_SCHEDULE_MACHINE_EXPLORE_H

#include "schedule/machine/scheduler.h"

struct program {
    const char *name;
    /* Sets up, runs the workers and checks. `seed` is 0 unless the schedule is random. */
    void (*run)(void *context, uint64_t seed);
    void *context;
    void (*observe)(const struct access *access); /* may be NULL */
    bool stops;                                   /* one thread may be stopped at any point */
    enum memory_model memory;
    unsigned reorderings; /* the most that a schedule of the exhaustive search has */
};

/* The model hears of no access in a build with a sanitizer, whose instrumentation is its own. */
#ifdef MEMORY_IS_MODELLED
#define IF_MODELLED(model) (model)
#else
#define IF_MODELLED(model) MEMORY_SC
#endif

/*
 * Runs every schedule with at most `preemptions`, and returns how many there are. A switch is free
 * where a thread blocks or ends, and so is each thread's first timeout if it comes at once.
 */
uint64_t explore_exhaustively(const struct program *program, unsigned preemptions);

/* Runs the schedule of random priorities that `seed`, which is not 0, stands for. */
void explore_seed(const struct program *program, uint64_t seed);

/* Runs the schedule that a failure printed. False if `text` is not one. */
bool explore_replay(const struct program *program, const char *text);

/* From now on every access of a worker is printed. */
void explore_trace(void);

#endif
