/* The scenarios in which no key has two writers. */
#include "scenarios/keys.h"
#include "scenarios/moves.h"
#include "scenarios/scenario.h"

#include "base/bits.h"

enum { STEPS = 1 << 13, KEYS_PER_LASTING_KEY = 32 };

/* A power of two that changes from round to round: 2^least, and then ever larger up to 2^most. */
static size_t size_for_round(const struct actor *director, unsigned least, unsigned most)
{
    return (size_t)1 << (least + director->round->number % (most - least + 1));
}

static void work_on_own_keys(struct worker *worker)
{
    while (worker_steps(worker))
        move_at_random(worker, worker->stage->keys_per_worker);
}

void play_owned(struct actor *director)
{
    size_t keys = size_for_round(director, 8, 15);
    stage_play(director, (struct layout){.own_keys = keys, .steps = max_size(STEPS, 2 * keys)},
               work_on_own_keys);
}

static void work_with_the_tide(struct worker *worker)
{
    enum { RANDOM_MOVE_ODDS = 8 };
    while (worker_steps(worker)) {
        move_tide(worker);
        move_read_lasting(worker);
        if (actor_one_in(worker->actor, RANDOM_MOVE_ODDS))
            move_at_random(worker, worker->level);
        if (worker->level == 0 && actor_one_in(worker->actor, 2))
            move_shrink(worker);
    }
}

/* Flood and ebb are run apart, or the table might never hold every worker's keys at once. */
static void work_until_the_tide_turns(struct worker *worker)
{
    worker->steps_left = worker->ebbing ? worker->level : worker->stage->keys_per_worker;
    work_with_the_tide(worker);
}

void play_resize(struct actor *director)
{
    enum { SMALL = 1 << 10, MIDDLING = 1 << 13, SPLITTING = 1 << 16 };
    static const size_t heights[] = {SMALL, SPLITTING, MIDDLING, SMALL, LEAST_POOL_SIZE};
    size_t height = heights[director->round->number % (sizeof heights / sizeof *heights)];
    struct layout layout = {
        .lasting_keys = height / KEYS_PER_LASTING_KEY, .own_keys = height, .steps = 8 * height};

    if (height < SPLITTING) {
        stage_play(director, layout, work_with_the_tide);
        return;
    }
    struct stage stage;
    stage_open(&stage, director, layout);
    stage_run(&stage, work_until_the_tide_turns, NULL);
    stage_run(&stage, work_until_the_tide_turns, NULL);
    stage_close(&stage);
}

static void work_in_a_tiny_table(struct worker *worker)
{
    while (worker_steps(worker)) {
        move_tide(worker);
        move_read_lasting(worker);
        if (worker->level == 0)
            move_shrink(worker);
    }
}

void play_tiny(struct actor *director)
{
    enum { FEW = 4, LEAST = 32, MOST = 256 };
    struct layout layout = {
        .lasting_keys = FEW,
        .own_keys = LEAST + actor_below(director, MOST - LEAST),
        .steps = STEPS / 2,
    };
    stage_play(director, layout, work_in_a_tiny_table);
}

enum { CHURN_WINDOW = 512, CHURN_LASTING_KEYS = 64, CHURN_SLOTS_PER_ENTRY = 32 };

static size_t churn_window(const struct round *round)
{
    return CHURN_WINDOW / round->threads + 1;
}

/* Slides a window over the worker's keys: each step adds a new one and removes the oldest. */
static void work_through_new_keys(struct worker *worker)
{
    size_t count = worker->stage->keys_per_worker;
    size_t window = churn_window(worker->actor->round);

    for (size_t i = 0; worker_steps(worker); i++) {
        struct operation insert = {.verb = VERB_INSERT, .operand = i};
        insert.key = own_key(worker, (i + window) % count);
        move_own(worker, insert);
        move_own(worker, operation_setting(own_key(worker, i % count), ABSENT));
        move_read_lasting(worker);
    }
}

void play_churn(struct actor *director)
{
    const struct round *round = director->round;
    struct layout layout = {.lasting_keys = CHURN_LASTING_KEYS,
                            .own_keys = LEAST_POOL_SIZE,
                            .steps = size_for_round(director, 13, 17)};
    stage_play(director, layout, work_through_new_keys);

    size_t most =
        CHURN_SLOTS_PER_ENTRY * (CHURN_LASTING_KEYS + churn_window(round) * round->threads);
    if (round->statistics.slots > most)
        violation(director, NO_KEY, "statistics after churn", say("at most %zu slots", most).text,
                  say("%zu", round->statistics.slots).text);
}

/* Nobody else writes the worker's keys, so after its own clear they must all be gone. */
static void work_between_clears(struct worker *worker)
{
    enum { CLEAR_ODDS = 512 };
    struct actor *actor = worker->actor;

    while (worker_steps(worker)) {
        move_at_random(worker, worker->stage->keys_per_worker);
        if (!actor_one_in(actor, CLEAR_ODDS))
            continue;
        actor_begins(actor, "clear", NO_KEY);
        expect_status(actor, "clear", ROOK_OK, table_clear(worker->stage->table));
        reference_clear(&worker->own);
    }
}

void play_clear(struct actor *director)
{
    struct layout layout = {
        .own_keys = size_for_round(director, 8, 11), .steps = STEPS, .keys_vanish = true};
    stage_play(director, layout, work_between_clears);
}
