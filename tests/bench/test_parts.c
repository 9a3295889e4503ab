/* The benchmark's arithmetic: a slip here would falsify every figure and fail no run. */
#include "support/test.h"

#include "compare/label.h"
#include "run/draws.h"
#include "run/machine.h"

#include <math.h>

enum { DRAWS = 1000 * 1000, MIB = 1 << 20 };

static void assert_near(double found, double expected, double tolerance)
{
    if (!(fabs(found - expected) <= tolerance))
        fail_msg("expected %g within %g, found %g", expected, tolerance, found);
}

static size_t octave_of(uint64_t index)
{
    return (size_t)(63 - __builtin_clzll(index + 1));
}

static void check_zipf(size_t entries)
{
    double weights[64] = {0};
    double total = 0;
    for (size_t index = 0; index < entries; index++) {
        double weight = pow((double)index + 1, -0.99);
        weights[octave_of(index)] += weight;
        total += weight;
    }

    struct zipf zipf;
    zipf_prepare(&zipf, entries);
    double drawn[64] = {0};
    uint64_t random = 1;
    for (size_t draw = 0; draw < DRAWS; draw++) {
        random = next_random(random);
        uint64_t index = zipf_draw(&zipf, random);
        require(index < entries);
        drawn[octave_of(index)]++;
    }
    for (size_t octave = 0; octave < 64; octave++)
        assert_near(drawn[octave] / DRAWS, weights[octave] / total, 0.002);
    assert_true(zipf_draw(&zipf, UINT64_MAX) < entries);
}

static void zipf_draws_follow_the_law_from_head_to_tail(void **state)
{
    (void)state;
    static const size_t sizes[] = {1, 2, 1000, 150000, 2000000};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
        check_zipf(sizes[i]);
}

static void the_operation_is_chosen_independently_of_the_key(void **state)
{
    (void)state;
    enum { KEYS = 16 };
    double writes[KEYS] = {0};
    uint64_t random = 1;
    for (size_t draw = 0; draw < DRAWS; draw++) {
        random = next_random(random);
        writes[scale(random, KEYS)] += falls_within(random, UINT32_MAX / 10);
    }
    for (size_t key = 0; key < KEYS; key++)
        assert_near(writes[key] * KEYS / DRAWS, 0.1, 0.005);
}

static const rook_bytes birds[] = {{"rook", 4}, {"rook1", 5}, {"nutcracker", 10}};

static struct job job_on(enum shape shape, size_t entries)
{
    return (struct job){.entries = entries, .space = {shape, birds, sizeof birds / sizeof *birds}};
}

static int compare_keys(const void *left, const void *right)
{
    const rook_bytes *a = left;
    const rook_bytes *b = right;
    return a->size != b->size ? (a->size < b->size ? -1 : 1) : memcmp(a->data, b->data, a->size);
}

static void each_shape_has_distinct_keys_of_its_sizes(void **state)
{
    (void)state;
    enum { KEYS = 30000 };
    static const size_t sizes[SHAPES][2] = {
        [SHAPE_UUID] = {16, 16}, [SHAPE_FLOW] = {16, 16},  [SHAPE_WORD] = {4, 15},
        [SHAPE_URL] = {40, 80},  [SHAPE_SESSION] = {8, 8}, [SHAPE_GROUP] = {4, 15},
        [SHAPE_PAGE] = {40, 80}};
    for (enum shape shape = SHAPE_UUID; shape < SHAPES; shape++) {
        struct job job = job_on(shape, KEYS);
        rook_bytes *keys = keys_lay_out(&job);
        qsort(keys, KEYS, sizeof *keys, compare_keys);
        assert_int_equal(keys[0].size, sizes[shape][0]);
        assert_int_equal(keys[KEYS - 1].size, sizes[shape][1]);
        for (size_t i = 1; i < KEYS; i++)
            assert_true(compare_keys(&keys[i - 1], &keys[i]) < 0);
        free(keys);
    }
}

/* Checks the worker's requests until they wrap round, and counts them. */
static size_t count_requests(const struct job *job, const struct worker *worker)
{
    size_t count = 0;
    const char *at = worker->request;
    do {
        rook_bytes key;
        uint64_t index;
        at = stream_read(worker->requests, at, &key, &index);
        assert_in_range(index, job->entries, 2 * job->entries - 1);
        char buffer[LONGEST_KEY];
        rook_bytes expected = shape_key(&job->space, index, buffer);
        assert_int_equal(compare_keys(&key, &expected), 0);
        count++;
    } while (at != worker->request);
    return count;
}

