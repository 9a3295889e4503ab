/* A bin is a small floating-point number: how far to shift, and the leading bits that remain. */
#include "run/histogram.h"

#include "base/bits.h"

enum { STEPS = 1 << HISTOGRAM_STEP_BITS };

static size_t bin_of(uint64_t duration)
{
    size_t shift = (size_t)(63 - HISTOGRAM_STEP_BITS - __builtin_clzll(duration | STEPS));
    return shift * STEPS + (duration >> shift);
}

static uint64_t longest_in(size_t bin)
{
    size_t shift = max_size(bin / STEPS, 1) - 1;
    return ((bin - shift * STEPS + 1) << shift) - 1;
}

void histogram_record(struct histogram *histogram, uint64_t duration)
{
    histogram->count++;
    histogram->longest = max_size(histogram->longest, duration);
    histogram->bins[bin_of(duration)]++;
}

void histogram_merge(struct histogram *into, const struct histogram *from)
{
    into->count += from->count;
    into->longest = max_size(into->longest, from->longest);
    for (size_t bin = 0; bin < HISTOGRAM_BINS; bin++)
        into->bins[bin] += from->bins[bin];
}

uint64_t histogram_quantile(const struct histogram *histogram, double share)
{
    size_t bin = 0;
    uint64_t counted = histogram->bins[0];
    while ((double)counted < share * (double)histogram->count)
        counted += histogram->bins[++bin];
    return min_size(longest_in(bin), histogram->longest);
}
