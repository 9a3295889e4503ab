/* The model against the verdicts that C11 gives on the classic litmus tests. */
#include "schedule/litmus/by_model.h"
#include "support/test.h"

enum verdict { FORBIDDEN, ALLOWED };

static enum verdict verdict_in(enum memory_model model, const char *text, enum order strength,
                               const char *outcome)
{
    static struct outcomes outcomes;
    struct litmus litmus = litmus_parse(text, strength);
    assert_false(outcomes_by_model(&litmus, model, &outcomes));
    assert_true(outcomes.count > 0);
    return outcomes_have(&outcomes, outcome) ? ALLOWED : FORBIDDEN;
}

/* The verdicts when each "*" is relaxed, then release or acquire, then sequentially consistent. */
static void expect(const char *text, const char *outcome, enum verdict relaxed,
                   enum verdict release_acquire, enum verdict sequential)
{
    assert_int_equal(verdict_in(MEMORY_C11, text, RELAXED, outcome), relaxed);
    assert_int_equal(verdict_in(MEMORY_C11, text, ACQ_REL, outcome), release_acquire);
    assert_int_equal(verdict_in(MEMORY_C11, text, SEQ_CST, outcome), sequential);

    /* Multi-copy atomicity concerns only mixtures with sequentially consistent accesses. */
    assert_int_equal(verdict_in(MEMORY_HARDWARE, text, RELAXED, outcome), relaxed);
    assert_int_equal(verdict_in(MEMORY_HARDWARE, text, ACQ_REL, outcome), release_acquire);
    assert_int_equal(verdict_in(MEMORY_HARDWARE, text, SEQ_CST, outcome), sequential);
}

static void expect_always(const char *text, const char *outcome, enum verdict verdict)
{
    expect(text, outcome, verdict, verdict, verdict);
}

static void message_passing(void **state)
{
    (void)state;
    expect("store x 1 relaxed; store y 1 * | load y *; load x relaxed", "10 *", ALLOWED, FORBIDDEN,
           FORBIDDEN);
    expect(
        "store x 1 relaxed; fence *; store y 1 relaxed | load y relaxed; fence *; load x relaxed",
        "10 *", ALLOWED, FORBIDDEN, FORBIDDEN);
    expect_always("store x 1 relaxed; store y 1 * | load y relaxed; load x relaxed", "10 *",
                  ALLOWED);
    expect_always("store x 1 relaxed; store y 1 relaxed | load y *; load x relaxed", "10 *",
                  ALLOWED);
}

static void store_buffering(void **state)
{
    (void)state;
    expect("store x 1 *; load y * | store y 1 *; load x *", "00 *", ALLOWED, ALLOWED, FORBIDDEN);
    expect("exchange x 1 *; load y * | exchange y 1 *; load x *", "0000 *", ALLOWED, ALLOWED,
           FORBIDDEN);
    expect(
        "store x 1 relaxed; fence *; load y relaxed | store y 1 relaxed; fence *; load x relaxed",
        "00 *", ALLOWED, ALLOWED, FORBIDDEN);
    expect("store x 1 *; load y * | store y 1 relaxed; fence *; load x relaxed", "00 *", ALLOWED,
           ALLOWED, FORBIDDEN);
    expect_always("store x 1 release; load y * | store y 1 release; load x *", "00 *", ALLOWED);
}

static void independent_reads_of_independent_writes(void **state)
{
    (void)state;
    expect("store x 1 * | store y 1 * | load x *; load y * | load y *; load x *", "1010 *", ALLOWED,
           ALLOWED, FORBIDDEN);
}

static void write_to_read_causality(void **state)
{
    (void)state;
    expect("store x 1 relaxed | load x relaxed; store y 1 * | load y *; load x relaxed", "110 *",
           ALLOWED, FORBIDDEN, FORBIDDEN);
}

static void read_to_write_causality(void **state)
{
    (void)state;
    expect("store x 1 * | load x *; load y * | store y 1 *; load x *", "100 *", ALLOWED, ALLOWED,
           FORBIDDEN);
}

/* Known as 2+2W, R and S. */
static void orders_of_writes(void **state)
{
    (void)state;
    expect("store x 1 *; store y 2 * | store y 1 *; store x 2 *", " 11", ALLOWED, ALLOWED,
           FORBIDDEN);
    expect("store x 1 *; store y 1 * | store y 2 *; load x *", "0 12", ALLOWED, ALLOWED, FORBIDDEN);
    expect("store x 2 *; store y 1 * | load y *; store x 1 *", "1 21", ALLOWED, FORBIDDEN,
           FORBIDDEN);
}

static void coherence(void **state)
{
    (void)state;
    expect_always("store x 1 * | load x *; load x *", "10 *", FORBIDDEN);
    expect_always("store x 1 *; store x 2 *", " 10", FORBIDDEN);
    expect_always("store x 1 *; load x * | store x 2 *", "2 10", FORBIDDEN);
    expect_always("load x *; store x 1 * | store x 2 *", "2 20", FORBIDDEN);
    expect_always("store x 1 * | store x 2 * | load x *; load x * | load x *; load x *", "1221 *",
                  FORBIDDEN);
    expect_always("store x 1 * | store x 2 * | load x *; load x *", "21 *", ALLOWED);
}