static void threads_share_out_the_requests_and_wrap_round(void **state)
{
    (void)state;
    enum { ENTRIES = 10, REQUESTS = 4 * ENTRIES, FEW = 7, MANY = 100 };
    struct job job = job_on(SHAPE_URL, ENTRIES);
    struct stream stream = stream_draw(&job, UNIFORM_ABSENT);
    struct worker workers[MANY];
    stream_divide(stream, workers, FEW);
    size_t total = 0;
    for (size_t i = 0; i < FEW; i++)
        total += count_requests(&job, &workers[i]);
    assert_int_equal(total, REQUESTS);

    stream_divide(stream, workers, MANY);
    for (size_t i = 0; i < MANY; i++)
        assert_in_range(count_requests(&job, &workers[i]), 1, REQUESTS);
    free((void *)stream.start);
}

static void slices_go_on_with_keys_that_never_return(void **state)
{
    (void)state;
    enum { ENTRIES = 101, THREADS = 3, SLICES = 3 };
    struct fixture fixture = {
        .type = &contenders[0].adapter->types[SHAPE_U64],
        .job.entries = ENTRIES,
        .setup_threads = 1,
        .seconds = LEAST_SECONDS,
    };
    workload_prepare(&workloads[FRESH50], &fixture, THREADS);
    for (size_t slice = 0; slice < SLICES; slice++) {
        assert_int_equal(fixture_run_range(&fixture, LOOP_AUDIT, 1, 0, ENTRIES).totals.keys, 0);
        workload_measure(&workloads[FRESH50], &fixture, THREADS);
        assert_in_range(fixture.type->size(fixture.job.table), ENTRIES, ENTRIES + THREADS);
    }
    fixture_rewind(&fixture, NO_REQUESTS);
    fixture.type->destroy(fixture.job.table);
}

static void quantiles_are_close_and_the_longest_is_exact(void **state)
{
    (void)state;
    struct histogram halves[2] = {0};
    for (uint64_t duration = 1; duration <= 100000; duration++)
        histogram_record(&halves[duration % 2], duration);
    histogram_merge(&halves[1], &halves[0]);

    static const double shares[] = {0.0001, 0.001, 0.5, 0.99};
    for (size_t i = 0; i < sizeof shares / sizeof *shares; i++) {
        uint64_t exact = (uint64_t)round(shares[i] * 100000);
        assert_in_range(histogram_quantile(&halves[1], shares[i]), exact, exact + exact / 32);
    }
    assert_int_equal(histogram_quantile(&halves[1], 1), 100000);
    histogram_record(&halves[1], UINT64_MAX);
    assert_int_equal(histogram_quantile(&halves[1], 1), UINT64_MAX);
}

static double count_turns(size_t contender, void *context)
{
    char *order = context;
    size_t turn = strlen(order);
    order[turn] = (char)('a' + contender);
    return (double)turn;
}

static void rounds_rotate_and_give_median_and_spread(void **state)
{
    (void)state;
    char order[16] = "";
    struct bench_rounds rounds = bench_run_rounds(4, 3, count_turns, order);
    struct bench_summary first = bench_summary_of(rounds, 0);
    assert_string_equal(order, "abcbcacababc");
    /* The first took turns 0, 5, 7 and 9. */
    assert_near(first.median, 6, 0);
    assert_near(first.least, 0, 0);
    assert_near(first.most, 9, 0);
    assert_near(first.spread, 0.75, 0);
    /* The second took 1, 3, 8 and 10. */
    assert_near(bench_ratio_of(rounds, 0, 1), (7.0 / 8 + 9.0 / 10) / 2, 1e-9);
    free(rounds.samples);
}

static struct trial trial_of(size_t contender, const struct workload *workload)
{
    return (struct trial){&contenders[contender], workload, .entries = 100, .threads = 2};
}

static void a_slow_spell_cancels_out_of_paired_slices(void **state)
{
    (void)state;
    struct settings settings = {.rounds = 1, .baseline = &contenders[0]};
    struct experiment experiment = {.settings = &settings};
    /* The rates halve between the third turns of the two: the medians would give 0.55. */
    double slices[2][5] = {{100, 100, 100, 50, 50}, {110, 110, 55, 55, 55}};
    for (size_t i = 0; i < 2; i++) {
        experiment_add(&experiment, trial_of(i, &workloads[HIT]));
        experiment.series[i].slices = slices[i];
        experiment.series[i].slice_count = 5;
    }
    assert_near(experiment_ratio(&experiment, (struct term){trial_of(1, &workloads[HIT]), 0}), 1.1,
                1e-9);
    free(experiment.series);
}

