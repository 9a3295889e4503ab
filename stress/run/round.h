/*
 * A job is one scenario on one structure and engine. It is played in rounds: each makes a new
 * structure, runs threads called actors on it for a bounded number of steps, and checks the rest.
 */
#ifndef STRESS_RUN_ROUND_H
#define STRESS_RUN_ROUND_H

#include "cli/key_file.h"
#include "model/reference.h"
#include "run/settings.h"
#include "run/watch.h"

#include <rookery/statistics.h>

struct job {
    const struct scenario *scenario;
    enum subject subject;
    rook_engine engine; /* the default where the structure has none */
};

struct round {
    const struct settings *settings;
    const struct key_file *key_file;
    struct job job;
    uint64_t number; /* from 0 */
    double deadline;
    size_t threads;
    rook_options options;

    uint64_t operations;
    rook_statistics statistics; /* the scenario fills these in, if its structure has them */
};

struct actor {
    struct round *round;
    size_t index; /* the actor that directs the round has the last, `round->threads` */
    struct pulse *pulse;
    uint64_t random;
    uint64_t operations;
    unsigned polls;
};

/* Plays one round on the calling thread. Set its first five fields. */
void round_play(struct round *round);

/* Runs `body` on each of the round's threads, which start together, and waits for them. */
void run_actors(struct actor *director, void (*body)(struct actor *actor, void *context),
                void *context);

/* Whether the round still has time. It is cheap, and may lag by a few calls. */
bool actor_has_time(struct actor *actor);

uint64_t actor_random(struct actor *actor);
size_t actor_below(struct actor *actor, size_t bound);
bool actor_one_in(struct actor *actor, size_t odds);

/* Counts an operation, and tells the watchdog. `call` is a static string. */
static inline void actor_begins(struct actor *actor, const char *call, uint64_t key)
{
    actor->operations++;
    pulse_beat(actor->pulse, call, key);
}

#endif
