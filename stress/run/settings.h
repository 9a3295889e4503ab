/* What the command line asks for. */
#ifndef STRESS_RUN_SETTINGS_H
#define STRESS_RUN_SETTINGS_H

#include <rookery/options.h>

enum { MAX_THREADS = 1024 };

/* The structures that can be stressed, which --table names. */
enum subject { SUBJECT_MAP, SUBJECT_DICT, SUBJECT_PREFIX, SUBJECT_PLACEMENT };
enum { SUBJECT_COUNT = SUBJECT_PLACEMENT + 1 };

/* Each list ends with NULL. */
extern const char *const subject_names[];
extern const char *const probing_names[]; /* by rook_probing */

struct settings {
    unsigned subjects;    /* a bit for each */
    rook_engine engine;   /* the default means all */
    const char *scenario; /* NULL means all */
    rook_probing probing;
    const rook_allocator *allocator; /* jemalloc's, or NULL */
    const char *keys_path;
    size_t threads;
    uint64_t seed;
    double seconds;  /* for the whole run; may be infinite */
    uint64_t rounds; /* for each job; may be UINT64_MAX */
    double watchdog_seconds;

    const char *check_path;
    const char *save_path;
    uint64_t budget;
};

/* Ends the program after --help or wrong usage. */
struct settings read_command_line(int argc, char **argv);

size_t usable_cores(void);

#endif
