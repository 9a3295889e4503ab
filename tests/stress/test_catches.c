/* The stress can fail: it runs here against a library with deliberate faults. */
#include "command.h"

#include <string.h>

#define SETTINGS "--engine linear --threads 2 --seed 7 --rounds 1"

static void each_fault_is_caught_and_explained(void **state)
{
    (void)state;
    const struct {
        const char *fault, *table, *scenario, *says;
    } cases[] = {
        {"false-miss", "map", "resize", "came:      before = absent"},
        {"wrong-batch", "map", "owned", "batched get"},
        {"lost-add", "map", "owned", "VIOLATION in map linear owned, round 1"},
        {"lost-hot-add", "map", "hot", "one chain from absent"},
        {"lost-hot-add", "map", "crowd", "one chain from absent"},
        {"false-miss", "map", "churn", "operation: get "},
        {"idle-clear", "map", "clear", "absent"},
        {"wrong-size", "map", "tiny", "operation: size"},
        {"scan-skips", "map", "scan", "0 visits"},
        {"scan-repeats", "map", "scan", "scan, at key"},
        {"scan-skips", "map", "owned", "the visits of the last scan"},
        {"torn-get", "flat --shape 16:32", "hot", "torn, stale"},
        {"torn-get", "flat --shape short:13", "history", "torn, stale"},
        {"torn-get", "flat --shape 8:8", "tiny", "operation: get "},
        {"torn-batch", "flat --shape 40:16", "owned", "batched get"},
        {"torn-put", "flat --shape 64:128", "owned", "torn, stale"},
        {"torn-scan", "flat --shape long:16", "scan", "operation: scan"},
        {"torn-sample", "flat --shape 13:21", "owned", "operation: sample"},
        {"cut-key", "flat --shape mixed:16", "scan", "operation: scan"},
        {"overrun", "flat --shape 13:21", "tiny", "VIOLATION in flat 13:21 tiny, round 1"},
        {"partial-add", "flat --shape 16:32", "hot", "torn, stale"},
        {"add-sees-zeros", "flat --shape 16:8", "owned", "before = 0|absent"},
        {"add-sees-zeros", "flat --shape 16:8", "history", "not linearizable"},
        {"unzeroed-copy", "flat --shape 8:16", "owned", "torn, stale"},
        {"lost-update", "flat --shape 16:16", "crowd", "VIOLATION"},
        {"flat-miss", "flat", "resize", " --shape "},
        {"released-value", "dict", "owned", "torn, stale"},
        {"no-release", "dict", "tiny", "one release of each stored value"},
        {"lost-put", "cache", "expiry", "VIOLATION in cache linear expiry, round 1"},
        {"dropped-put", "cache", "expiry", "the value that was just stored"},
        {"lost-remove", "cache", "evict", "the older version"},
        {"late-expiry", "cache", "expiry", "a value that expired at"},
        {"load-beats-write", "cache", "loads", "VIOLATION in cache linear loads"},
        {"torn-hit", "cache", "weigh", "a torn or misplaced value"},
        {"no-removed", "cache", "evict", "the calls of `removed`"},
        {"loose-limit", "cache", "weigh", "operation: bytes"},
        {"short-match", "prefix", "routes", "match of string"},
        {"idle-list", "prefix", "routes", "present throughout"},
        {"short-key", "placement", "ring", "locate"},
        {"short-key", "placement", "share", "locate"},
        {"short-key", "placement", "ketama", "locate"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const char *output =
            run(EXIT_VIOLATION, "FAULT=%s faulty --table %s --scenario %s " SETTINGS,
                cases[i].fault, cases[i].table, cases[i].scenario);
        assert_says(output, cases[i].says);
        assert_says(assert_says(assert_says(output, "expected:"), "came:"), "repeat:");
    }
}

static void the_printed_command_repeats_the_failure(void **state)
{
    (void)state;
    write_file("rook's keys", LITERAL("rook\ncrow\n"));
    char *first =
        strdup(run(EXIT_VIOLATION, "FAULT=false-miss faulty --scenario tiny --engine linear "
                                   "--probing double --threads 1 --keys \"rook's keys\""));
    require(first);
    const char *command = assert_says(first, "repeat:");
    assert_string_equal(run(EXIT_VIOLATION, "FAULT=false-miss %s", command), first);
    run(EXIT_HOLDS, "%s", command);
    free(first);
}

static void a_history_with_a_violation_is_cut_down_and_saved(void **state)
{
    (void)state;
    const char *output = run(
        EXIT_VIOLATION, "rm -f *.history; FAULT=false-miss faulty --scenario history " SETTINGS);
    assert_says(assert_says(output, "not linearizable"), "Saved as rookery-7-");
    output = run(EXIT_VIOLATION, "stress --check rookery-7-*.history");
    assert_in_range(strtoul(assert_says(output, "Cut down from "), NULL, 10), 2, 20);
}

static void a_search_over_its_budget_is_undecided(void **state)
{
    (void)state;
    const char *output = run(EXIT_UNDECIDED, "stress --scenario history --budget 10 " SETTINGS);
    assert_says(output, "undecided");
    assert_null(strstr(output, "All holds"));
}

static void the_watchdog_turns_a_hang_into_a_failure(void **state)
{
    (void)state;
    const char *output =
        run(EXIT_VIOLATION, "FAULT=hang faulty --scenario tiny --watchdog 1 " SETTINGS);
    assert_says(assert_says(assert_says(output, "HANG in map"), "operation: remove"), "repeat:");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_fault_is_caught_and_explained),
        cmocka_unit_test(the_printed_command_repeats_the_failure),
        cmocka_unit_test(a_history_with_a_violation_is_cut_down_and_saved),
        cmocka_unit_test(a_search_over_its_budget_is_undecided),
        cmocka_unit_test(the_watchdog_turns_a_hang_into_a_failure),
    };
    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
