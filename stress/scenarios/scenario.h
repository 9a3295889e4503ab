/* The scenarios. Each plays one round, and returns only if all held. */
#ifndef STRESS_SCENARIOS_SCENARIO_H
#define STRESS_SCENARIOS_SCENARIO_H

#include "run/round.h"

enum { TABLE_SUBJECTS = 1 << SUBJECT_MAP | 1 << SUBJECT_DICT };

struct scenario {
    const char *name;
    const char *summary;
    void (*play)(struct actor *director);
    unsigned subjects; /* a bit for each that it applies to */
    bool crowded;      /* runs many more threads than there are cores */
};

/* Ends with one that has no name. */
extern const struct scenario scenarios[];

void play_owned(struct actor *director);
void play_resize(struct actor *director);
void play_tiny(struct actor *director);
void play_churn(struct actor *director);
void play_clear(struct actor *director);
void play_scan(struct actor *director);
void play_hot(struct actor *director);
void play_crowd(struct actor *director);
void play_history(struct actor *director);
void play_routes(struct actor *director);
void play_ring(struct actor *director);
void play_share(struct actor *director);
void play_ketama(struct actor *director);

#endif
