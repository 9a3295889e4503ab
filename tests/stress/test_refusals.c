/* When the system refuses something, the stress names the cause and gives no verdict. */
#include "base/compiler.h"
#include "command.h"

#include <string.h>
#include <unistd.h>

#define BRIEFLY "--engine linear --scenario tiny --rounds 1"

/* The sanitizers map terabytes. */
static void skip_if_sanitized(void)
{
    bool sanitized = UNDER_ASAN || UNDER_TSAN;
    if (sanitized)
        skip();
}

/* Returns whether all held. The only other right end is status 3 with a message. */
static bool holds_within(unsigned kib, const char *arguments)
{
    const char *output = run(
        EXIT_HOLDS, "(ulimit -s 8192; ulimit -v %u; stress %s); echo status $?", kib, arguments);
    if (strstr(output, "All holds")) {
        assert_says(output, "status 0");
        return true;
    }
    assert_says(assert_says(assert_says(output, "rookery-stress: "), "memory"), "status 3");
    return false;
}

static void no_limit_on_memory_gives_a_crash_or_a_violation(void **state)
{
    (void)state;
    enum { LEAST_KIB = 20000, MOST_KIB = 84000, STEP_KIB = 4000, AMPLE_KIB = 4 << 20 };
    static const char *const runs[] = {
        "--threads 4 --engine linear --scenario owned --rounds 2",
        "--threads 4 --table placement --scenario ring --rounds 1",
#ifdef HAVE_JEMALLOC
        ("--threads 4 --table dict --allocator jemalloc " BRIEFLY),
#endif
    };
    skip_if_sanitized();
    for (size_t i = 0; i < sizeof runs / sizeof *runs; i++) {
        assert_false(holds_within(LEAST_KIB, runs[i]));
        for (unsigned kib = LEAST_KIB + STEP_KIB; kib <= MOST_KIB; kib += STEP_KIB)
            holds_within(kib, runs[i]);
        assert_true(holds_within(AMPLE_KIB, runs[i]));
    }
}

static void a_file_too_large_for_memory_is_undecided(void **state)
{
    (void)state;
    skip_if_sanitized();
    assert_says(run(EXIT_UNDECIDED, "ulimit -v 30000; yes '0 1 2 get 1 = ?' | stress --check -"),
                "out of memory");
    assert_says(run(EXIT_UNDECIDED, "ulimit -v 30000; seq 9000000 | stress --keys -"),
                "out of memory");
}

static void a_table_without_memory_is_no_violation(void **state)
{
    (void)state;
    assert_says(run(EXIT_UNDECIDED, "FAULT=no-memory faulty " BRIEFLY),
                "out of memory in map linear tiny, round 1: add was refused");
    assert_says(run(EXIT_UNDECIDED, "FAULT=no-memory faulty --table dict " BRIEFLY),
                "create was refused");
}

static void output_that_cannot_be_written_is_no_success(void **state)
{
    (void)state;
    static const char *const commands[] = {"--help", "--version", "--check good", BRIEFLY};
    write_file("good", LITERAL("0 1 2 get 1 = absent\n"));
    int ends[2];
    require(pipe(ends) == 0 && close(ends[0]) == 0);

    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        assert_says(run(EXIT_UNDECIDED, "stress %s >/dev/full", commands[i]), "No space left");
        assert_says(run(EXIT_UNDECIDED, "stress %s >&%d", commands[i], ends[1]), "Broken pipe");
        assert_says(run(EXIT_UNDECIDED, "stress %s >&-", commands[i]), "Bad file descriptor");
    }
    close(ends[1]);
}

static void a_violation_keeps_its_status_though_it_cannot_be_written(void **state)
{
    (void)state;
    write_file("bad", LITERAL("0 1 2 get 1 = 5\n"));
    assert_says(run(EXIT_VIOLATION, "stress --check bad >/dev/full"), "No space left");
    assert_says(run(EXIT_VIOLATION, "stress --check bad --save missing/cut"), "No such file");
}

static void a_file_size_limit_is_named_and_leaves_no_partial_history(void **state)
{
    (void)state;
    skip_if_sanitized();
    write_file("bad", LITERAL("0 1 2 get 1 = 5\n"));
    assert_says(run(EXIT_UNDECIDED, "ulimit -f 0; stress " BRIEFLY " >log"), "File too large");
    assert_says(run(EXIT_VIOLATION, "ulimit -f 0; stress --check bad --save cut"),
                "Not saved as cut: File too large");
    assert_int_equal(access("cut", F_OK), -1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_limit_on_memory_gives_a_crash_or_a_violation),
        cmocka_unit_test(a_file_too_large_for_memory_is_undecided),
        cmocka_unit_test(a_table_without_memory_is_no_violation),
        cmocka_unit_test(output_that_cannot_be_written_is_no_success),
        cmocka_unit_test(a_violation_keeps_its_status_though_it_cannot_be_written),
        cmocka_unit_test(a_file_size_limit_is_named_and_leaves_no_partial_history),
    };
    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
