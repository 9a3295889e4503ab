#include "base/bits.h"
#include "base/random.h"
#include "history/check.h"
#include "history/cut.h"
#include "history/format.h"
#include "support/test.h"

#include <string.h>

static bool try_parse(const char *lines, struct history *history, struct input_error *error)
{
    return history_parse(&(struct text){(char *)lines, strlen(lines)}, history, error);
}

static struct history parse(const char *lines)
{
    struct history history;
    struct input_error error;
    assert_true(try_parse(lines, &history, &error));
    return history;
}

/* Also clears the history. */
static void assert_prints_as(struct history history, const char *expected)
{
    char printed[1024] = "";
    FILE *file = fmemopen(printed, sizeof printed, "w");
    history_print(&history, file);
    fclose(file);
    assert_string_equal(printed, expected);
    history_clear(&history);
}

static enum verdict verdict_of(struct history *history)
{
    uint64_t key;
    return history_check(history, DEFAULT_BUDGET, &key);
}

static void prints_what_it_parses(void **state)
{
    (void)state;
    const char *lines = "0 1 2 get 0 = absent\n"
                        "1 3 - put 18446744073709551615 7 = ?\n"
                        "2 3 3 insert 1 2 = !absent\n"
                        "3 4 9 remove 1 = !3\n"
                        "4 5 6 add 1 18446744073709551615 = 0\n"
                        "5 0 7 cas 1 absent 4 = 2\n";
    assert_prints_as(parse(lines), lines);
    assert_prints_as(parse("# title\r\n\r\n 0\t1  2 get 3 = 4# why"), "0 1 2 get 3 = 4\n");
    assert_prints_as(parse("#\n#\ttab\n0 1 2 get 3 = 4 #"), "0 1 2 get 3 = 4\n");
}

static void names_the_line_and_the_cause_of_a_mistake(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"x 1 2 get 1 = 1", "THREAD"},
        {"#N/A 1 2 get 1 = 1", "'#N/A'"},
        {"0 1 2 get 1 = 1#REF!", "'1#REF!'"},
        {"0 -1 2 get 1 = 1", "START"},
        {"0 3 2 get 1 = 1", "not before START"},
        {"0 1 2.5 get 1 = 1", "'2.5'"},
        {"0 1 2 fetch 1 = 1", "'fetch'"},
        {"0 1 2 get 18446744073709551616 = 1", "KEY"},
        {"0 1 2 put 1 = 1", "a value"},
        {"0 1 2 put 1 absent = 1", "a value"},
        {"0 1 2 cas 1 2 = 1", "DESIRED"},
        {"0 1 2 get 1 2 = 1", "expected ="},
        {"0 1 2 get 1 =", "the line ends"},
        {"0 1 2 get 1 = !", "BEFORE"},
        {"0 1 2 get 1 = 1 2", "the end of the line"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char lines[100];
        struct history history;
        struct input_error error;
        snprintf(lines, sizeof lines, "0 1 2 get 1 = ?\r\n\n%s\n", cases[i][0]);
        assert_false(try_parse(lines, &history, &error));
        assert_int_equal(error.line, 3);
        assert_non_null(strstr(error.message, cases[i][1]));
        assert_int_equal(history.count, 0);
    }
}

static void small_histories_get_their_verdicts(void **state)
{
    (void)state;
    const struct {
        const char *lines;
        enum verdict verdict;
    } cases[] = {
        {"", LINEARIZABLE},
        {"0 1 2 put 1 5 = ?\n1 2 3 get 1 = absent", LINEARIZABLE}, /* equal times overlap */
        {"0 1 2 put 1 5 = ?\n1 3 4 get 1 = absent", NOT_LINEARIZABLE},
        {"0 1 2 put 1 5 = ?\n1 3 4 get 2 = absent", LINEARIZABLE},
        {"0 1 - put 1 5 = ?\n1 3 4 get 1 = absent\n1 5 6 get 1 = 5", LINEARIZABLE},
        {"0 1 - put 1 5 = ?\n1 3 4 get 1 = 5\n1 5 6 get 1 = absent", NOT_LINEARIZABLE},
        {"0 1 4 insert 1 5 = absent\n1 2 3 insert 1 6 = absent", NOT_LINEARIZABLE},
        {"0 1 4 add 1 2 = 3\n1 2 3 add 1 3 = absent\n1 5 6 get 1 = 5", LINEARIZABLE},
        {"0 1 2 get 1 = !0", LINEARIZABLE},
        {"0 1 2 put 1 0 = ?\n0 3 4 cas 1 0 1 = !0", NOT_LINEARIZABLE},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct history history = parse(cases[i].lines);
        assert_int_equal(verdict_of(&history), cases[i].verdict);
        history_clear(&history);
    }
}

