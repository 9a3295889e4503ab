#include "run/workload.h"

#include "kit.h"
#include "run/machine.h"

#include <math.h>

enum {
    /* More than any contender allocates while it is measured at a steady size. */
    WARM_BYTES_PER_ENTRY = 96,
    /* And a few huge pages more, unless the table is tiny. */
    WARM_MARGIN = 16 << 20,
    WARM_MARGIN_PER_ENTRY = 256,
    /* Beyond this, looking up every key takes longer than the measurement. */
    LARGEST_AUDIT = 1 << 21,
    DOUBLING_POINTS = 16,
    /* Of these spans of turnovers, the first lets the table settle. */
    STEADY_SPANS = 4,
    TURNOVERS_PER_SPAN = 3,
};

#define MILLION 1e6
#define NANOSECONDS_PER_MICROSECOND 1e3

static void create_table(struct fixture *fixture)
{
    if (fixture->job.table)
        fixture->type->destroy(fixture->job.table);
    fixture->job.table = fixture->type->create(&fixture->setup);
}

static struct totals audit(const struct fixture *fixture, uint64_t end)
{
    return fixture_run_range(fixture, LOOP_AUDIT, fixture->setup_threads, 0, end).totals;
}

static void verify_size(const struct fixture *fixture)
{
    fixture_expect("entries in the table", fixture->type->size(fixture->job.table),
                   fixture->job.entries + fixture->changes.keys);
}

static void verify_keys(const struct fixture *fixture)
{
    uint64_t entries = fixture->job.entries;
    verify_size(fixture);
    if (2 * entries > LARGEST_AUDIT)
        return;
    struct totals found = audit(fixture, 2 * entries);
    fixture_expect("keys that lookups find", found.keys, entries + fixture->changes.keys);
    fixture_expect("checksum of the keys", found.indexes,
                   entries * (entries - 1) / 2 + fixture->changes.indexes);
}

/* Each count wraps round at 32 bits, so only that much of their sum is known. */
static void verify_counts(const struct fixture *fixture)
{
    fixture_expect("sum of the counts", (uint32_t)audit(fixture, fixture->job.entries).counts,
                   (uint32_t)fixture->changes.counts);
}

static struct reading rate_of(struct outcome outcome)
{
    double rate = (double)outcome.timed_operations / outcome.seconds / MILLION;
    return (struct reading){{rate}, outcome.operations};
}

static struct reading measure_rate(const struct workload *workload, struct fixture *fixture,
                                   size_t threads)
{
    return rate_of(fixture_run_timed(fixture, workload->loop, threads));
}

static struct reading measure_count(const struct workload *workload, struct fixture *fixture,
                                    size_t threads)
{
    struct reading reading = measure_rate(workload, fixture, threads);
    fixture->changes.counts += reading.operations;
    return reading;
}

/* A small table is built again and again, until the time is used up. */
static struct reading measure_growth(const struct workload *workload, struct fixture *fixture,
                                     size_t threads)
{
    uint64_t entries = fixture->job.entries;
    uint64_t start = monotonic_nanoseconds();
    struct outcome total = {0};
    do {
        create_table(fixture);
        total.seconds += fixture_run_range(fixture, workload->loop, threads, 0, entries).seconds;
        total.timed_operations = total.operations += entries;
    } while (seconds_since(start) < fixture->seconds);
    return rate_of(total);
}

static struct reading measure_latency(const struct workload *workload, struct fixture *fixture,
                                      size_t threads)
{
    static const double shares[MOST_METRICS] = {0.5, 0.99, 0.999, 0.9999, 1};
    struct histogram times = {0};
    create_table(fixture);
    fixture_time_inserts(fixture, threads, &times);

    struct reading reading = {.operations = times.count};
    for (size_t i = 0; i < workload_metrics(workload); i++)
        reading.metrics[i] =
            (double)histogram_quantile(&times, shares[i]) / NANOSECONDS_PER_MICROSECOND;
    return reading;
}

/* Bytes per entry above `baseline`. */
static struct resident weigh(const struct fixture *fixture, uint64_t entries, double baseline)
{
    fixture->type->settle();
    struct resident resident = machine_resident();
    return (struct resident){.now = (resident.now - baseline) / (double)entries,
                             .peak = (resident.peak - baseline) / (double)entries};
}

static struct reading measure_footprint(const struct workload *workload, struct fixture *fixture,
                                        size_t threads)
{
    (void)workload;
    uint64_t entries = fixture->job.entries;
    double baseline = machine_resident().now;
    create_table(fixture);
    fixture_run_range(fixture, LOOP_FILL, threads, 0, entries);
    struct resident bytes = weigh(fixture, entries, baseline);
    return (struct reading){{[FOOTPRINT_FINAL] = bytes.now, [FOOTPRINT_PEAK] = bytes.peak},
                            entries};
}

