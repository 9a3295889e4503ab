/* What a run counts. */
#ifndef BENCH_TRAFFIC_MACHINE_TALLY_H
#define BENCH_TRAFFIC_MACHINE_TALLY_H

#include "machine/lines.h"

/* The address that a call returns to, which stands for the place in the source that made it. */
typedef const void *code_site;
#define CALL_SITE ((code_site)__builtin_return_address(0))

enum activity { RECLAIMING, LOOKING_UP, WRITING, ACTIVITIES };

enum { TALLIED_SITES = 2048 };

struct site_moves {
    code_site site;
    uint64_t moves;
};

/* Times are in nanoseconds. */
struct tally {
    uint64_t operations[ACTIVITIES];
    uint64_t moves[ACTIVITIES];
    uint64_t lookup_moves[LINE_KINDS];
    code_site stray_site; /* where a lookup last moved a LINE_OTHER */

    /* The line that writes moved most often, a hot key's own aside, and where they last did. */
    struct site_moves busiest_line;
    struct site_moves sites[TALLIED_SITES]; /* a hash table */

    uint64_t elapsed;
    uint64_t worker_time; /* of all together, as the next three */
    uint64_t resizing_time;
    uint64_t standing_time;
    uint64_t throttled_time;
    uint64_t longest_stand;
    uint64_t resizes;

    uint64_t reclaimer_time;
    uint64_t grace_periods;
    size_t peak_backlog;
};

/* Where the counts go. A run points it elsewhere once it has warmed up. */
extern struct tally *tally;

/* From now on counts go to `counts`, which is zeroed first. */
void tally_begin(struct tally *counts);

/* Counts an operation of this core, to which its next moves belong. */
void tally_operation(enum activity activity, bool on_hot_key);

void tally_move(struct line *line, code_site site);

uint64_t total_moves(const struct tally *counts);
uint64_t total_operations(const struct tally *counts);

#endif
