#include "kit.h"

#include <stdlib.h>
#include <string.h>

void bench_fail_with(rook_status status, const char *what)
{
    bool refused = status == ROOK_NO_MEMORY || status == ROOK_IO;
    quit(refused ? EXIT_REFUSED : EXIT_FAILED, "%s: %s", what, rook_strerror(status));
}

static int compare_samples(const void *left, const void *right)
{
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a > b) - (a < b);
}

struct bench_summary bench_summarise(double *samples, size_t count)
{
    qsort(samples, count, sizeof *samples, compare_samples);
    struct bench_summary summary = {
        .median = (samples[(count - 1) / 2] + samples[count / 2]) / 2,
        .least = samples[0],
        .most = samples[count - 1],
    };
    if (summary.median > 0)
        summary.spread = (summary.most - summary.least) / 2 / summary.median;
    return summary;
}

struct bench_rounds bench_run_rounds(size_t rounds, size_t contenders,
                                     double (*measure)(size_t contender, void *context),
                                     void *context)
{
    double *samples = must_allocate(rounds * contenders, sizeof *samples);
    for (size_t round = 0; round < rounds; round++) {
        for (size_t turn = 0; turn < contenders; turn++) {
            size_t contender = (round + turn) % contenders;
            samples[contender * rounds + round] = measure(contender, context);
        }
    }
    return (struct bench_rounds){rounds, samples};
}

struct bench_summary bench_summary_of(struct bench_rounds rounds, size_t contender)
{
    double *samples = must_allocate(rounds.count, sizeof *samples);
    memcpy(samples, &rounds.samples[contender * rounds.count], rounds.count * sizeof *samples);
    struct bench_summary summary = bench_summarise(samples, rounds.count);
    free(samples);
    return summary;
}

double bench_ratio_of(struct bench_rounds rounds, size_t top, size_t bottom)
{
    double *ratios = must_allocate(rounds.count, sizeof *ratios);
    for (size_t i = 0; i < rounds.count; i++)
        ratios[i] =
            rounds.samples[top * rounds.count + i] / rounds.samples[bottom * rounds.count + i];
    double median = bench_summarise(ratios, rounds.count).median;
    free(ratios);
    return median;
}