/* Bytes per entry rise and fall with each resize, so one size alone can flatter any table. */
static struct reading measure_doubling(const struct workload *workload, struct fixture *fixture,
                                       size_t threads)
{
    (void)workload;
    double baseline = machine_resident().now;
    create_table(fixture);
    uint64_t entries = 0;
    double product = 1;
    double peak = 0;
    for (size_t point = 0; point < DOUBLING_POINTS; point++) {
        double factor = exp2(((double)point + 0.5) / DOUBLING_POINTS);
        uint64_t end = (uint64_t)((double)fixture->job.entries * factor);
        fixture_run_range(fixture, LOOP_FILL, threads, entries, end);
        struct resident bytes = weigh(fixture, end, baseline);
        product *= bytes.now;
        peak = fmax(peak, bytes.peak);
        entries = end;
    }
    fixture->job.entries = entries;
    double mean = pow(product, 1.0 / DOUBLING_POINTS);
    return (struct reading){{[DOUBLING_MEAN] = mean, [DOUBLING_PEAK] = peak}, entries};
}

static struct reading measure_steady(const struct workload *workload, struct fixture *fixture,
                                     size_t threads)
{
    (void)workload;
    uint64_t entries = fixture->job.entries;
    double baseline = machine_resident().now;
    create_table(fixture);
    fixture_run_range(fixture, LOOP_FILL, threads, 0, entries);
    double means[STEADY_SPANS] = {0};
    for (size_t turnover = 0; turnover < STEADY_SPANS * TURNOVERS_PER_SPAN; turnover++) {
        fixture_turn_over(fixture, threads);
        means[turnover / TURNOVERS_PER_SPAN] +=
            weigh(fixture, entries, baseline).now / TURNOVERS_PER_SPAN;
    }
    return (struct reading){{[STEADY_EARLY] = means[1], [STEADY_LATE] = means[STEADY_SPANS - 1]},
                            entries * (1 + 2 * STEADY_SPANS * TURNOVERS_PER_SPAN)};
}

#define RATE(effect_on_table, which_loop, how, check)                                           \
    .quantity = THROUGHPUT, .effect = (effect_on_table), .metrics = {"rate"}, .measure = (how), \
    .verify = (check), .loop = (which_loop)
#define READS(loop) RATE(KEEPS_TABLE, loop, measure_rate, NULL)
#define COUNTS(loop) RATE(KEEPS_TABLE, loop, measure_count, verify_counts)
#define PUTS(loop, share) RATE(KEEPS_TABLE, loop, measure_rate, verify_size), .write_share = (share)
#define EDITS(share) \
    RATE(KEEPS_TABLE, LOOP_VISIT_OR_EDIT, measure_rate, verify_counts), .write_share = (share)
#define MIXES(share) \
    RATE(CHANGES_TABLE, LOOP_MIX, measure_rate, verify_keys), .write_share = (share)
#define TURNS_OVER(loop) \
    RATE(CHANGES_TABLE, loop, measure_rate, verify_size), .cycle_seconds = 300e-9
#define WORDS(share) PUTS(LOOP_GET_OR_PUT, share), .distribution = UNIFORM_PRESENT, .on_words = true
#define FILLS(how) BUILDS_TABLE, .measure = (how), .verify = verify_keys, .loop = LOOP_FILL

