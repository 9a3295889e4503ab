/* The benchmark's arithmetic: a slip here would falsify every figure and fail no run. */
#include "support/test.h"

#include "compare/experiment.h"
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

static void the_tape_labels_each_word_and_wraps_round(void **state)
{
    (void)state;
    rook_bytes words[] = {{"rook", 4}, {"jay", 3}, {"nutcracker", 10}};
    struct tape tape = tape_record(&(struct bench_words){.words = words, .count = 3});
    for (size_t part = 0; part < 100; part++) {
        const char *at = tape_seek(tape, part, 100);
        do {
            rook_bytes word;
            uint64_t index;
            at = tape_read(tape, at, &word, &index);
            assert_in_range(index, 0, 2);
            assert_int_equal(word.size, words[index].size);
            assert_memory_equal(word.data, words[index].data, word.size);
        } while (at != tape.start);
    }
    free(tape.start);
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
    struct bench_summary summaries[3];
    bench_rounds(4, 3, count_turns, order, summaries);
    assert_string_equal(order, "abcbcacababc");
    /* The first took turns 0, 5, 7 and 9. */
    assert_near(summaries[0].median, 6, 0);
    assert_near(summaries[0].least, 0, 0);
    assert_near(summaries[0].most, 9, 0);
    assert_near(summaries[0].spread, 0.75, 0);
}

static void ratios_are_taken_round_by_round_and_means_are_geometric(void **state)
{
    (void)state;
    struct settings settings = {.rounds = 3, .baseline = &contenders[0]};
    struct experiment experiment = {.settings = &settings};
    for (size_t id = WORKLOADS; id-- > 0;) {
        experiment_add(&experiment, (struct trial){&contenders[1], &workloads[id], 100, 2});
        experiment_add(&experiment, (struct trial){&contenders[0], &workloads[id], 100, 2});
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

    struct term hit = {{&contenders[1], &workloads[HIT], 100, 2}, 0};
    struct term mean = {{&contenders[1], NULL, 100, 2}, 0};
    assert_near(experiment_ratio(&experiment, hit), 2, 0);
    assert_near(experiment_ratio(&experiment, mean), 4, 1e-9);

    experiment.series[0].failure = "wrong";
    assert_true(isnan(experiment_ratio(&experiment, mean)));
    free(experiment.series);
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
        cmocka_unit_test(the_tape_labels_each_word_and_wraps_round),
        cmocka_unit_test(quantiles_are_close_and_the_longest_is_exact),
        cmocka_unit_test(rounds_rotate_and_give_median_and_spread),
        cmocka_unit_test(ratios_are_taken_round_by_round_and_means_are_geometric),
        cmocka_unit_test(the_peak_remembers_memory_that_is_gone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
