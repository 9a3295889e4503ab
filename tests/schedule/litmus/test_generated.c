/*
 * The model against C11's axioms and against Relacy, on small random programs. Each checker must
 * find exactly the outcomes that the axioms give with its known departures, so every difference
 * between the two has an explanation. The argument, if any, is the number of programs.
 */
#include "base/bits.h"
#include "base/random.h"
#include "schedule/litmus/by_axioms.h"
#include "schedule/litmus/by_model.h"
#include "schedule/litmus/by_relacy.h"
#include "support/test.h"

enum {
    LEAST_STEPS = 4,
    MOST_STEPS = 6,
    OURS = SC_IN_EXECUTION_ORDER,
    RELACYS = OURS | STORES_IN_EXECUTION_ORDER | LOADS_MISS_ONE_STORE_AT_MOST |
              OWN_STORES_CONTINUE_A_RELEASE | SC_FENCES_IGNORE_SC_ACCESSES,
};

static unsigned long programs = 300;

static unsigned below(uint64_t *stream, size_t range)
{
    return (unsigned)scale(random_next(stream), range);
}

/* A thread mostly goes from one word to the other, as the classic tests do. */
static struct litmus generate(uint64_t seed)
{
    static const enum instruction instructions[] = {LOAD,  LOAD,  LOAD,    STORE,
                                                    STORE, STORE, EXCHANGE};
    static const enum order orders[] = {RELAXED, ACQUIRE, RELEASE, ACQ_REL, SEQ_CST, SEQ_CST};
    uint64_t *stream = &seed;
    struct litmus litmus = {.count = LEAST_STEPS + below(stream, MOST_STEPS - LEAST_STEPS + 1),
                            .threads = 2 + below(stream, RELACY_THREADS - 1)};
    unsigned word = 0;
    for (unsigned i = 0; i < litmus.count; i++) {
        struct litmus_step *step = &litmus.steps[i];
        step->thread = (unsigned)(i * litmus.threads / litmus.count);
        bool follows = i > 0 && step[-1].thread == step->thread;
        bool is_inner = follows && (i + 1) * litmus.threads / litmus.count == step->thread;
        step->instruction = is_inner && below(stream, 2) ? FENCE : instructions[below(stream, 7)];
        if (step->instruction != FENCE && follows == (below(stream, 5) > 0))
            word = 1 - word;
        step->word = word;
        step->value = i + 1;
        step->order =
            order_for(step->instruction,
                      orders[step->instruction == FENCE ? 1 + below(stream, 5) : below(stream, 6)]);
    }
    return litmus;
}

static size_t count_missing(const struct outcomes *from, const struct outcomes *in)
{
    size_t missing = 0;
    for (size_t i = 0; i < from->count; i++)
        missing += !outcomes_have(in, from->texts[i]);
    return missing;
}

static size_t count_differences(const struct outcomes *a, const struct outcomes *b)
{
    return count_missing(a, b) + count_missing(b, a);
}

static void assert_agrees(const struct litmus *litmus, const struct outcomes *found,
                          unsigned departures)
{
    static struct outcomes expected;
    outcomes_by_axioms(litmus, departures, &expected);
    if (count_differences(found, &expected) == 0)
        return;
    litmus_print(litmus);
    for (size_t i = 0; i < found->count; i++) {
        if (!outcomes_have(&expected, found->texts[i]))
            print_message("forbidden, but found: %s\n", found->texts[i]);
    }
    for (size_t i = 0; i < expected.count; i++) {
        if (!outcomes_have(found, expected.texts[i]))
            print_message("allowed, but not found: %s\n", expected.texts[i]);
    }
    fail();
}

static void model_finds_just_what_the_axioms_allow(void **state)
{
    (void)state;
    static struct outcomes found;
    static struct outcomes other;
    size_t total = 0;
    size_t weak = 0;
    size_t lost = 0;
    for (uint64_t seed = 1; seed <= programs; seed++) {
        struct litmus litmus = generate(seed);
        outcomes_by_model(&litmus, MEMORY_C11, &found);
        assert_agrees(&litmus, &found, OURS);
        total += found.count;

        outcomes_by_model(&litmus, MEMORY_SC, &other);
        weak += count_missing(&found, &other);
        outcomes_by_axioms(&litmus, 0, &other);
        lost += count_missing(&other, &found);
    }
    assert_true(weak > 0);
    print_message("%zu outcomes, %zu of them weak; %zu more need another single order\n", total,
                  weak, lost);
}

#ifdef WITH_RELACY
static void relacy_differs_only_by_its_known_departures(void **state)
{
    (void)state;
    static const char *const departures[] = {
        "Relacy orders stores as it executes them",
        "its full search lets a load miss one store at most",
        "it lets a thread's own stores continue a release sequence",
        "its sequentially consistent fences ignore such accesses",
    };
    enum { DEPARTURES = sizeof departures / sizeof *departures };
    static struct outcomes before;
    static struct outcomes after;
    size_t explained[DEPARTURES] = {0};

    for (uint64_t seed = 1; seed <= programs; seed++) {
        struct litmus litmus = generate(seed);
        outcomes_by_relacy(&litmus, &after);
        assert_agrees(&litmus, &after, RELACYS);

        outcomes_by_model(&litmus, MEMORY_C11, &after);
        for (unsigned i = 0; i < DEPARTURES; i++) {
            before = after;
            outcomes_by_axioms(&litmus, RELACYS & (STORES_IN_EXECUTION_ORDER * (2U << i) - 1),
                               &after);
            explained[i] += count_differences(&before, &after);
        }
    }
    for (unsigned i = 0; i < DEPARTURES; i++)
        print_message("%5zu outcomes differ because %s\n", explained[i], departures[i]);
}
#endif

int main(int argc, char **argv)
{
    if (argc > 1)
        programs = strtoul(argv[1], NULL, 10);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(model_finds_just_what_the_axioms_allow),
#ifdef WITH_RELACY
        cmocka_unit_test(relacy_differs_only_by_its_known_departures),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