const struct workload workloads[WORKLOADS] = {
    [HIT] = {"hit", "uniform lookups of present keys", READS(LOOP_HIT),
             .distribution = UNIFORM_PRESENT, .in_mean = true},
    [MISS] = {"miss", "uniform lookups of absent keys", READS(LOOP_MISS),
              .distribution = UNIFORM_ABSENT, .in_mean = true},
    [BATCH] = {"batch", "as hit, 64 lookups a call", READS(LOOP_BATCH),
               .distribution = UNIFORM_PRESENT},
    [BATCH50] = {"batch50", "as batch, with half of the keys absent", READS(LOOP_MIXED_BATCH),
                 .distribution = UNIFORM_EITHER},
    [COUNT] = {"count", "add on Zipf keys", COUNTS(LOOP_COUNT), .in_mean = true},
    [ADD_MANY] = {"addmany", "as count, 64 adds a call", COUNTS(LOOP_ADD_MANY)},
    [ONE_KEY] = {"onekey", "all threads add to one key", COUNTS(LOOP_ONE_KEY)},
    [UPDATE] = {"update", "read-modify-write by callback on Zipf keys", COUNTS(LOOP_UPDATE),
                .distribution = ZIPF_PRESENT, .in_mean = true},
    [EDIT5] = {"edit5", "95% lookups, 5% edits on Zipf keys", EDITS(0.05),
               .distribution = ZIPF_PRESENT, .in_mean = true},
    [EDIT50] = {"edit50", "50% lookups, 50% edits, uniform", EDITS(0.5),
                .distribution = UNIFORM_PRESENT, .in_mean = true},
    [ZIPF] = {"zipf", "95% get, 5% put on Zipf keys", PUTS(LOOP_ZIPF, 0.05),
              .distribution = ZIPF_PRESENT, .in_mean = true},
    [PUT50] = {"put50", "50% get, 50% put, uniform", PUTS(LOOP_GET_OR_PUT, 0.5),
               .distribution = UNIFORM_PRESENT, .in_mean = true},
    [MIX90] = {"mix90", "90% get, 5% insert, 5% remove over 2N keys", MIXES(0.1), .in_mean = true},
    [MIX50] = {"mix50", "50% get, 25% insert, 25% remove over 2N keys", MIXES(0.5),
               .in_mean = true},
    [FRESH90] = {"fresh90", "as mix90, over keys that never return", TURNS_OVER(LOOP_FRESH_MIX),
                 .write_share = 0.1, .aged = true},
    [FRESH50] = {"fresh50", "as mix50, over keys that never return", TURNS_OVER(LOOP_FRESH_MIX),
                 .write_share = 0.5, .aged = true},
    [CHURN] = {"churn", "insert a new key, remove the oldest", TURNS_OVER(LOOP_CHURN)},
    [GROW] = {"grow", "insert N keys into an empty table",
              RATE(BUILDS_TABLE, LOOP_FILL, measure_growth, verify_keys), .cycle_seconds = 20e-9},
    [WORDS95] = {"words95", "95% get, 5% put on a word list", WORDS(0.05)},
    [WORDS50] = {"words50", "50% get, 50% put on a word list", WORDS(0.5)},
    [INSERT_LATENCY] = {"latency", "the time of each insert while growing to N", LATENCY,
                        FILLS(measure_latency),
                        .metrics = {"p50", "p99", "p99.9", "p99.99", "longest"}},
    [FOOTPRINT] = {"memory", "resident bytes per entry after growing to N, and at the peak", MEMORY,
                   FILLS(measure_footprint), .metrics = {"final", "peak"}},
    [DOUBLING] = {"doubling", "resident bytes per entry from N to 2N: geometric mean, and peak",
                  MEMORY, FILLS(measure_doubling), .metrics = {"mean", "peak"}},
    [STEADY] = {"steady", "resident bytes per entry, early and late in a long churn", MEMORY,
                BUILDS_TABLE, .metrics = {"early", "late"}, .measure = measure_steady,
                .verify = verify_size, .loop = LOOP_CHURN},
};

size_t workload_metrics(const struct workload *workload)
{
    size_t count = 1;
    while (count < MOST_METRICS && workload->metrics[count])
        count++;
    return count;
}

/* All tables of one shape have the same loops, so any other shows those of one that is not here. */
static bool has_loop(const struct contender *contender, enum shape shape, enum loop loop)
{
    if (contender->adapter)
        return contender->adapter->types[shape].loops[loop];
    if (!(contender->shapes_elsewhere >> shape & 1))
        return false;
    for (const struct contender *other = contenders; other->name; other++) {
        if (other->adapter && other->adapter->types[shape].loops[loop])
            return true;
    }
    return false;
}

bool workload_applies(const struct workload *workload, const struct contender *contender,
                      enum shape shape)
{
    return workload->on_words == (shape == SHAPE_WORD_LIST) &&
           has_loop(contender, shape, workload->loop);
}

/* The order matters because puts overwrite the counts by which adds are verified. */
bool workload_may_follow(const struct workload *last, const struct workload *next)
{
    return last->effect == KEEPS_TABLE && next->effect != BUILDS_TABLE &&
           last->on_words == next->on_words && last <= next;
}

void workload_prepare(const struct workload *workload, struct fixture *fixture, size_t threads)
{
    uint64_t entries = fixture->job.entries;
    bool is_timed = workload->quantity != MEMORY;
    if (workload->effect != BUILDS_TABLE && !fixture->job.table) {
        create_table(fixture);
        fixture_run_range(fixture, LOOP_FILL, fixture->setup_threads, 0, entries);
    }
    if (workload->effect == BUILDS_TABLE && is_timed && fixture->job.space.shape != SHAPE_U64)
        fixture->job.keys = keys_lay_out(&fixture->job);
    fixture_rewind(fixture, workload->distribution);
    if (workload->aged)
        fixture_turn_over(fixture, threads);
    if (fixture->job.table)
        fixture->type->settle();

    bool may_allocate = workload->effect != KEEPS_TABLE || workload->loop == LOOP_GET_OR_PUT ||
                        workload->loop == LOOP_VISIT_OR_EDIT;
    size_t each = workload->effect == BUILDS_TABLE ? shape_most_bytes[fixture->job.space.shape]
                                                   : WARM_BYTES_PER_ENTRY;
    if (may_allocate && is_timed)
        machine_warm_memory(each * entries +
                            min_size(WARM_MARGIN, WARM_MARGIN_PER_ENTRY * entries));
    fixture->job.write_share = (uint32_t)(workload->write_share * UINT32_MAX);
}

struct reading workload_measure(const struct workload *workload, struct fixture *fixture,
                                size_t threads)
{
    struct reading reading = workload->measure(workload, fixture, threads);
    fixture->type->end_slice();
    return reading;
}

void workload_verify(const struct workload *workload, const struct fixture *fixture)
{
    if (workload->verify)
        workload->verify(fixture);
}
