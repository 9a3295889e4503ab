#include "schedule/tables/actor.h"

#include "schedule/machine/scheduler.h"

#include <rookery/rcu.h>

enum { RESERVED_ENTRIES = 32, VALUES_PER_THREAD = 1000 };

static struct step step_of(const struct actor *actor)
{
    return actor->script.steps[actor->next_step];
}

static _Noreturn void fail_step(const struct actor *actor, const char *error)
{
    run_failed("thread %u, %s %u: %s", actor->thread, action_name(step_of(actor).action),
               step_of(actor).key, error);
}

static bool is_fair_refusal(const struct stage *stage, rook_status status)
{
    return (status == ROOK_NO_MEMORY && stage->memory_is_short) ||
           (status == ROOK_FULL && stage->has_budget);
}

/* Whether the call went through. */
static bool succeeded(const struct actor *actor, rook_status status)
{
    if (status != ROOK_OK && !is_fair_refusal(actor->stage, status))
        fail_step(actor, rook_strerror(status));
    return status == ROOK_OK;
}

/* The call that has just ended, which is taken to last from its first point to its last. */
static struct call end_call(const struct actor *actor)
{
    struct meter meter = scheduler_meter();
    if (step_of(actor).action <= DO_HOLD && (meter.waits || meter.writes))
        fail_step(actor, meter.waits ? "a lookup waited" : "a lookup wrote to shared memory");
    return (struct call){
        .thread = actor->thread, .start = meter.first_step, .end = meter.last_step};
}

static void note_get(struct actor *actor, struct call call, unsigned key, rook_state seen)
{
    call.operation = (struct operation){.verb = VERB_GET, .key = key};
    call.before = saw_exactly(seen);
    history_append(&actor->history, &call);
}

/* No two steps store the same value. */
static struct operation operation_of(const struct actor *actor)
{
    static const enum verb verbs[ACTION_COUNT] = {
        [DO_GET] = VERB_GET,    [DO_PUT] = VERB_PUT,  [DO_INSERT] = VERB_INSERT,
        [DO_ADD] = VERB_ADD,    [DO_SWAP] = VERB_CAS, [DO_REMOVE] = VERB_REMOVE,
        [DO_UPDATE] = VERB_ADD,
    };
    struct step step = step_of(actor);
    struct operation operation = {.verb = verbs[step.action], .key = step.key};
    uint64_t value = (uint64_t)actor->thread * VALUES_PER_THREAD + actor->next_step;

    if (operation.verb == VERB_CAS) {
        operation.expected = holding(first_value(step.key));
        operation.desired = holding(value);
    } else if (operation.verb != VERB_GET && operation.verb != VERB_REMOVE) {
        operation.operand = value;
    }
    return operation;
}

/* A dict has several calls for most operations, and the steps take them in turn. */
static enum route route_of(const struct actor *actor)
{
    if (step_of(actor).action == DO_UPDATE)
        return ROUTE_UPDATE;
    return (actor->thread + actor->next_step) % 2 ? ROUTE_PLAIN : ROUTE_TELLING;
}

/* A refused write has no effect. A map may refuse one only if it has seen the key absent. */
static void note_refusal(struct actor *actor, struct call call, rook_status status)
{
    struct step step = step_of(actor);
    bool is_map = actor->stage->table->kind == &map_kind;
    if (step.action == DO_GET || (step.action == DO_REMOVE && (is_map || status == ROOK_FULL)))
        fail_step(actor, rook_strerror(status));
    if (is_map)
        note_get(actor, call, step.key, ABSENT);
}