static void ratios_are_taken_round_by_round_and_means_are_geometric(void **state)
{
    (void)state;
    struct settings settings = {.rounds = 3, .baseline = &contenders[0]};
    struct experiment experiment = {.settings = &settings};
    for (size_t id = WORKLOADS; id-- > 0;) {
        experiment_add(&experiment, trial_of(1, &workloads[id]));
        experiment_add(&experiment, trial_of(0, &workloads[id]));
    }
    /* The ratios are 2, 2 and 1/3; that of the medians would be 1. */
    static const double rates[2][3] = {{1, 2, 6}, {2, 4, 2}};
    for (struct series *series = experiment.series; series < experiment.series + experiment.count;
         series++) {
        bool is_ours = series->trial.contender == &contenders[1];
        size_t id = (size_t)(series->trial.workload - workloads);
        double factor = is_ours && (id == MISS || id == BATCH) ? 64 : 1;
        for (size_t round = 0; round < settings.rounds; round++)
            series->samples[round][0] = factor * rates[is_ours][round];
    }

    struct term hit = {trial_of(1, &workloads[HIT]), 0};
    struct term mean = {trial_of(1, NULL), 0};
    assert_near(experiment_ratio(&experiment, hit), 2, 0);
    assert_near(experiment_ratio(&experiment, mean), 4, 1e-9);

    experiment.series[0].failure = WRONG;
    assert_true(isnan(experiment_ratio(&experiment, mean)));
    free(experiment.series);
}

static void set_rate(struct experiment *experiment, const struct contender *contender,
                     enum workload_id id, double rate)
{
    struct trial trial = {contender, &workloads[id], .entries = 100, .threads = 1};
    experiment_add(experiment, trial);
    ((struct series *)experiment_find(experiment, trial))->samples[0][0] = rate;
}

static void each_workload_is_compared_with_its_best_concurrent_peer(void **state)
{
    (void)state;
    const struct contender *tbb = find_contender("tbb");
    const struct contender *lfht = find_contender("lfht");
    const struct contender *unsynced = find_contender("unsynced");
    if (!tbb || !lfht || !unsynced)
        skip();
    struct settings settings = {.rounds = 1};
    struct experiment experiment = {.settings = &settings};
    static const enum workload_id ids[] = {HIT, MISS, COUNT, ZIPF, MIX90, MIX50, GROW, FOOTPRINT};
    for (size_t i = 0; i < sizeof ids / sizeof *ids; i++) {
        set_rate(&experiment, &contenders[0], ids[i], 4);
        set_rate(&experiment, tbb, ids[i], 2);
        set_rate(&experiment, lfht, ids[i], ids[i] == MISS || ids[i] == GROW ? 128 : 1);
        set_rate(&experiment, unsynced, ids[i], 1000);
    }
    const struct contender *libcuckoo = find_contender("libcuckoo");
    if (libcuckoo)
        set_rate(&experiment, libcuckoo, FOOTPRINT, 3);

    struct term term = {{&contenders[0], NULL, .entries = 100, .threads = 1}, 0};
    /* Five ratios of 2, and one of 1/32. */
    assert_near(experiment_ratio(&experiment, term), 1, 1e-9);
    assert_string_equal(baseline_label(&experiment, term).chars, "tbb, lfht");
    term.trial.workload = &workloads[MISS];
    assert_ptr_equal(experiment_baseline(&experiment, term), lfht);
    /* lfht is sized ahead, and for memory less is better. */
    term.trial.workload = &workloads[GROW];
    assert_ptr_equal(experiment_baseline(&experiment, term), tbb);
    term.trial.workload = &workloads[FOOTPRINT];
    assert_ptr_equal(experiment_baseline(&experiment, term), tbb);
    experiment_free(&experiment);
}

static void the_peak_remembers_memory_that_is_gone(void **state)
{
    (void)state;
    if (UNDER_TSAN || UNDER_ASAN)
        skip(); /* their shadow memory is resident too */
    struct resident before = machine_resident();
    machine_warm_memory(64 * MIB);
    struct resident after = machine_resident();
    assert_near(after.now - before.now, 0, 8 * MIB);
    assert_near(after.peak - before.now, 64 * MIB, 16 * MIB);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zipf_draws_follow_the_law_from_head_to_tail),
        cmocka_unit_test(the_operation_is_chosen_independently_of_the_key),
        cmocka_unit_test(each_shape_has_distinct_keys_of_its_sizes),
        cmocka_unit_test(threads_share_out_the_requests_and_wrap_round),
        cmocka_unit_test(slices_go_on_with_keys_that_never_return),
        cmocka_unit_test(a_slow_spell_cancels_out_of_paired_slices),
        cmocka_unit_test(quantiles_are_close_and_the_longest_is_exact),
        cmocka_unit_test(rounds_rotate_and_give_median_and_spread),
        cmocka_unit_test(ratios_are_taken_round_by_round_and_means_are_geometric),
        cmocka_unit_test(each_workload_is_compared_with_its_best_concurrent_peer),
        cmocka_unit_test(the_peak_remembers_memory_that_is_gone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