static void a_value_that_nobody_wrote_needs_no_search(void **state)
{
    (void)state;
    struct history history = parse("0 1 9 put 1 1 = ?\n1 1 9 put 1 2 = ?\n0 10 11 get 1 = 3\n");
    uint64_t key;
    assert_int_equal(history_check(&history, 1, &key), NOT_LINEARIZABLE);
    history_clear(&history);
}

static void a_spent_budget_is_undecided_but_hides_no_violation(void **state)
{
    (void)state;
    struct history history = parse("0 1 9 put 1 1 = ?\n1 1 9 put 1 2 = ?\n2 1 9 put 1 3 = ?\n");
    uint64_t key = 0;
    assert_int_equal(history_check(&history, 2, &key), UNDECIDED);
    assert_int_equal(key, 1);

    history_append(&history, &(struct call){.operation.key = 2, .before = saw_exactly(holding(1))});
    assert_int_equal(history_check(&history, 2, &key), NOT_LINEARIZABLE);
    assert_int_equal(key, 2);
    history_clear(&history);
}

/* How simulate() makes a history. */
struct recipe {
    size_t calls;
    uint64_t values; /* how many different ones there are */
    uint64_t reach;  /* a call overlaps up to this many on each side */
    uint64_t one_lost_in;
};

static uint64_t below(uint64_t *random, uint64_t bound)
{
    return scale(random_next(random), bound);
}

static rook_state any_state(uint64_t *random, uint64_t values)
{
    return below(random, 4) ? holding(below(random, values)) : ABSENT;
}

static struct operation any_operation(uint64_t *random, uint64_t values, rook_state state)
{
    struct operation operation = {.verb = (enum verb)below(random, VERB_COUNT)};
    if (operation.verb == VERB_CAS) {
        operation.expected = below(random, 2) ? state : any_state(random, values);
        operation.desired = any_state(random, values);
    } else if (operation.verb != VERB_GET && operation.verb != VERB_REMOVE) {
        operation.operand = below(random, values);
    }
    return operation;
}

/* A linearizable history of key 0, in which every call sees exactly what it meets. */
static struct history simulate(uint64_t *random, struct recipe recipe)
{
    struct history history = {0};
    rook_state state = ABSENT;

    for (uint64_t now = recipe.reach; history.count < recipe.calls; now++) {
        struct call call = {.start = now - below(random, recipe.reach),
                            .before = saw_exactly(state)};
        call.end = now + below(random, recipe.reach);
        call.operation = any_operation(random, recipe.values, state);
        if (recipe.one_lost_in && below(random, recipe.one_lost_in) == 0)
            call.end = NEVER;
        if (call.end != NEVER || below(random, 2))
            state = operation_result(&call.operation, state);
        history_append(&history, &call);
    }
    return history;
}

static bool may_go_next(const struct history *history, unsigned taken, const struct call *call)
{
    for (size_t i = 0; i < history->count; i++) {
        if (!(taken >> i & 1) && history->calls[i].end < call->start)
            return false;
    }
    return true;
}

/* The definition, with no pruning. NOLINTNEXTLINE(misc-no-recursion): as deep as the history */
static bool some_order_works(const struct history *history, unsigned taken, rook_state state)
{
    if (may_go_next(history, taken, &(struct call){.start = NEVER}))
        return true;
    for (size_t i = 0; i < history->count; i++) {
        const struct call *call = &history->calls[i];
        if (!(taken >> i & 1) && may_go_next(history, taken, call) &&
            sighting_admits(call->before, state) &&
            some_order_works(history, taken | 1U << i, operation_result(&call->operation, state)))
            return true;
    }
    return false;
}

