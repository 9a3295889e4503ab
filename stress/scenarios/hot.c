/*
 * All threads write a few keys at full speed, while their own keys keep the table resizing.
 *
 * Each write tells what it met, and the sequential rules say what it left. If the writes to a key
 * took effect one at a time, they form a chain from absent to its last state, in which every state
 * between is left once and met once. So a sum of hashes, plus for left and minus for met, comes to
 * that of the two ends. Reads are checked by a tag that each value carries in its low bits.
 */
#include "scenarios/actions.h"
#include "scenarios/scenario.h"

#include "base/random.h"

#include <inttypes.h>

enum { HOT_KEYS = 4, OWN_KEYS = 512, STEPS = 1 << 14, TAG_BITS = 16, FILL_ODDS = 4 };

/* Each worker adds its sums to these when it is done. */
struct checksums {
    _Atomic uint64_t of_key[HOT_KEYS];
};

static uint64_t hash_state(rook_state state)
{
    return state.present ? random_next(&state.value) : 0;
}

static uint64_t tag_of(size_t index)
{
    return index + 1;
}

/* An add leaves the tag alone, and so makes a value with none out of an absent key. */
static struct operation draw_tagged(struct worker *worker, size_t index, rook_state last_seen)
{
    uint64_t value = thread_random(worker->thread) << TAG_BITS | tag_of(index);
    struct operation operation =
        draw_operation(worker->thread, hot_key(worker->fixture, index), last_seen, value);
    if (operation.verb == VERB_ADD)
        operation.operand -= tag_of(index);
    return operation;
}

/* Returns what the key held. */
static rook_state apply_tagged(struct worker *worker, size_t index,
                               const struct operation *operation)
{
    enum route route = thread_one_in(worker->thread, 4) ? ROUTE_UPDATE : ROUTE_TELLING;
    rook_state before =
        fixture_apply(worker->fixture, worker->thread, operation, route).before.state;
    uint64_t tag = before.value % (1 << TAG_BITS);
    if (tag && tag != tag_of(index))
        violation(worker->thread, operation->key, operation_phrase(operation).text,
                  "a value that was written to this key", state_phrase(before).text);
    return before;
}

static void contend(struct worker *worker, void (*between)(struct worker *worker))
{
    rook_state last_seen[HOT_KEYS] = {0};
    uint64_t sums[HOT_KEYS] = {0};

    while (worker_steps(worker)) {
        size_t index = thread_below(worker->thread, HOT_KEYS);
        struct operation operation = draw_tagged(worker, index, last_seen[index]);
        rook_state before = apply_tagged(worker, index, &operation);
        last_seen[index] = operation_result(&operation, before);
        sums[index] += hash_state(last_seen[index]) - hash_state(before);
        if (thread_one_in(worker->thread, FILL_ODDS))
            between(worker);
    }

    struct checksums *checksums = worker->fixture->context;
    for (size_t i = 0; i < HOT_KEYS; i++)
        atomic_fetch_add_explicit(&checksums->of_key[i], sums[i], memory_order_relaxed);
}

static void check_chain(struct fixture *fixture, uint64_t key, uint64_t checksum)
{
    struct operation get = {.verb = VERB_GET, .key = key};
    rook_state last =
        fixture_apply(fixture, fixture->main_thread, &get, ROUTE_TELLING).before.state;
    if (checksum != hash_state(last))
        violation(fixture->main_thread, key,
                  message_of("adding up the writes to key %" PRIu64, key).text,
                  message_of("one chain from absent to %s", state_phrase(last).text).text,
                  "a write that was lost, or that met a state which was gone");
    reference_set(&fixture->shared, key, last);
}

static void run(struct thread *main_thread, size_t steps, void (*work)(struct worker *worker))
{
    struct fixture fixture;
    struct checksums checksums = {0};
    fixture_open(&fixture, main_thread,
                 (struct layout){.hot_keys = HOT_KEYS, .own_keys = OWN_KEYS, .steps = steps});
    fixture_run(&fixture, work, &checksums);
    for (size_t i = 0; i < HOT_KEYS; i++)
        check_chain(&fixture, hot_key(&fixture, i), checksums.of_key[i]);
    fixture_close(&fixture);
}

static void work_hot(struct worker *worker)
{
    contend(worker, fill_or_drain);
}

void run_hot(struct thread *main_thread)
{
    run(main_thread, STEPS, work_hot);
}

static void act_in_a_crowd(struct worker *worker)
{
    fill_or_drain(worker);
    act_at_random(worker, worker->level);
}

static void work_in_a_crowd(struct worker *worker)
{
    contend(worker, act_in_a_crowd);
}

/* Later rounds are longer, so that threads outlast their time slices and are stopped in mid-call.
 */
void run_crowd(struct thread *main_thread)
{
    enum { LONG_STEPS_PER_THREAD = 1 << 14 };
    const struct round *round = main_thread->round;
    run(main_thread, round->number ? LONG_STEPS_PER_THREAD * round->threads : STEPS,
        work_in_a_crowd);
}
