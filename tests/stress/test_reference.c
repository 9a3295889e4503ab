#include "base/random.h"
#include "model/reference.h"
#include "support/test.h"

static void assert_state(rook_state actual, rook_state expected)
{
    assert_string_equal(state_phrase(actual).text, state_phrase(expected).text);
}

static void each_verb_has_its_documented_meaning(void **state)
{
    (void)state;
    const rook_state five = holding(5);
    const struct {
        struct operation operation;
        rook_state before, after;
        rook_status status;
    } cases[] = {
        {{.verb = VERB_GET}, ABSENT, ABSENT, ROOK_NOT_FOUND},
        {{.verb = VERB_GET}, five, five, ROOK_OK},
        {{.verb = VERB_PUT, .operand = 0}, five, holding(0), ROOK_OK},
        {{.verb = VERB_INSERT, .operand = 5}, ABSENT, five, ROOK_OK},
        {{.verb = VERB_INSERT, .operand = 6}, five, five, ROOK_EXISTS},
        {{.verb = VERB_REMOVE}, five, ABSENT, ROOK_OK},
        {{.verb = VERB_REMOVE}, ABSENT, ABSENT, ROOK_NOT_FOUND},
        {{.verb = VERB_ADD, .operand = 5}, ABSENT, five, ROOK_OK},
        {{.verb = VERB_ADD, .operand = UINT64_MAX}, five, holding(4), ROOK_OK},
        {{.verb = VERB_CAS, .desired = five}, ABSENT, five, ROOK_OK},
        {{.verb = VERB_CAS, .desired = five}, holding(0), holding(0), ROOK_MISMATCH},
        {{.verb = VERB_CAS, .expected = five}, five, ABSENT, ROOK_OK},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_state(operation_result(&cases[i].operation, cases[i].before), cases[i].after);
        assert_int_equal(operation_status(&cases[i].operation, cases[i].before), cases[i].status);
    }
}

static void agrees_with_a_plain_array(void **state)
{
    (void)state;
    enum { KEYS = 61, STEPS = 5000 };
    struct reference reference = {0};
    rook_state array[KEYS] = {0};
    uint64_t random = 1;

    for (size_t step = 0; step < STEPS; step++) {
        uint64_t changed = random_next(&random) % KEYS;
        array[changed] = random_next(&random) % 2 ? holding(step) : ABSENT;
        reference_set(&reference, -changed, array[changed]);

        size_t size = 0;
        for (uint64_t key = 0; key < KEYS; key++) {
            assert_true(same_state(reference_get(&reference, -key), array[key]));
            size += array[key].present;
        }
        assert_int_equal(reference.size, size);
    }
    reference_clear(&reference);
    assert_state(reference_get(&reference, 0), ABSENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_verb_has_its_documented_meaning),
        cmocka_unit_test(agrees_with_a_plain_array),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