/* Replaces about half of the sightings by vague or arbitrary ones. */
static void blur(struct history *history, uint64_t *random, uint64_t values)
{
    for (size_t i = 0; i < history->count; i++) {
        uint64_t choice = below(random, 11);
        if (choice < 3)
            history->calls[i].before = (struct sighting){0};
        else if (choice < 5)
            history->calls[i].before = (struct sighting){choice == 3 ? SAW_EXACTLY : SAW_OTHER_THAN,
                                                         any_state(random, values)};
        else if (choice == 5)
            history->calls[i].before = (struct sighting){.kind = SAW_ZERO_OR_ABSENT};
    }
}

static void agrees_with_trying_every_order(void **state)
{
    (void)state;
    enum { HISTORIES = UNDER_TSAN || UNDER_ASAN ? 5000 : 100000 };
    uint64_t random = 1;
    size_t violations = 0;

    for (size_t i = 0; i < HISTORIES; i++) {
        struct recipe recipe = {3 + i % 7, 1 + i % 4, 1 + i % 5, 2 * (i % 3)};
        struct history history = simulate(&random, recipe);
        blur(&history, &random, recipe.values);

        bool works = some_order_works(&history, 0, ABSENT);
        assert_int_equal(verdict_of(&history), works ? LINEARIZABLE : NOT_LINEARIZABLE);
        if (!works && violations++ % 8 == 0) {
            struct history cut = history_cut(&history, 0);
            assert_false(some_order_works(&cut, 0, ABSENT));
            history_clear(&cut);
        }
        history_clear(&history);
    }
    assert_in_range(violations, HISTORIES / 10, HISTORIES - HISTORIES / 10);
}

static void decides_long_histories_of_many_overlapping_calls(void **state)
{
    (void)state;
    uint64_t random = 2;
    struct history history = simulate(&random, (struct recipe){20000, UINT64_MAX, 16, 0});
    for (size_t i = 0; i < history.count; i += 3) {
        if (history.calls[i].operation.verb == VERB_PUT)
            history.calls[i].before = (struct sighting){0};
    }
    assert_int_equal(verdict_of(&history), LINEARIZABLE);
    history_clear(&history);
}

static void cuts_a_stale_read_among_thousands_down_to_a_few_calls(void **state)
{
    (void)state;
    uint64_t random = 3;
    struct history history = simulate(&random, (struct recipe){2000, UINT64_MAX, 3, 0});
    const struct call *old = &history.calls[500];
    while (!old->before.state.present)
        old++;
    history_append(&history, &(struct call){.start = 1500, .end = 1501, .before = old->before});
    assert_int_equal(verdict_of(&history), NOT_LINEARIZABLE);

    struct history cut = history_cut(&history, 0);
    assert_int_equal(cut.count, 3);
    assert_int_equal(verdict_of(&cut), NOT_LINEARIZABLE);
    history_clear(&cut);
    history_clear(&history);
}

static void a_cut_keeps_the_writes_that_could_explain_what_was_seen(void **state)
{
    (void)state;
    struct history history = parse("0 10 20 insert 1 5 = absent\n"
                                   "0 30 40 get 1 = 5\n"
                                   "0 50 60 add 1 1 = 5\n"
                                   "1 70 140 remove 1 = 6\n"
                                   "0 80 90 get 1 = absent\n"
                                   "0 100 110 get 1 = 6\n"
                                   "0 150 160 put 1 9 = absent\n"
                                   "2 10 20 put 2 9 = absent\n");
    assert_prints_as(history_cut(&history, 1), "0 1 2 put 1 6 = ?\n"
                                               "1 3 8 remove 1 = ?\n"
                                               "0 4 5 get 1 = absent\n"
                                               "0 6 7 get 1 = 6\n");
    history_clear(&history);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(prints_what_it_parses),
        cmocka_unit_test(names_the_line_and_the_cause_of_a_mistake),
        cmocka_unit_test(small_histories_get_their_verdicts),
        cmocka_unit_test(a_value_that_nobody_wrote_needs_no_search),
        cmocka_unit_test(a_spent_budget_is_undecided_but_hides_no_violation),
        cmocka_unit_test(agrees_with_trying_every_order),
        cmocka_unit_test(decides_long_histories_of_many_overlapping_calls),
        cmocka_unit_test(cuts_a_stale_read_among_thousands_down_to_a_few_calls),
        cmocka_unit_test(a_cut_keeps_the_writes_that_could_explain_what_was_seen),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
