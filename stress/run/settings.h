/* What the command line asks for. */
#ifndef STRESS_RUN_SETTINGS_H
#define STRESS_RUN_SETTINGS_H

#include "adapter/flat_shape.h"

#include <rookery/options.h>

enum { MAX_THREADS = 1024 };

/* The structures that can be stressed, which --table names. */
enum structure {
    STRUCTURE_MAP,
    STRUCTURE_FLAT,
    STRUCTURE_DICT,
    STRUCTURE_NODES,
#ifdef STRESS_HAS_CXX
    STRUCTURE_NODE_MAP,
#endif
    STRUCTURE_CACHE,
    STRUCTURE_PREFIX,
    STRUCTURE_PLACEMENT
};
enum { STRUCTURE_COUNT = STRUCTURE_PLACEMENT + 1 };
enum { TABLE_STRUCTURES = (1 << STRUCTURE_CACHE) - 1 };

/* Each list ends with NULL. */
extern const char *const structure_names[]; /* by structure, and then "all" */
extern const char *const probing_names[];   /* by rook_probing */

struct settings {
    unsigned structures;  /* a bit for each */
    rook_engine engine;   /* the default means all */
    const char *scenario; /* NULL means all */
    rook_probing probing;
    struct flat_shape shape;         /* all zeros means another in each round */
    const rook_allocator *allocator; /* jemalloc's, or NULL */
    const char *keys_path;
    uint64_t threads;
    uint64_t seed;
    double seconds;  /* for the whole run; may be infinite */
    uint64_t rounds; /* for each job; may be UINT64_MAX */
    double watchdog_seconds;

    const char *check_path;
    const char *save_path;
    uint64_t budget;
};

#endif
