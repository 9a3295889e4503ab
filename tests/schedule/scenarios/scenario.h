/* Small races, each at a place where the protocols are delicate. */
#ifndef TESTS_SCHEDULE_SCENARIOS_SCENARIO_H
#define TESTS_SCHEDULE_SCENARIOS_SCENARIO_H

#include "adapter/flat_shape.h"
#include "schedule/machine/landmarks.h"
#include "schedule/tables/script.h"

#include <rookery/options.h>

enum { MAX_WORKERS = 4 };

/* A flat table may be of the last two types as well. */
enum table_type {
    MAPS = 1 << 0,
    DICTS = 1 << 1,
    FLATS = 1 << 2,
    WIDE_VALUES = 1 << 3,
    LONG_KEYS = 1 << 4,
};

/*
 * A scenario starts one step before a landmark, wherever the engine's thresholds put that. The
 * main thread puts keys in order, up to the one that would bring about `grow_to`. If there is a
 * `shrink_to`, it puts that key too, and removes keys in order up to the one that would bring that
 * about. The key that it stops at is key 0 in the scripts.
 */
struct scenario {
    const char *name;
    unsigned tables;    /* a set of table types; by default, maps and flat tables */
    rook_engine engine; /* by default, each; a flat table has none */
    enum family family;
    bool sampled;   /* segments count every other key, as large ones count a few */
    bool no_hooks;  /* the default hash, whatever the family, and no release hook */
    bool one_shard; /* for all workers, who so share a free list and go for the same draft */

    enum landmark grow_to;
    unsigned passes; /* times that `grow_to` is passed first */
    enum landmark shrink_to;
    const char *setup; /* what the main thread does then */

    const char *scripts[MAX_WORKERS]; /* with none, the seed draws a large scenario */
    size_t max_bytes;
    size_t spare_bytes;         /* if not 0, max_bytes is this much more than the setup takes */
    thread_set never_preempted; /* by script: this keeps a search of three threads short */
    bool short_of_memory;       /* each allocation fails in turn, once and for good */
    bool slow_reclaimer;        /* is scheduled like a worker */
    bool nobody_waits;          /* for a stopped thread, although the engine is not lock-free */

    landmark_set reaches;
    landmark_set lock_free_reaches; /* as well, in the linear engine */
    landmark_set locked_reaches;    /* as well, in the others */
    landmark_set handle_reaches;    /* as well, in the one engine that has slot handles */
};

/* A list ends with a scenario that has no name, and the lists with NULL. */
extern const struct scenario *const scenario_lists[];

static inline bool is_drawn(const struct scenario *scenario)
{
    return !scenario->scripts[0];
}

/* A table as one kind of user creates it. With a scenario it makes a case. */
struct variant {
    const char *name;
    unsigned type; /* a set of table types */
    rook_engine engine;
    rook_probing probing;
    struct flat_shape shape;
};

/* Ends with one that has no name. */
extern const struct variant variants[];

/* The weakest that the engine is written for: see engine/bucket.h. */
static inline enum memory_model weakest_memory(rook_engine engine)
{
    bool has_buckets = engine == ROOK_ENGINE_CHAINED || engine == ROOK_ENGINE_CUCKOO;
    return has_buckets ? MEMORY_HARDWARE : MEMORY_C11;
}

bool scenario_fits(const struct scenario *scenario, const struct variant *variant);

#endif
