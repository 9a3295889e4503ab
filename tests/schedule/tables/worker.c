#include "schedule/tables/worker.h"

#include "schedule/machine/scheduler.h"

#include <rookery/rcu.h>

enum {
    RESERVED_ENTRIES = 36,
    SAMPLED_ENTRIES = 3,
    VALUES_PER_THREAD = 1000,
    /* What is added is a multiple of this, so a sum still tells which value was stored. */
    STORED_VALUES = 10000,
};

/* A value may be a pointer. Each stands for one of these, which is written before it is stored. */
static volatile bool pointees[STORED_VALUES];

static void write_pointee(uint64_t value)
{
    model_plain_write(&pointees[value], sizeof *pointees);
    pointees[value] = true;
}

static void read_pointee(struct sighting seen)
{
    uint64_t value = seen.state.value % STORED_VALUES;
    if (seen.kind != SAW_EXACTLY || !seen.state.present || value < VALUES_PER_THREAD)
        return;
    model_plain_read(&pointees[value], sizeof *pointees);
    if (!pointees[value])
        run_failed("a call found a value that nobody stored");
}

static struct step step_of(const struct worker *worker)
{
    return worker->script.steps[worker->next_step];
}

static _Noreturn void fail_step(const struct worker *worker, const char *error)
{
    run_failed("thread %u, %s %u: %s", worker->thread, action_name(step_of(worker).action),
               step_of(worker).key, error);
}

static const char *error_text(rook_status status)
{
    return status == ROOK_CORRUPT ? "it met a torn or released value" : rook_strerror(status);
}

static bool is_fair_refusal(const struct fixture *fixture, rook_status status)
{
    return (status == ROOK_NO_MEMORY && fixture->memory_is_short) ||
           (status == ROOK_FULL && fixture->has_budget);
}

/* Whether the call went through. */
static bool succeeded(const struct worker *worker, rook_status status)
{
    if (status != ROOK_OK && !is_fair_refusal(worker->fixture, status))
        fail_step(worker, error_text(status));
    return status == ROOK_OK;
}

/* The call that has just ended, which is taken to last from its first point to its last. */
static struct call end_call(const struct worker *worker)
{
    struct step_counts counts = scheduler_take_counts();
    if (step_of(worker).action <= DO_HOLD && (counts.waits || counts.writes))
        fail_step(worker, counts.waits ? "a lookup waited" : "a lookup wrote to shared memory");
    return (struct call){
        .thread = worker->thread, .start = counts.first_step, .end = counts.last_step};
}

static void note_get(struct worker *worker, struct call call, unsigned key, rook_state seen)
{
    call.operation = (struct operation){.verb = VERB_GET, .key = key};
    call.before = saw_exactly(seen);
    read_pointee(call.before);
    history_append(&worker->history, &call);
}

/* No two steps store the same value. */
static struct operation operation_of(const struct worker *worker)
{
    static const enum verb verbs[ACTION_COUNT] = {
        [DO_GET] = VERB_GET,    [DO_PUT] = VERB_PUT,  [DO_INSERT] = VERB_INSERT,
        [DO_ADD] = VERB_ADD,    [DO_SWAP] = VERB_CAS, [DO_REMOVE] = VERB_REMOVE,
        [DO_UPDATE] = VERB_ADD, [DO_PUTS] = VERB_PUT,
    };
    struct step step = step_of(worker);
    struct operation operation = {.verb = verbs[step.action], .key = step.key};
    uint64_t value = (uint64_t)worker->thread * VALUES_PER_THREAD + worker->next_step;

    write_pointee(value);
    value = storable(worker->fixture, value);
    if (operation.verb == VERB_ADD) {
        operation.operand = value * STORED_VALUES;
    } else if (operation.verb == VERB_CAS) {
        operation.expected = holding(first_value(worker->fixture, step.key));
        operation.desired = holding(value);
    } else if (operation.verb != VERB_GET && operation.verb != VERB_REMOVE) {
        operation.operand = value;
    }
    return operation;
}

/* A dict has several calls for most operations, and the steps take them in turn. */
static enum route route_of(const struct worker *worker)
{
    if (step_of(worker).action == DO_UPDATE)
        return ROUTE_UPDATE;
    return (worker->thread + worker->next_step) % 2 ? ROUTE_PLAIN : ROUTE_TELLING;
}

/* A refused write has no effect. Only a dict may refuse one without having seen the key absent. */
static void note_refusal(struct worker *worker, struct call call, rook_status status)
{
    struct step step = step_of(worker);
    bool is_dict = worker->fixture->table->kind == &dict_kind;
    if (step.action == DO_GET || (step.action == DO_REMOVE && (!is_dict || status == ROOK_FULL)))
        fail_step(worker, rook_strerror(status));
    if (!is_dict)
        note_get(worker, call, step.key, ABSENT);
}

static void do_operation(struct worker *worker)
{
    const struct fixture *fixture = worker->fixture;
    struct operation operation = operation_of(worker);
    struct operation actual = operation;
    actual.key = fixture->keys[operation.key];

    struct outcome outcome = table_apply(fixture->table, &actual, route_of(worker));
    struct call call = end_call(worker);
    if (is_fair_refusal(fixture, outcome.status)) {
        note_refusal(worker, call, outcome.status);
        return;
    }

    bool declined = outcome.status == ROOK_NOT_FOUND || outcome.status == ROOK_EXISTS ||
                    outcome.status == ROOK_MISMATCH;
    if (outcome.status != ROOK_OK && !declined)
        fail_step(worker, error_text(outcome.status));
    if (outcome.before.kind == SAW_EXACTLY &&
        outcome.status != operation_status(&operation, outcome.before.state))
        fail_step(worker, "the status disagrees with what the key held");

    call.operation = operation;
    call.before = outcome.before;
    read_pointee(call.before);
    history_append(&worker->history, &call);
}

