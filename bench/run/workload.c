#include "run/workload.h"

#include "kit.h"
#include "run/machine.h"

#include <math.h>

enum {
    /* More than the hungriest contender takes while it grows. */
    WARM_BYTES_PER_ENTRY = 96,
    /* And a few huge pages more, unless the table is tiny. */
    WARM_MARGIN = 16 << 20,
    WARM_MARGIN_PER_ENTRY = 256,
    /* Beyond this, looking up every key takes longer than the measurement. */
    LARGEST_AUDIT = 1 << 21,
    DOUBLING_POINTS = 16,
};

#define MILLION 1e6
#define NANOSECONDS_PER_MICROSECOND 1e3

static void create_table(struct subject *subject)
{
    if (subject->job.table)
        subject->type->destroy(subject->job.table);
    subject->job.table = subject->type->create(&subject->setup);
}

static void expect_size(const struct subject *subject, uint64_t entries)
{
    subject_expect("entries in the table", subject->type->size(subject->job.table), entries);
}

static struct tally audit(const struct subject *subject, uint64_t end)
{
    return subject_sweep(subject, LOOP_AUDIT, subject->helpers, 0, end).tally;
}

/* Checks a table that was filled with `entries` keys and has then had `changes` made to it. */
static void verify_keys(const struct subject *subject, uint64_t entries, struct tally changes)
{
    expect_size(subject, entries + changes.keys);
    if (2 * entries > LARGEST_AUDIT)
        return;
    struct tally found = audit(subject, 2 * entries);
    subject_expect("keys that lookups find", found.keys, entries + changes.keys);
    subject_expect("checksum of the keys", found.indexes,
                   entries * (entries - 1) / 2 + changes.indexes);
}

static void verify_filled(const struct subject *subject, uint64_t entries)
{
    verify_keys(subject, entries, (struct tally){0});
}

static struct reading rate_of(struct outcome outcome)
{
    double rate = (double)outcome.timed_operations / outcome.seconds / MILLION;
    return (struct reading){{rate}, outcome.operations};
}

static struct reading measure_steady(const struct workload *workload, struct subject *subject,
                                     size_t threads)
{
    struct outcome outcome = subject_sustain(subject, workload->loop, threads);
    if (workload->effect == CHANGES_TABLE)
        expect_size(subject, subject->job.entries);
    return rate_of(outcome);
}

static struct reading measure_count(const struct workload *workload, struct subject *subject,
                                    size_t threads)
{
    struct outcome outcome = subject_sustain(subject, workload->loop, threads);
    subject->counts += outcome.operations;
    /* Each count wraps round at 32 bits, so only that much of their sum is known. */
    subject_expect("sum of the counts", (uint32_t)audit(subject, subject->job.entries).counts,
                   (uint32_t)subject->counts);
    return rate_of(outcome);
}

static struct reading measure_mix(const struct workload *workload, struct subject *subject,
                                  size_t threads)
{
    struct outcome outcome = subject_sustain(subject, workload->loop, threads);
    verify_keys(subject, subject->job.entries, outcome.tally);
    return rate_of(outcome);
}

/* A small table is built again and again, until the time is used up. */
static struct reading measure_growth(const struct workload *workload, struct subject *subject,
                                     size_t threads)
{
    uint64_t entries = subject->job.entries;
    uint64_t start = bench_now();
    struct outcome total = {0};
    do {
        create_table(subject);
        total.seconds += subject_sweep(subject, workload->loop, threads, 0, entries).seconds;
        total.timed_operations = total.operations += entries;
    } while (bench_seconds_since(start) < subject->seconds);
    verify_filled(subject, entries);
    return rate_of(total);
}

static struct reading measure_latency(const struct workload *workload, struct subject *subject,
                                      size_t threads)
{
    static const double shares[MOST_METRICS] = {0.5, 0.99, 0.999, 0.9999, [LATENCY_LONGEST] = 1};
    struct histogram times = {0};
    create_table(subject);
    subject_time_inserts(subject, threads, &times);
    verify_filled(subject, subject->job.entries);

    struct reading reading = {.operations = times.count};
    for (size_t i = 0; i < workload_metrics(workload); i++)
        reading.metrics[i] =
            (double)histogram_quantile(&times, shares[i]) / NANOSECONDS_PER_MICROSECOND;
    return reading;
}

/* Grows the table from `first` entries to `end`, and returns bytes per entry above `baseline`. */
static struct resident grow_and_weigh(const struct subject *subject, size_t threads, uint64_t first,
                                      uint64_t end, double baseline)
{
    subject_sweep(subject, LOOP_FILL, threads, first, end);
    subject->type->settle();
    struct resident resident = machine_resident();
    return (struct resident){.now = (resident.now - baseline) / (double)end,
                             .peak = (resident.peak - baseline) / (double)end};
}

static struct reading measure_footprint(const struct workload *workload, struct subject *subject,
                                        size_t threads)
{
    (void)workload;
    uint64_t entries = subject->job.entries;
    double baseline = machine_resident().now;
    create_table(subject);
    struct resident bytes = grow_and_weigh(subject, threads, 0, entries, baseline);
    verify_filled(subject, entries);
    return (struct reading){{[FOOTPRINT_FINAL] = bytes.now, [FOOTPRINT_PEAK] = bytes.peak},
                            entries};
}

