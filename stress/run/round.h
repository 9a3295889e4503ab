/*
 * A job is one scenario on one structure and engine. It runs in rounds: each makes a new structure,
 * runs threads on it for a bounded number of steps, and checks what they leave.
 */
#ifndef STRESS_RUN_ROUND_H
#define STRESS_RUN_ROUND_H

#include "cli/key_file.h"
#include "run/heartbeat.h"
#include "run/message.h"
#include "run/settings.h"

#include <rookery/statistics.h>

struct thread;

struct scenario {
    const char *name;
    const char *summary;
    void (*run)(struct thread *main_thread); /* one round; returns only if all held */
    unsigned structures;                     /* a bit for each that it applies to */
    bool crowded;                            /* runs many more threads than there are cores */
};

struct job {
    const struct scenario *scenario;
    enum structure structure;
    rook_engine engine;   /* the default where the structure has none */
    uint64_t first_shape; /* of a flat table: where the rounds begin to go through the shapes */
};

struct round {
    const struct settings *settings;
    const struct key_file *key_file;
    struct job job;
    uint64_t number; /* from 0 */
    double deadline;
    size_t threads;
    rook_options options;
    struct flat_shape shape; /* all zeros but for a flat table */

    uint64_t operations;
    rook_statistics statistics; /* the scenario fills these in, if its structure has them */
};

/* What one thread has to itself in a round. */
struct thread {
    struct round *round;
    size_t index; /* the main thread has the last, `round->threads` */
    struct heartbeat *heartbeat;
    uint64_t random;
    uint64_t operations;
    unsigned polls;
};

/* Given the round's first five fields, fills in the rest. Returns its main thread's state. */
struct thread round_prepare(struct round *round);

/* Runs the round's scenario on the calling thread. */
void round_run(struct thread *main_thread);

/* The linear engine goes by the name of its probing, and a structure without engines by "-". */
const char *engine_phrase(const struct round *round);

/* Such as "map cuckoo churn" or "flat 16:32 churn". */
struct message job_phrase(const struct round *round);

/* Runs `body` on each of the round's threads, which start together, and waits for them. */
void run_round_threads(struct thread *main_thread,
                       void (*body)(struct thread *thread, void *context), void *context);

/* Whether the round still has time. It is cheap, and may lag by a few calls. */
bool thread_has_time(struct thread *thread);

uint64_t thread_random(struct thread *thread);
size_t thread_below(struct thread *thread, size_t bound);
bool thread_one_in(struct thread *thread, size_t odds);

/* Counts an operation, and tells the watchdog. `call` is a static string. */
static inline void thread_begins(struct thread *thread, const char *call, uint64_t key)
{
    thread->operations++;
    heartbeat_enter(thread->heartbeat, call, key);
}

#endif