static void do_batch(struct worker *worker)
{
    const unsigned numbers[] = {(step_of(worker).key + KEYS - 1) % KEYS, step_of(worker).key};
    const uint64_t keys[] = {worker->fixture->keys[numbers[0]], worker->fixture->keys[numbers[1]]};
    rook_state states[2];

    succeeded(worker, table_get_many(worker->fixture->table, keys, 2, states));
    struct call call = end_call(worker);
    for (size_t i = 0; i < 2; i++)
        note_get(worker, call, numbers[i], states[i]);
}

/* Which keys of a refused batch were written is not told, so then one put stands in for it. */
static void do_puts(struct worker *worker)
{
    const struct fixture *fixture = worker->fixture;
    if (fixture->memory_is_short || fixture->has_budget) {
        do_operation(worker);
        return;
    }
    struct operation puts[] = {operation_of(worker), operation_of(worker)};
    puts[0].key = (puts[0].key + KEYS - 1) % KEYS;
    struct operation actual[] = {puts[0], puts[1]};
    for (size_t i = 0; i < 2; i++)
        actual[i].key = fixture->keys[puts[i].key];

    succeeded(worker, table_write_many(fixture->table, actual, 2));
    struct call call = end_call(worker);
    for (size_t i = 0; i < 2; i++) {
        call.operation = puts[i];
        history_append(&worker->history, &call);
    }
}

static void hold_across_a_point(void *unused)
{
    (void)unused;
    scheduler_yield("hold a value");
}

static void do_hold(struct worker *worker)
{
    const struct fixture *fixture = worker->fixture;
    if (table_hold(fixture->table, fixture->keys[step_of(worker).key], hold_across_a_point, NULL) !=
        ROOK_OK)
        fail_step(worker, "a value changed while it was held");
    end_call(worker);
}

static unsigned number_of(const struct worker *worker, uint64_t key)
{
    for (unsigned number = 0; number < KEYS; number++) {
        if (worker->fixture->keys[number] == key)
            return number;
    }
    fail_step(worker, "it visited a key that nobody stored");
}

struct scan {
    const struct worker *worker;
    unsigned visits[KEYS];
    uint64_t values[KEYS];
};

static void visit(struct entry entry, void *context)
{
    struct scan *scan = context;
    unsigned key = number_of(scan->worker, entry.key);
    scan->visits[key]++;
    scan->values[key] = entry.value;
}

/* A key that is not visited exactly once must have been absent at some moment of the scan. */
static void do_scan(struct worker *worker)
{
    struct scan scan = {.worker = worker};
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    do {
        status = table_scan(worker->fixture->table, &cursor, visit, &scan);
    } while (status != ROOK_DONE && succeeded(worker, status));

    struct call call = end_call(worker);
    for (unsigned key = 0; key < KEYS; key++) {
        if (scan.visits[key] > 0)
            note_get(worker, call, key, holding(scan.values[key]));
        if (scan.visits[key] != 1 && status == ROOK_DONE)
            note_get(worker, call, key, ABSENT);
    }
}

static void do_sample(struct worker *worker)
{
    struct entry entries[SAMPLED_ENTRIES];
    size_t count = SAMPLED_ENTRIES;
    succeeded(worker, table_sample(worker->fixture->table, &count, entries));
    struct call call = end_call(worker);
    for (size_t i = 0; i < count; i++)
        note_get(worker, call, number_of(worker, entries[i].key), holding(entries[i].value));
}

static void do_statistics(const struct worker *worker)
{
    rook_statistics statistics = ROOK_STATISTICS_INIT;
    succeeded(worker, table_statistics(worker->fixture->table, &statistics));
}

static void do_clear(struct worker *worker)
{
    if (table_clear(worker->fixture->table) != ROOK_OK)
        fail_step(worker, "it failed");
    struct call call = end_call(worker);
    history_append(&worker->clears, &call);
}

static void do_step(struct worker *worker)
{
    switch (step_of(worker).action) {
    case DO_BATCH:
        do_batch(worker);
        break;
    case DO_HOLD:
        do_hold(worker);
        break;
    case DO_SCAN:
        do_scan(worker);
        break;
    case DO_PUTS:
        do_puts(worker);
        break;
    case DO_SAMPLE:
        do_sample(worker);
        break;
    case DO_STATISTICS:
        do_statistics(worker);
        break;
    case DO_CLEAR:
        do_clear(worker);
        break;
    case DO_SHRINK:
        succeeded(worker, table_shrink(worker->fixture->table));
        break;
    case DO_RESERVE:
        succeeded(worker, table_reserve(worker->fixture->table, RESERVED_ENTRIES));
        break;
    case DO_BARRIER:
        succeeded(worker, rook_barrier());
        break;
    default:
        do_operation(worker);
    }
}

void *worker_main(void *worker)
{
    struct worker *self = worker;
    self->thread = scheduler_thread();
    for (; self->next_step < self->script.count; self->next_step++) {
        scheduler_take_counts();
        do_step(self);
    }
    return NULL;
}