static void read_modify_writes_are_atomic(void **state)
{
    (void)state;
    expect_always("exchange x 1 * | exchange x 2 *", "00 *", FORBIDDEN);
    expect_always("exchange x 1 * | store x 2 *", "0 10", FORBIDDEN);
    expect_always("cas x 0 * | cas x 0 *", "00 *", FORBIDDEN);
    expect("store x 1 relaxed; store y 1 * | load y *; cas x 1 relaxed", "10 *", ALLOWED, FORBIDDEN,
           FORBIDDEN);
}

static void release_sequences(void **state)
{
    (void)state;
    expect("store x 1 relaxed; store y 1 * | exchange y 2 relaxed | load y *; load x relaxed",
           "120 *", ALLOWED, FORBIDDEN, FORBIDDEN);
    expect_always("store x 1 relaxed; store y 1 * | store y 2 relaxed | load y *; load x relaxed",
                  "20 12", ALLOWED);
    /* C11 forbade this one. C++20 allows it, as aarch64 does. */
    expect_always("store x 1 relaxed; store y 1 *; store y 2 relaxed | load y *; load x relaxed",
                  "20 *", ALLOWED);
}

/* C11 allows it if the accesses are relaxed. This is the model's known gap. */
static void load_buffering_is_never_produced(void **state)
{
    (void)state;
    expect_always("load x *; store y 1 * | load y *; store x 1 *", "11 *", FORBIDDEN);
}

static void multi_copy_atomicity_forbids_more_than_c11(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        const char *outcome;
    } tests[] = {
        {"store x 1 release | store y 1 release | load x *; load y * | load y *; load x *",
         "1010 *"},
        /* The second store of each thread stands for an unlock. */
        {"store x 1 release; store y 0 *; load y * | store y 1 release; fence *; load x *",
         "00 11"},
        {"store x 1 release | load x *; load y * | store y 1 *; load x *", "100 *"},
    };
    for (size_t i = 0; i < sizeof tests / sizeof *tests; i++) {
        assert_int_equal(verdict_in(MEMORY_C11, tests[i].text, SEQ_CST, tests[i].outcome), ALLOWED);
        assert_int_equal(verdict_in(MEMORY_HARDWARE, tests[i].text, SEQ_CST, tests[i].outcome),
                         FORBIDDEN);
    }
}

static void wide_cas_is_one_step_to_ordered_narrow_loads(void **state)
{
    (void)state;
    expect("pair-cas 0 seq_cst | load x *; load y *", "110 *", ALLOWED, FORBIDDEN, FORBIDDEN);
    expect("pair-cas 0 seq_cst | load y *; load x *", "110 *", ALLOWED, FORBIDDEN, FORBIDDEN);
    expect_always("pair-cas 0 seq_cst | pair-cas 0 seq_cst", "11 *", FORBIDDEN);
    expect_always("pair-cas 0 seq_cst | exchange x 5 *", "10 *", FORBIDDEN);
}

/* As in liburcu: a reader announces itself and reads; an updater writes and looks for readers. */
static void membarrier_makes_a_compiler_barrier_a_fence(void **state)
{
    (void)state;
    expect_always("store x 1 relaxed; barrier; load y relaxed | "
                  "store y 1 relaxed; membarrier; load x relaxed",
                  "00 *", FORBIDDEN);
    expect_always("store x 1 relaxed; barrier; load y relaxed | "
                  "store y 1 relaxed; fence *; load x relaxed",
                  "00 *", ALLOWED);
    expect_always("store x 1 relaxed; barrier; load y relaxed | "
                  "store y 1 relaxed; barrier; load x relaxed",
                  "00 *", ALLOWED);
}

static bool races(const char *text, enum order strength)
{
    static struct outcomes outcomes;
    struct litmus litmus = litmus_parse(text, strength);
    return outcomes_by_model(&litmus, MEMORY_HARDWARE, &outcomes);
}

static void plain_data_races_unless_it_is_released_and_acquired(void **state)
{
    (void)state;
    static const char *const published[] = {
        "write x 1; store y 1 * | load y acquire; if 1; read x",
        "write x 1; store y 1 release | load y *; if 1; read x",
        "write x 1; store y 1 * | load y *; if 1; load x relaxed",
        "read x; store y 1 * | load y *; if 1; write x 1",
        "load x relaxed; store y 1 * | load y *; if 1; write x 1",
        "write x 1; fence *; store y 1 relaxed | load y relaxed; if 1; fence *; write x 2",
    };
    for (size_t i = 0; i < sizeof published / sizeof *published; i++) {
        assert_true(races(published[i], RELAXED));
        assert_false(races(published[i], ACQ_REL));
    }
    assert_true(races("store y 1 *; write x 1 | load y *; if 1; read x", SEQ_CST));
    assert_false(races("read x | read x | load x *", RELAXED));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(message_passing),
        cmocka_unit_test(store_buffering),
        cmocka_unit_test(independent_reads_of_independent_writes),
        cmocka_unit_test(write_to_read_causality),
        cmocka_unit_test(read_to_write_causality),
        cmocka_unit_test(orders_of_writes),
        cmocka_unit_test(coherence),
        cmocka_unit_test(read_modify_writes_are_atomic),
        cmocka_unit_test(release_sequences),
        cmocka_unit_test(load_buffering_is_never_produced),
        cmocka_unit_test(multi_copy_atomicity_forbids_more_than_c11),
        cmocka_unit_test(wide_cas_is_one_step_to_ordered_narrow_loads),
        cmocka_unit_test(membarrier_makes_a_compiler_barrier_a_fence),
        cmocka_unit_test(plain_data_races_unless_it_is_released_and_acquired),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
