/*
 * A fixture is a table for one round, with a run of the pool's keys dealt out among three roles:
 *
 * - hot keys, which every thread writes;
 * - lasting keys, which are stored before the threads start and never change;
 * - own keys, which one worker alone writes. Its reference therefore says exactly what they hold.
 */
#ifndef STRESS_SCENARIOS_FIXTURE_H
#define STRESS_SCENARIOS_FIXTURE_H

#include "adapter/table.h"
#include "model/reference.h"
#include "run/failure.h"

struct layout {
    size_t hot_keys;
    size_t lasting_keys;
    size_t own_keys;  /* of all workers together; each gets at least one */
    size_t steps;     /* of all workers together */
    bool keys_vanish; /* a clear may remove any key at any time */
};

struct worker {
    struct fixture *fixture;
    struct thread *thread;
    struct reference own;
    size_t steps_left;
    size_t level; /* how many of its own keys fill_or_drain() has put in */
    bool draining;
    char apart[CACHE_LINE]; /* keeps the next worker off this one's cache lines */
};

struct fixture {
    struct thread *main_thread;
    struct table_kind kind;
    struct table *table;
    struct layout layout;
    size_t first_place;
    size_t keys_per_worker;
    struct reference shared; /* the lasting keys and, once the workers are done, the hot ones */
    struct worker *workers;
    void (*work)(struct worker *worker);
    void *context; /* the scenario's */
};

struct key_role {
    enum { ROLE_NONE, ROLE_HOT, ROLE_LASTING, ROLE_OWN } kind;
    size_t index; /* among the hot or lasting keys, or of the worker that owns it */
};

void fixture_open(struct fixture *fixture, struct thread *main_thread, struct layout layout);

/* Runs `work` once for each worker, each on a thread of its own. */
void fixture_run(struct fixture *fixture, void (*work)(struct worker *worker), void *context);

/* Compares the whole table with the references, takes its statistics, and destroys it. */
void fixture_close(struct fixture *fixture);

/* All three, for a scenario that needs no more. */
void run_on_fixture(struct thread *main_thread, struct layout layout,
                    void (*work)(struct worker *worker));

uint64_t hot_key(const struct fixture *fixture, size_t index);
uint64_t lasting_key(const struct fixture *fixture, size_t index);
uint64_t own_key(const struct worker *worker, size_t index);
struct key_role role_of(const struct fixture *fixture, uint64_t key);

/* Counts a step off, or returns false if the worker has none left, or no time. */
bool worker_steps(struct worker *worker);

/* Carries out an operation, and checks that its status agrees with what it saw. */
struct outcome fixture_apply(struct fixture *fixture, struct thread *thread,
                             const struct operation *operation, enum route route);

/* Reports a violation unless `outcome` is what the operation gives when the key holds `before`. */
void expect_outcome(const struct thread *thread, const struct operation *operation,
                    rook_state before, struct outcome outcome);

/* Reports a violation unless `call`, which found `key` holding `came`, should have. */
void expect_state(const struct thread *thread, const char *call, uint64_t key, rook_state expected,
                  rook_state came);

/* Takes one step of a scan, and returns whether more is to come. */
bool fixture_scan(struct fixture *fixture, struct thread *thread, rook_cursor *cursor,
                  table_visitor *visit, void *context);

#endif