/* Bytes per entry rise and fall with each resize, so one size alone can flatter any table. */
static struct reading measure_doubling(const struct workload *workload, struct subject *subject,
                                       size_t threads)
{
    (void)workload;
    double baseline = machine_resident().now;
    create_table(subject);
    uint64_t entries = 0;
    double product = 1;
    for (size_t point = 0; point < DOUBLING_POINTS; point++) {
        double factor = exp2(((double)point + 0.5) / DOUBLING_POINTS);
        uint64_t end = (uint64_t)((double)subject->job.entries * factor);
        product *= grow_and_weigh(subject, threads, entries, end, baseline).now;
        entries = end;
    }
    verify_filled(subject, entries);
    return (struct reading){{pow(product, 1.0 / DOUBLING_POINTS)}, entries};
}

#define RATE(effect_on_table, how, which_loop)                                                  \
    .quantity = THROUGHPUT, .effect = (effect_on_table), .metrics = {"rate"}, .measure = (how), \
    .loop = (which_loop)

const struct workload workloads[WORKLOADS] = {
    [HIT] = {"hit", "uniform lookups of present keys", RATE(KEEPS_TABLE, measure_steady, LOOP_HIT),
             .in_mean = true},
    [MISS] = {"miss", "uniform lookups of absent keys",
              RATE(KEEPS_TABLE, measure_steady, LOOP_MISS), .in_mean = true},
    [BATCH] = {"batch", "as hit, 64 lookups a call", RATE(KEEPS_TABLE, measure_steady, LOOP_BATCH)},
    [COUNT] = {"count", "add on Zipf keys", RATE(KEEPS_TABLE, measure_count, LOOP_COUNT),
               .in_mean = true},
    [ZIPF] = {"zipf", "95% get, 5% put on Zipf keys",
              RATE(KEEPS_TABLE, measure_steady, LOOP_OVERWRITE), .write_share = 0.05,
              .in_mean = true},
    [MIX90] = {"mix90", "90% get, 5% insert, 5% remove over 2N keys",
               RATE(CHANGES_TABLE, measure_mix, LOOP_MIX), .write_share = 0.1, .in_mean = true},
    [MIX50] = {"mix50", "50% get, 25% insert, 25% remove over 2N keys",
               RATE(CHANGES_TABLE, measure_mix, LOOP_MIX), .write_share = 0.5, .in_mean = true},
    [CHURN] = {"churn", "insert a new key, remove the oldest",
               RATE(CHANGES_TABLE, measure_steady, LOOP_CHURN)},
    [GROW] = {"grow", "insert N keys into an empty table",
              RATE(BUILDS_TABLE, measure_growth, LOOP_FILL)},
    [WORDS95] = {"words95", "95% get, 5% put on a word list",
                 RATE(CHANGES_TABLE, measure_steady, LOOP_OVERWRITE), .write_share = 0.05,
                 .on_words = true},
    [WORDS50] = {"words50", "50% get, 50% put on a word list",
                 RATE(CHANGES_TABLE, measure_steady, LOOP_OVERWRITE), .write_share = 0.5,
                 .on_words = true},
    [INSERT_LATENCY] = {"latency", "the time of each insert while growing to N", LATENCY,
                        BUILDS_TABLE, .metrics = {"p50", "p99", "p99.9", "p99.99", "longest"},
                        .measure = measure_latency},
    [FOOTPRINT] = {"memory", "resident bytes per entry after growing to N, and at the peak", MEMORY,
                   BUILDS_TABLE, .metrics = {"final", "peak"}, .measure = measure_footprint},
    [DOUBLING] = {"doubling", "resident bytes per entry, geometric mean from N to 2N", MEMORY,
                  BUILDS_TABLE, .metrics = {"mean"}, .measure = measure_doubling},
};

size_t workload_metrics(const struct workload *workload)
{
    size_t count = 1;
    while (count < MOST_METRICS && workload->metrics[count])
        count++;
    return count;
}

/* The order matters because zipf overwrites the counts by which count is verified. */
bool workload_may_follow(const struct workload *last, const struct workload *next)
{
    return last->effect == KEEPS_TABLE && next->effect != BUILDS_TABLE && !next->on_words &&
           last <= next;
}

struct reading workload_run(const struct workload *workload, struct subject *subject,
                            size_t threads)
{
    uint64_t entries = subject->job.entries;
    if (workload->effect != BUILDS_TABLE && !subject->job.table) {
        create_table(subject);
        subject_sweep(subject, LOOP_FILL, subject->helpers, 0, entries);
    }
    if (subject->job.table)
        subject->type->settle();
    if (workload->effect != KEEPS_TABLE && workload->quantity != MEMORY)
        machine_warm_memory(WARM_BYTES_PER_ENTRY * entries +
                            min_size(WARM_MARGIN, WARM_MARGIN_PER_ENTRY * entries));
    subject->job.write_share = (uint32_t)(workload->write_share * UINT32_MAX);
    return workload->measure(workload, subject, threads);
}
