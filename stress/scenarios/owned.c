/* The scenarios in which no key has two writers. */
#include "scenarios/actions.h"
#include "scenarios/keys.h"
#include "scenarios/scenario.h"

#include "base/bits.h"

enum { STEPS = 1 << 13, KEYS_PER_LASTING_KEY = 32 };

/* A power of two that changes from round to round: 2^least, and then ever larger up to 2^most. */
static size_t size_for_round(const struct thread *main_thread, unsigned least, unsigned most)
{
    return (size_t)1 << (least + main_thread->round->number % (most - least + 1));
}

static void work_on_own_keys(struct worker *worker)
{
    while (worker_steps(worker))
        act_at_random(worker, worker->fixture->keys_per_worker);
}

void run_owned(struct thread *main_thread)
{
    size_t keys = size_for_round(main_thread, 8, 15);
    run_on_fixture(main_thread,
                   (struct layout){.own_keys = keys, .steps = max_size(STEPS, 2 * keys)},
                   work_on_own_keys);
}

static void work_filling_and_draining(struct worker *worker)
{
    enum { RANDOM_ACTION_ODDS = 8 };
    while (worker_steps(worker)) {
        fill_or_drain(worker);
        read_lasting(worker);
        if (thread_one_in(worker->thread, RANDOM_ACTION_ODDS))
            act_at_random(worker, worker->level);
        if (worker->level == 0 && thread_one_in(worker->thread, 2))
            shrink_table(worker);
    }
}

/* Filling and draining are run apart, or the table might never hold every worker's keys at once. */
static void work_until_full_or_empty(struct worker *worker)
{
    worker->steps_left = worker->draining ? worker->level : worker->fixture->keys_per_worker;
    work_filling_and_draining(worker);
}

void run_resize(struct thread *main_thread)
{
    enum { SMALL = 1 << 10, MIDDLING = 1 << 13, SPLITTING = 1 << 16 };
    static const size_t peaks[] = {SMALL, SPLITTING, MIDDLING, SMALL, LEAST_POOL_SIZE};
    size_t peak = peaks[main_thread->round->number % (sizeof peaks / sizeof *peaks)];
    struct layout layout = {
        .lasting_keys = peak / KEYS_PER_LASTING_KEY, .own_keys = peak, .steps = 8 * peak};

    if (peak < SPLITTING) {
        run_on_fixture(main_thread, layout, work_filling_and_draining);
        return;
    }
    struct fixture fixture;
    fixture_open(&fixture, main_thread, layout);
    fixture_run(&fixture, work_until_full_or_empty, NULL);
    fixture_run(&fixture, work_until_full_or_empty, NULL);
    fixture_close(&fixture);
}

static void work_in_a_tiny_table(struct worker *worker)
{
    while (worker_steps(worker)) {
        fill_or_drain(worker);
        read_lasting(worker);
        if (worker->level == 0)
            shrink_table(worker);
    }
}

void run_tiny(struct thread *main_thread)
{
    enum { FEW = 4, LEAST = 32, MOST = 256 };
    struct layout layout = {
        .lasting_keys = FEW,
        .own_keys = LEAST + thread_below(main_thread, MOST - LEAST),
        .steps = STEPS / 2,
    };
    run_on_fixture(main_thread, layout, work_in_a_tiny_table);
}

enum { CHURN_WINDOW = 512, CHURN_LASTING_KEYS = 64, CHURN_SLOTS_PER_ENTRY = 32 };

static size_t churn_window(const struct round *round)
{
    return CHURN_WINDOW / round->threads + 1;
}

/* Slides a window over the worker's keys: each step adds a new one and removes the oldest. */
static void work_through_new_keys(struct worker *worker)
{
    size_t count = worker->fixture->keys_per_worker;
    size_t window = churn_window(worker->thread->round);

    for (size_t i = 0; worker_steps(worker); i++) {
        struct operation insert = {.verb = VERB_INSERT, .operand = i};
        insert.key = own_key(worker, (i + window) % count);
        apply_own(worker, insert);
        apply_own(worker, operation_setting(own_key(worker, i % count), ABSENT));
        read_lasting(worker);
    }
}

void run_churn(struct thread *main_thread)
{
    const struct round *round = main_thread->round;
    struct layout layout = {.lasting_keys = CHURN_LASTING_KEYS,
                            .own_keys = LEAST_POOL_SIZE,
                            .steps = size_for_round(main_thread, 13, 17)};
    run_on_fixture(main_thread, layout, work_through_new_keys);

    size_t most =
        CHURN_SLOTS_PER_ENTRY * (CHURN_LASTING_KEYS + churn_window(round) * round->threads);
    if (round->statistics.slots > most)
        violation(main_thread, NO_KEY, "statistics after churn",
                  message_of("at most %zu slots", most).text,
                  message_of("%zu", round->statistics.slots).text);
}

/* Nobody else writes the worker's keys, so after its own clear they must all be gone. */
static void work_between_clears(struct worker *worker)
{
    enum { CLEAR_ODDS = 512 };
    struct thread *thread = worker->thread;

    while (worker_steps(worker)) {
        act_at_random(worker, worker->fixture->keys_per_worker);
        if (!thread_one_in(thread, CLEAR_ODDS))
            continue;
        thread_begins(thread, "clear", NO_KEY);
        expect_status(thread, "clear", ROOK_OK, table_clear(worker->fixture->table));
        reference_clear(&worker->own);
    }
}

void run_clear(struct thread *main_thread)
{
    struct layout layout = {
        .own_keys = size_for_round(main_thread, 8, 11), .steps = STEPS, .keys_vanish = true};
    run_on_fixture(main_thread, layout, work_between_clears);
}