static void do_operation(struct actor *actor)
{
    const struct stage *stage = actor->stage;
    struct operation operation = operation_of(actor);
    struct operation actual = operation;
    actual.key = stage->keys[operation.key];

    struct outcome outcome = table_apply(stage->table, &actual, route_of(actor));
    struct call call = end_call(actor);
    if (is_fair_refusal(stage, outcome.status)) {
        note_refusal(actor, call, outcome.status);
        return;
    }

    bool declined = outcome.status == ROOK_NOT_FOUND || outcome.status == ROOK_EXISTS ||
                    outcome.status == ROOK_MISMATCH;
    if (outcome.status != ROOK_OK && !declined)
        fail_step(actor, rook_strerror(outcome.status));
    if (outcome.before.kind == SAW_EXACTLY &&
        outcome.status != operation_status(&operation, outcome.before.state))
        fail_step(actor, "the status disagrees with what the key held");

    call.operation = operation;
    call.before = outcome.before;
    history_append(&actor->history, &call);
}

static void do_batch(struct actor *actor)
{
    const unsigned numbers[] = {(step_of(actor).key + KEYS - 1) % KEYS, step_of(actor).key};
    const uint64_t keys[] = {actor->stage->keys[numbers[0]], actor->stage->keys[numbers[1]]};
    rook_state states[2];

    succeeded(actor, table_get_many(actor->stage->table, keys, 2, states));
    struct call call = end_call(actor);
    for (size_t i = 0; i < 2; i++)
        note_get(actor, call, numbers[i], states[i]);
}

static void linger(void *unused)
{
    (void)unused;
    scheduler_yield("hold a value");
}

static void do_hold(struct actor *actor)
{
    const struct stage *stage = actor->stage;
    if (table_hold(stage->table, stage->keys[step_of(actor).key], linger, NULL) != ROOK_OK)
        fail_step(actor, "a value changed while it was held");
    end_call(actor);
}

struct scan {
    const struct actor *actor;
    unsigned visits[KEYS];
    uint64_t values[KEYS];
};

static void visit(struct entry entry, void *context)
{
    struct scan *scan = context;
    unsigned key = 0;
    while (scan->actor->stage->keys[key] != entry.key) {
        if (++key == KEYS)
            fail_step(scan->actor, "it visited a key that nobody stored");
    }
    scan->visits[key]++;
    scan->values[key] = entry.value;
}

/* A key that is not visited exactly once must have been absent at some moment of the scan. */
static void do_scan(struct actor *actor)
{
    struct scan scan = {.actor = actor};
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    do {
        status = table_scan(actor->stage->table, &cursor, visit, &scan);
    } while (status != ROOK_DONE && succeeded(actor, status));

    struct call call = end_call(actor);
    for (unsigned key = 0; key < KEYS; key++) {
        if (scan.visits[key] > 0)
            note_get(actor, call, key, holding(scan.values[key]));
        if (scan.visits[key] != 1 && status == ROOK_DONE)
            note_get(actor, call, key, ABSENT);
    }
}

static void do_clear(struct actor *actor)
{
    if (table_clear(actor->stage->table) != ROOK_OK)
        fail_step(actor, "it failed");
    struct call call = end_call(actor);
    history_append(&actor->clears, &call);
}

static void do_step(struct actor *actor)
{
    switch (step_of(actor).action) {
    case DO_BATCH:
        do_batch(actor);
        break;
    case DO_HOLD:
        do_hold(actor);
        break;
    case DO_SCAN:
        do_scan(actor);
        break;
    case DO_CLEAR:
        do_clear(actor);
        break;
    case DO_SHRINK:
        succeeded(actor, table_shrink(actor->stage->table));
        break;
    case DO_RESERVE:
        succeeded(actor, table_reserve(actor->stage->table, RESERVED_ENTRIES));
        break;
    case DO_BARRIER:
        succeeded(actor, rook_barrier());
        break;
    default:
        do_operation(actor);
    }
}

void *actor_perform(void *actor)
{
    struct actor *self = actor;
    self->thread = scheduler_thread();
    for (; self->next_step < self->script.count; self->next_step++) {
        scheduler_meter();
        do_step(self);
    }
    return NULL;
}
