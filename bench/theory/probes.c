/* How much a lookup examines at each load, in the textbook's unit: entries or single slots. */
#include "theory/theory.h"

#include "engine/chained/chained.h"

#include <math.h>
#include <stdlib.h>

enum { SEGMENT_SIZE = 1 << 16, SAMPLES = 2048 };

static const double loads[] = {0.5, 0.6, 0.7, 0.8, 0.9, 0.95};
enum { LOADS = sizeof loads / sizeof *loads };

struct costs {
    double hit;
    double miss;
};

static struct costs chaining(double load)
{
    return (struct costs){1 + load / 2, load};
}

static struct costs linear_probing(double load)
{
    double crowding = 1 / (1 - load);
    return (struct costs){(1 + crowding) / 2, (1 + crowding * crowding) / 2};
}

/* Exact only if each home had a random sequence of its own, hence the wider tolerance below. */
static struct costs quadratic_probing(double load)
{
    double crowding = 1 / (1 - load);
    return (struct costs){1 + log(crowding) - load / 2, crowding - load + log(crowding)};
}

static struct costs double_hashing(double load)
{
    double crowding = 1 / (1 - load);
    return (struct costs){log(crowding) / load, crowding};
}

static const struct scheme {
    const char *title;
    const struct pair_engine *engine;
    struct costs (*formulas)(double load);
    size_t segments;
    struct costs tolerance; /* as a part of the formula */
} schemes[] = {
    {"Chaining, entries examined: hit 1 + a/2, miss a", &rook_chained_engine, chaining, 64,
     .tolerance = {0.01, 0.02}},
    {"Linear probing, slots examined: hit (1 + 1/(1-a))/2, miss (1 + 1/(1-a)^2)/2",
     &rook_linear_engine, linear_probing, 256, .tolerance = {0.04, 0.07}},
    {"Quadratic probing, slots examined: hit 1 + ln(1/(1-a)) - a/2, miss 1/(1-a) - a + ln(1/(1-a))",
     &rook_quadratic_engine, quadratic_probing, 64, .tolerance = {0.06, 0.09}},
    {"Double hashing, slots examined: hit ln(1/(1-a))/a, miss 1/(1-a)", &rook_double_hashing_engine,
     double_hashing, 64, .tolerance = {0.02, 0.02}},
};

/* The segment holds the hashes bench_key(first + i) for each i below `count`. */
static struct costs sample_costs(struct study *study, const struct pair_engine *engine,
                                 const struct segment *segment, uint64_t first, size_t count)
{
    size_t hits = 0;
    size_t misses = 0;
    for (size_t i = 0; i < SAMPLES; i++) {
        uint64_t present = bench_key(first + bench_random_below(&study->stream, count));
        hits += engine->engine.measure(segment, &present).entries;
        misses += engine->engine.measure(segment, &(uint64_t){random_next(&study->stream)}).entries;
    }
    return (struct costs){(double)hits / SAMPLES, (double)misses / SAMPLES};
}

/* Fills one segment, and adds its costs at each load on the way to `sums`. */
static void try_segment(struct study *study, const struct pair_engine *engine, struct costs *sums)
{
    struct segment *segment = lone_segment(engine, SEGMENT_SIZE, random_next(&study->stream));
    size_t places = engine == &rook_chained_engine ? ((struct chained_segment *)segment)->homes
                                                   : segment->slots;
    uint64_t first = random_next(&study->stream);
    size_t count = 0;

    for (size_t i = 0; i < LOADS; i++) {
        for (; (double)count < loads[i] * (double)places; count++) {
            if (!lone_insert(engine, segment, bench_key(first + count)))
                quit(EXIT_FAILED, "a segment refused an entry below load %.2f", loads[i]);
        }
        struct costs costs = sample_costs(study, engine, segment, first, count);
        sums[i].hit += costs.hit;
        sums[i].miss += costs.miss;
    }
    free(segment);
}

static void study_scheme(struct study *study, const struct scheme *scheme)
{
    size_t trials = study_trials(study, scheme->segments);
    struct costs sums[LOADS] = {{0}};
    for (size_t trial = 0; trial < trials; trial++)
        try_segment(study, scheme->engine, sums);

    study_heading(scheme->title);
    for (size_t i = 0; i < LOADS; i++) {
        struct costs predicted = scheme->formulas(loads[i]);
        study_report(study, sums[i].hit / (double)trials,
                     about(predicted.hit, scheme->tolerance.hit), "a = %.2f, hit", loads[i]);
        study_report(study, sums[i].miss / (double)trials,
                     about(predicted.miss, scheme->tolerance.miss), "a = %.2f, miss", loads[i]);
    }
}

void study_probes(struct study *study)
{
    for (size_t i = 0; i < sizeof schemes / sizeof *schemes; i++)
        study_scheme(study, &schemes[i]);
}
