/* What all of rookery-bench's subcommands share. Callable from C and C++. */
#ifndef BENCH_KIT_H
#define BENCH_KIT_H

#include "base/bits.h"
#include "base/clock.h"
#include "base/random.h"
#include "cli/exit.h"

#include <rookery/common.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Says that `what` came to `status`, and exits: with EXIT_REFUSED if the system is the cause. */
NO_RETURN void bench_fail_with(rook_status status, const char *what);

/* Measuring. */

/* Makes the compiler compute `value` although nothing uses it. */
static inline void bench_keep(uint64_t value)
{
    __asm__ volatile("" : : "r"(value));
}

struct bench_summary {
    double median;
    double least;
    double most;
    double spread; /* half of the range, as a share of the median: 0.03 prints as ±3% */
};

/* Sorts `samples`, of which there must be at least one. */
struct bench_summary bench_summarise(double *samples, size_t count);

/* The samples of several contenders, each taken once a round. */
struct bench_rounds {
    size_t count;
    double *samples; /* the caller frees them */
};

/* Each round starts with another contender, so that a change in speed falls on all alike. */
struct bench_rounds bench_run_rounds(size_t rounds, size_t contenders,
                                     double (*measure)(size_t contender, void *context),
                                     void *context);

struct bench_summary bench_summary_of(struct bench_rounds rounds, size_t contender);

/* The median of the ratios within each round. */
double bench_ratio_of(struct bench_rounds rounds, size_t top, size_t bottom);

/* Keys. */

/* A key that looks random. Different indexes give different keys. */
static inline uint64_t bench_key(uint64_t index)
{
    return random_next(&index);
}

/* The next number in [0, range) of the stream whose state is `*state`. */
static inline size_t bench_random_below(uint64_t *state, size_t range)
{
    return scale(random_next(state), range);
}

/* Where Debian's wamerican-huge puts its list. */
#define BENCH_WORDS_PATH "/usr/share/dict/american-english-huge"

#ifdef __cplusplus
}
#endif

#endif
