/*
 * A stage is a table for one round, with a run of the pool's keys dealt out among three roles:
 *
 * - hot keys, which every thread writes;
 * - lasting keys, which are stored before the threads start and never change;
 * - own keys, which one worker alone writes. Its reference therefore says exactly what they hold.
 */
#ifndef STRESS_SCENARIOS_STAGE_H
#define STRESS_SCENARIOS_STAGE_H

#include "adapter/table.h"
#include "run/failure.h"

struct layout {
    size_t hot_keys;
    size_t lasting_keys;
    size_t own_keys;  /* of all workers together; each gets at least one */
    size_t steps;     /* of all workers together */
    bool keys_vanish; /* a clear may remove any key at any time */
};

struct worker {
    struct stage *stage;
    struct actor *actor;
    struct reference own;
    size_t steps_left;
    size_t level; /* the tide: how many of its own keys are in play */
    bool ebbing;
    char apart[CACHE_LINE]; /* keeps the next worker off this one's cache lines */
};

struct stage {
    struct actor *director;
    struct table *table;
    struct layout layout;
    size_t first_place;
    size_t keys_per_worker;
    struct reference shared; /* the lasting keys and, once the workers are done, the hot ones */
    struct worker *workers;
    void (*work)(struct worker *worker);
    void *context; /* the scenario's */
};

enum role { ROLE_NONE, ROLE_HOT, ROLE_LASTING, ROLE_OWN };

/* Which part a key plays. */
struct part {
    enum role role;
    size_t index; /* among the hot or lasting keys, or of the worker that owns it */
};

void stage_open(struct stage *stage, struct actor *director, struct layout layout);

/* Runs `work` once for each worker, each on a thread of its own. */
void stage_run(struct stage *stage, void (*work)(struct worker *worker), void *context);

/* Compares the whole table with the references, takes its statistics, and destroys it. */
void stage_close(struct stage *stage);

/* All three, for a scenario that needs no more. */
void stage_play(struct actor *director, struct layout layout, void (*work)(struct worker *worker));

uint64_t hot_key(const struct stage *stage, size_t index);
uint64_t lasting_key(const struct stage *stage, size_t index);
uint64_t own_key(const struct worker *worker, size_t index);
struct part part_of(const struct stage *stage, uint64_t key);

/* Counts a step off, or returns false if the worker has none left, or no time. */
bool worker_steps(struct worker *worker);

/* Carries out an operation, and checks that its status agrees with what it saw. */
struct outcome stage_apply(struct stage *stage, struct actor *actor,
                           const struct operation *operation, enum route route);

/* Reports a violation unless `outcome` is what the operation gives when the key holds `before`. */
void expect_outcome(const struct actor *actor, const struct operation *operation, rook_state before,
                    struct outcome outcome);

/* Reports a violation unless `call`, which found `key` holding `came`, should have. */
void expect_state(const struct actor *actor, const char *call, uint64_t key, rook_state expected,
                  rook_state came);

/* Takes one step of a scan, and returns whether more is to come. */
bool stage_scan(struct stage *stage, struct actor *actor, rook_cursor *cursor, table_visitor *visit,
                void *context);

#endif
