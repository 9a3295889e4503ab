#include "kit.h"

#include <stdlib.h>
#include <time.h>

enum { NANOSECONDS = 1000 * 1000 * 1000 };

uint64_t bench_now(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * NANOSECONDS + (uint64_t)now.tv_nsec;
}

double bench_seconds_since(uint64_t start)
{
    return (double)(bench_now() - start) / NANOSECONDS;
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

void bench_rounds(size_t rounds, size_t contenders,
                  double (*measure)(size_t contender, void *context), void *context,
                  struct bench_summary *summaries)
{
    double *samples = bench_allocate(rounds * contenders, sizeof *samples);
    for (size_t round = 0; round < rounds; round++) {
        for (size_t turn = 0; turn < contenders; turn++) {
            size_t contender = (round + turn) % contenders;
            samples[contender * rounds + round] = measure(contender, context);
        }
    }
    for (size_t contender = 0; contender < contenders; contender++)
        summaries[contender] = bench_summarise(&samples[contender * rounds], rounds);
    free(samples);
}
