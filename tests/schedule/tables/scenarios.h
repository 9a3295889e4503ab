/* Small races, each at a place where the protocols are delicate. */
#ifndef TESTS_SCHEDULE_TABLES_SCENARIOS_H
#define TESTS_SCHEDULE_TABLES_SCENARIOS_H

#include "schedule/machine/landmarks.h"
#include "schedule/tables/script.h"

#include <rookery/options.h>

enum { MAX_WORKERS = 4 };

/*
 * A scenario starts one step before a landmark, wherever the engine's thresholds put that. The
 * main thread puts keys in order, up to the one that would bring about `grow_to`. If there is a
 * `shrink_to`, it puts that key too, and removes keys in order up to the one that would bring that
 * about. The key that it stops at is key 0 in the scripts.
 */
struct scenario {
    const char *name;
    rook_engine engine; /* by default, each */
    bool for_dict;
    enum family family;

    enum landmark grow_to;
    unsigned passes; /* times that `grow_to` is passed first */
    enum landmark shrink_to;
    const char *setup; /* what the main thread does then */

    const char *scripts[MAX_WORKERS]; /* with none, the seed draws a large scenario */
    bool short_of_memory;             /* each allocation fails in turn, once and for good */
    bool slow_reclaimer;              /* is scheduled like a worker */

    landmark_set reaches;
    landmark_set lock_free_reaches; /* as well, in the linear engine */
    landmark_set locked_reaches;    /* as well, in the other two */
};

extern const struct scenario scenarios[];
extern const size_t scenario_count;

static inline bool is_drawn(const struct scenario *scenario)
{
    return !scenario->scripts[0];
}

#endif
