/*
 * Records the calls on a few hot keys, and gives them to the checker after the round. Recording
 * shares nothing between threads: each reads the clock round a call, and fills a buffer of its own.
 */
#include "history/check.h"
#include "run/counterexample.h"
#include "scenarios/actions.h"
#include "scenarios/scenario.h"

#include "base/bits.h"
#include "base/clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { STEPS = 1 << 14, OWN_KEYS = 256, FILL_ODDS = 4, BATCH_ODDS = 64, BATCH = 2 };

/* More would contend more, but the search grows steeply with the calls that overlap on a key. */
enum { THREADS_PER_KEY = 4 };

struct recorder {
    struct worker *worker;
    struct history history;
    rook_state *last_seen; /* for each hot key */
};

/* The fences keep a call's loads after its start, and have its stores visible before its end. */
static uint64_t start_time(void)
{
    volatile uint64_t now = monotonic_nanoseconds();
    __sync_synchronize();
    return now;
}

static uint64_t end_time(void)
{
    __sync_synchronize();
    return monotonic_nanoseconds();
}

static void record_single(struct recorder *recorder)
{
    struct fixture *fixture = recorder->worker->fixture;
    struct thread *thread = recorder->worker->thread;
    size_t index = thread_below(thread, fixture->layout.hot_keys);
    rook_state *last_seen = &recorder->last_seen[index];
    struct call call = {.thread = thread->index};
    call.operation =
        draw_operation(thread, hot_key(fixture, index), *last_seen, thread_random(thread));
    /* An add that does not tell what it met could never be cut from a counterexample. */
    enum route route = draw_route(thread, call.operation.verb == VERB_ADD);

    call.start = start_time();
    call.before = fixture_apply(fixture, thread, &call.operation, route).before;
    call.end = end_time();

    history_append(&recorder->history, &call);
    *last_seen = operation_result(&call.operation, call.before.state);
}

static void record_batch(struct recorder *recorder)
{
    struct fixture *fixture = recorder->worker->fixture;
    struct thread *thread = recorder->worker->thread;
    bool reads = thread_one_in(thread, 2);
    const char *name = reads ? "batched get" : "batched put";
    struct operation operations[BATCH];
    uint64_t keys[BATCH];
    rook_state states[BATCH];

    for (size_t i = 0; i < BATCH; i++) {
        keys[i] = hot_key(fixture, thread_below(thread, fixture->layout.hot_keys));
        operations[i] = reads ? (struct operation){.verb = VERB_GET, .key = keys[i]}
                              : operation_setting(keys[i], holding(thread_random(thread)));
    }
    thread_begins(thread, name, NO_KEY);
    struct call call = {.thread = thread->index, .start = start_time()};
    rook_status status = reads ? table_get_many(fixture->table, keys, BATCH, states)
                               : table_write_many(fixture->table, operations, BATCH);
    call.end = end_time();

    expect_status(thread, name, ROOK_OK, status);
    for (size_t i = 0; i < BATCH; i++) {
        call.operation = operations[i];
        if (reads)
            call.before = saw_exactly(states[i]);
        history_append(&recorder->history, &call);
    }
}

static void work(struct worker *worker)
{
    struct recorder *home = (struct recorder *)worker->fixture->context + worker->thread->index;
    struct recorder recorder = *home;

    while (worker_steps(worker)) {
        if (thread_one_in(worker->thread, BATCH_ODDS))
            record_batch(&recorder);
        else
            record_single(&recorder);
        if (thread_one_in(worker->thread, FILL_ODDS))
            fill_or_drain(worker);
    }
    *home = recorder;
}

/* Its buffer is allocated and touched now, so that neither happens between calls. */
static struct recorder make_recorder(struct worker *worker)
{
    size_t room = worker->steps_left + worker->steps_left / BATCH_ODDS * 2 * BATCH;
    struct call *calls = must_reallocate(NULL, room, sizeof *calls);
    memset(calls, 0, room * sizeof *calls);
    return (struct recorder){
        .worker = worker,
        .history = {.calls = calls, .capacity = room},
        .last_seen = must_allocate(worker->fixture->layout.hot_keys, sizeof(rook_state)),
    };
}

/* Ends the history with a get of each key, which also gives the fixture their last states. */
static void record_last_states(struct fixture *fixture, struct history *history)
{
    for (size_t i = 0; i < fixture->layout.hot_keys; i++) {
        struct call call = {.thread = fixture->main_thread->index, .start = start_time()};
        call.operation = (struct operation){.verb = VERB_GET, .key = hot_key(fixture, i)};
        call.before =
            fixture_apply(fixture, fixture->main_thread, &call.operation, ROUTE_TELLING).before;
        call.end = end_time();
        history_append(history, &call);
        reference_set(&fixture->shared, call.operation.key, call.before.state);
    }
}

static void check_recording(struct thread *main_thread, struct history *history)
{
    const struct round *round = main_thread->round;
    const struct settings *settings = round->settings;
    uint64_t key = 0;

    heartbeat_idle(main_thread->heartbeat); /* the budget bounds the search */
    enum verdict verdict = history_check(history, settings->budget, &key);
    if (verdict == LINEARIZABLE)
        return;

    failure_begin(round, verdict == UNDECIDED ? "UNDECIDED" : "VIOLATION");
    failure_line("operation", "all the calls on key %" PRIu64, key);
    failure_line("expected", "an order that explains what each saw");
    if (verdict == UNDECIDED) {
        failure_line("came", "undecided after the --budget of %" PRIu64 " steps", settings->budget);
        failure_end(round, EXIT_UNDECIDED);
    }
    failure_line("came", "a history that is not linearizable");
    struct message path =
        message_of("rookery-%" PRIu64 "-%d.history", settings->seed, (int)getpid());
    show_counterexample(history, key, stderr,
                        settings->save_path ? settings->save_path : path.text);
    failure_end(round, EXIT_VIOLATION);
}

void run_history(struct thread *main_thread)
{
    size_t threads = main_thread->round->threads;
    struct layout layout = {
        .hot_keys = max_size(threads / THREADS_PER_KEY, 1 + main_thread->round->number % 3),
        .own_keys = OWN_KEYS,
        .steps = STEPS,
    };
    struct fixture fixture;
    fixture_open(&fixture, main_thread, layout);

    struct recorder *recorders = must_allocate(threads, sizeof *recorders);
    for (size_t i = 0; i < threads; i++)
        recorders[i] = make_recorder(&fixture.workers[i]);
    fixture_run(&fixture, work, recorders);

    struct history history = {0};
    for (size_t i = 0; i < threads; i++) {
        history_append_all(&history, &recorders[i].history);
        history_clear(&recorders[i].history);
        free(recorders[i].last_seen);
    }
    free(recorders);
    record_last_states(&fixture, &history);
    check_recording(main_thread, &history);
    history_clear(&history);
    fixture_close(&fixture);
}
