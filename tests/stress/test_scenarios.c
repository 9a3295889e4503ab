/* The stress itself: a fixed amount of every scenario, which must reach the engines' rare paths. */
#include "adapter/flat_shape.h"
#include "base/compiler.h"
#include "command.h"

enum column { ROUNDS, OPERATIONS, RESIZES, SPLITS, MERGES, OVERFLOWS, EVICTIONS, STASHED };

enum { SANITIZED = UNDER_TSAN || UNDER_ASAN };

static unsigned long long figure(const char *output, const char *table, const char *engine,
                                 const char *scenario, enum column column)
{
    char row[64];
    snprintf(row, sizeof row, "\n%-9s %-9s %-8s", table, engine, scenario);
    char *next = (char *)assert_says(output, row);
    for (enum column skipped = ROUNDS; skipped < column; skipped++)
        strtoull(next, &next, 10);
    return strtoull(next, NULL, 10);
}

static void assert_every_scenario_resized(const char *output, const char *table, const char *engine)
{
    static const char *const scenarios[] = {"owned", "hot",   "resize", "tiny",   "churn",
                                            "scan",  "clear", "crowd",  "history"};
    for (size_t i = 0; i < sizeof scenarios / sizeof *scenarios; i++)
        assert_true(figure(output, table, engine, scenarios[i], RESIZES) > 0);
}

static void every_scenario_holds_on_every_engine(void **state)
{
    const char *table = *state;
    const char *output =
        run(EXIT_HOLDS, "stress --table %s --threads 4 --seed 1 --rounds 1", table);
    assert_every_scenario_resized(output, table, "chained");
    assert_every_scenario_resized(output, table, "linear");
    assert_every_scenario_resized(output, table, "cuckoo");
    assert_true(figure(output, table, "chained", "resize", OVERFLOWS) > 0);
    assert_true(figure(output, table, "cuckoo", "resize", EVICTIONS) > 0);
}

static void every_scenario_holds_with_other_probing(void **state)
{
    const char *probing = *state;
    const char *output = run(
        EXIT_HOLDS, "stress --engine linear --probing %s --threads 4 --seed 2 --rounds 1", probing);
    assert_every_scenario_resized(output, "map", probing);
}

/* The seed chooses the first scenario's shape, and each later one has the next. */
static void every_scenario_holds_on_a_flat_table(void **state)
{
    const char *seed = *state;
    const char *output =
        run(EXIT_HOLDS, "stress --table flat --threads 4 --seed %s --rounds 1", seed);
    assert_every_scenario_resized(output, "flat", "-");
}

static void every_shape_holds(void **state)
{
    const char *scenario = *state;
    const char *output =
        run(EXIT_HOLDS, "stress --table flat --scenario %s --threads 3 --seed 8 --rounds %d",
            scenario, FLAT_SHAPE_COUNT);
    assert_int_equal(figure(output, "flat", "-", scenario, ROUNDS), FLAT_SHAPE_COUNT);
}

static void large_flat_tables_split_and_merge(void **state)
{
    const char *shape = *state;
    const char *output = run(
        EXIT_HOLDS,
        "stress --table flat --shape %s --scenario resize --threads 3 --seed 4 --rounds 2", shape);
    assert_true(figure(output, "flat", "-", "resize", SPLITS) > 0);
    assert_true(figure(output, "flat", "-", "resize", MERGES) > 0);
}

static void tiny_tables_use_the_stash(void **state)
{
    (void)state;
    const char *output =
        run(EXIT_HOLDS, "stress --engine cuckoo --scenario tiny --threads 2 --seed 3 --rounds 30");
    assert_int_equal(figure(output, "map", "cuckoo", "tiny", ROUNDS), 30);
    assert_true(figure(output, "map", "cuckoo", "tiny", STASHED) > 0);
}

static void large_tables_split_and_merge(void **state)
{
    const char *engine = *state;
    const char *output = run(
        EXIT_HOLDS, "stress --engine %s --scenario resize --threads 3 --seed 4 --rounds 2", engine);
    assert_true(figure(output, "map", engine, "resize", SPLITS) > 0);
    assert_true(figure(output, "map", engine, "resize", MERGES) > 0);
}

static void every_scenario_holds_on_a_cache(void **state)
{
    const char *engine = *state;
    static const char *const scenarios[] = {"expiry", "evict", "weigh", "loads"};
    const char *output =
        run(EXIT_HOLDS, "stress --table cache --engine %s --threads 4 --seed 5 --rounds 1", engine);
    for (size_t i = 0; i < sizeof scenarios / sizeof *scenarios; i++)
        assert_true(figure(output, "cache", engine, scenarios[i], OPERATIONS) > 0);
}

static void prefix_searches_hold_beside_a_writer(void **state)
{
    (void)state;
    const char *output = run(EXIT_HOLDS, "stress --table prefix --threads 4 --seed 5 --rounds %d",
                             SANITIZED ? 2 : 4);
    assert_true(figure(output, "prefix", "chained", "routes", OPERATIONS) > 0);
    assert_true(figure(output, "prefix", "linear", "routes", OPERATIONS) > 0);
    assert_true(figure(output, "prefix", "cuckoo", "routes", OPERATIONS) > 0);
}

static void placements_hold_beside_a_writer(void **state)
{
    (void)state;
    const char *output =
        run(EXIT_HOLDS, "stress --table placement --threads 4 --seed 6 --rounds 1");
    assert_true(figure(output, "placement", "-", "ring", OPERATIONS) > 0);
    assert_true(figure(output, "placement", "-", "share", OPERATIONS) > 0);
    assert_true(figure(output, "placement", "-", "ketama", OPERATIONS) > 0);
}

#define TEST_WITH(test, argument)                               \
    {                                                           \
#test " (" argument ")", (test), NULL, NULL, (argument) \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_WITH(every_scenario_holds_on_every_engine, "map"),
        TEST_WITH(every_scenario_holds_on_every_engine, "dict"),
        TEST_WITH(every_scenario_holds_on_every_engine, "nodes"),
#ifdef STRESS_HAS_CXX
        TEST_WITH(every_scenario_holds_on_every_engine, "node-map"),
#endif
        TEST_WITH(every_scenario_holds_with_other_probing, "quadratic"),
        TEST_WITH(every_scenario_holds_with_other_probing, "double"),
        TEST_WITH(every_scenario_holds_on_a_flat_table, "0"),
        TEST_WITH(every_scenario_holds_on_a_flat_table, "9"),
        TEST_WITH(every_shape_holds, "tiny"),
#if !UNDER_TSAN /* these are slow there, and the others reach the same code */
        TEST_WITH(every_shape_holds, "history"),
        TEST_WITH(large_flat_tables_split_and_merge, "16:32"),
#endif
        TEST_WITH(large_flat_tables_split_and_merge, "mixed:8"),
        cmocka_unit_test(tiny_tables_use_the_stash),
        TEST_WITH(large_tables_split_and_merge, "chained"),
        TEST_WITH(large_tables_split_and_merge, "linear"),
        TEST_WITH(large_tables_split_and_merge, "cuckoo"),
        TEST_WITH(every_scenario_holds_on_a_cache, "linear"),
#if !UNDER_TSAN
        TEST_WITH(every_scenario_holds_on_a_cache, "chained"),
        TEST_WITH(every_scenario_holds_on_a_cache, "cuckoo"),
#endif
        cmocka_unit_test(prefix_searches_hold_beside_a_writer),
        cmocka_unit_test(placements_hold_beside_a_writer),
    };
    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
