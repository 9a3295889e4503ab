/* What the parts of `rookery-bench theory` share. docs/hashing.md explains the predictions. */
#ifndef BENCH_THEORY_THEORY_H
#define BENCH_THEORY_THEORY_H

#include "kit.h"

#include "engine/pair_engine.h"

struct study {
    uint64_t stream; /* every random choice comes from here */
    bool quick;
    size_t figures;
    size_t misses;
};

/* Theory puts a figure between `least` and `most`, which are equal for a formula. */
struct prediction {
    double least;
    double most;
    double tolerance; /* for sampling error and finite sizes, in the figure's own unit */
};

/* `share` is the tolerance, as a part of `value`. */
static inline struct prediction about(double value, double share)
{
    return (struct prediction){value, value, value * share};
}

/* How many of its `usual` trials a part is to make. */
size_t study_trials(const struct study *study, size_t usual);

void study_heading(const char *title);

/* Prints a figure beside its prediction, and counts it. */
__attribute__((format(printf, 4, 5))) void study_report(struct study *study, double measured,
                                                        struct prediction prediction,
                                                        const char *label, ...);

void study_probes(struct study *study);
void study_stash(struct study *study);
void study_copies(struct study *study);
void study_fks(struct study *study);

/* An empty segment outside any map, so that nothing stops it from filling. free() it. */
struct segment *lone_segment(const struct pair_engine *engine, size_t size, uint64_t seed);

/* Adds a new hash as a map's writer would. False if the segment has no room for it. */
bool lone_insert(const struct pair_engine *engine, struct segment *segment, uint64_t hash);

#endif
