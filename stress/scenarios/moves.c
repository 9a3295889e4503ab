#include "scenarios/moves.h"

#include "base/bits.h"

#include <rookery/rcu.h>

/* Each is one in so many. */
enum {
    EDGE_VALUE_ODDS = 8,
    BATCH_ODDS = 64,
    HOLD_ODDS = 256,
    SAMPLE_ODDS = 256,
    UPKEEP_ODDS = 512,
};

enum { MOVES_WHILE_HOLDING = 32 };

/* Upkeep takes time in proportion to the table, so it grows rarer in larger ones than this. */
enum { SMALL_TABLE = 512 };

struct operation draw_operation(struct actor *actor, uint64_t key, rook_state likely,
                                uint64_t value)
{
    struct operation operation = {.verb = (enum verb)actor_below(actor, VERB_COUNT), .key = key};
    if (operation.verb == VERB_CAS) {
        rook_state unlikely = actor_one_in(actor, 2) ? ABSENT : holding(likely.value + 1);
        operation.expected = actor_one_in(actor, 2) ? likely : unlikely;
        operation.desired = actor_one_in(actor, 4) ? ABSENT : holding(value);
    } else if (operation.verb != VERB_GET && operation.verb != VERB_REMOVE) {
        operation.operand = value;
    }
    return operation;
}

enum route draw_route(struct actor *actor)
{
    return actor_one_in(actor, 2) ? ROUTE_PLAIN : (enum route)actor_below(actor, ROUTE_COUNT);
}

/* Now and then one that a table might have reserved: 0, 1, all-ones or the one below. */
static uint64_t draw_value(struct actor *actor)
{
    return actor_one_in(actor, EDGE_VALUE_ODDS) ? actor_below(actor, 4) - 2 : actor_random(actor);
}

/* Where keys vanish, a call that found one gone is believed. */
static void allow_for_vanishing(struct worker *worker, uint64_t key, struct sighting sighting)
{
    if (worker->stage->layout.keys_vanish && sighting.kind == SAW_EXACTLY &&
        !sighting.state.present)
        reference_set(&worker->own, key, ABSENT);
}

void move_own(struct worker *worker, struct operation operation)
{
    struct actor *actor = worker->actor;
    struct outcome outcome = stage_apply(worker->stage, actor, &operation, draw_route(actor));
    allow_for_vanishing(worker, operation.key, outcome.before);
    expect_outcome(actor, &operation, reference_apply(&worker->own, &operation), outcome);
}

static uint64_t draw_own_key(struct worker *worker, size_t range)
{
    return own_key(worker, actor_below(worker->actor, range));
}

static void move_on_key(struct worker *worker, uint64_t key)
{
    struct actor *actor = worker->actor;
    move_own(worker,
             draw_operation(actor, key, reference_get(&worker->own, key), draw_value(actor)));
}

static size_t draw_batch_size(struct worker *worker)
{
    return actor_below(worker->actor, TABLE_MAX_BATCH + 1);
}

static void look_up_batch(struct worker *worker, const uint64_t *keys, size_t count,
                          const struct reference *reference)
{
    rook_state states[TABLE_MAX_BATCH];
    actor_begins(worker->actor, "batched get", NO_KEY);
    expect_status(worker->actor, "batched get", ROOK_OK,
                  table_get_many(worker->stage->table, keys, count, states));
    for (size_t i = 0; i < count; i++) {
        allow_for_vanishing(worker, keys[i], saw_exactly(states[i]));
        expect_state(worker->actor, "batched get", keys[i], reference_get(reference, keys[i]),
                     states[i]);
    }
}

static void read_batch(struct worker *worker, size_t range)
{
    uint64_t keys[TABLE_MAX_BATCH];
    size_t count = draw_batch_size(worker);
    for (size_t i = 0; i < count; i++)
        keys[i] = draw_own_key(worker, range);
    look_up_batch(worker, keys, count, &worker->own);
}

static void write_batch(struct worker *worker, size_t range)
{
    struct actor *actor = worker->actor;
    struct operation operations[TABLE_MAX_BATCH];
    uint64_t keys[TABLE_MAX_BATCH];
    size_t count = draw_batch_size(worker);
    /* A batch does not tell what it met, so the sum in a key that may have vanished is unknown. */
    bool adds = !worker->stage->layout.keys_vanish && actor_one_in(actor, 2);
    const char *call = adds ? "batched add" : "batched put";

    for (size_t i = 0; i < count; i++) {
        keys[i] = draw_own_key(worker, range);
        operations[i] = (struct operation){
            .verb = adds ? VERB_ADD : VERB_PUT, .key = keys[i], .operand = draw_value(actor)};
        reference_apply(&worker->own, &operations[i]);
    }
    actor_begins(actor, call, NO_KEY);
    expect_status(actor, call, ROOK_OK, table_write_many(worker->stage->table, operations, count));
    look_up_batch(worker, keys, count, &worker->own);
}

struct grip {
    struct worker *worker;
    uint64_t key;
    size_t range;
};

static void write_while_holding(void *context)
{
    const struct grip *grip = context;
    move_own(grip->worker, operation_setting(grip->key, ABSENT));
    for (size_t i = 0; i < MOVES_WHILE_HOLDING; i++)
        move_on_key(grip->worker, draw_own_key(grip->worker, grip->range));
}

/* Keeps a value in hand while its key is removed, and writes on inside the read section. */
static void hold_value(struct worker *worker, size_t range)
{
    struct grip grip = {worker, draw_own_key(worker, range), range};
    actor_begins(worker->actor, "find", grip.key);
    expect_status(worker->actor, "holding a value in a read section", ROOK_OK,
                  table_hold(worker->stage->table, grip.key, write_while_holding, &grip));
}

void check_entry(const struct worker *worker, const char *call, struct entry entry)
{
    const struct stage *stage = worker->stage;
    struct part part = part_of(stage, entry.key);
    bool is_own = part.role == ROLE_OWN && part.index == worker->actor->index;
    if (is_own || part.role == ROLE_LASTING || part.role == ROLE_NONE)
        expect_state(worker->actor, call, entry.key,
                     reference_get(is_own ? &worker->own : &stage->shared, entry.key),
                     holding(entry.value));
}

static void take_sample(struct worker *worker)
{
    struct entry entries[TABLE_MAX_BATCH];
    size_t asked = draw_batch_size(worker);
    size_t count = asked;

    actor_begins(worker->actor, "sample", NO_KEY);
    expect_status(worker->actor, "sample", ROOK_OK,
                  table_sample(worker->stage->table, &count, entries));
    expect_count(worker->actor, "the size of a sample", min_size(count, asked), count);
    for (size_t i = 0; i < count; i++)
        check_entry(worker, "sample", entries[i]);
}

void move_shrink(struct worker *worker)
{
    actor_begins(worker->actor, "shrink", NO_KEY);
    expect_status(worker->actor, "shrink", ROOK_OK, table_shrink(worker->stage->table));
}

/* The calls on the table as a whole. Later moves show if one has damaged it. */
static void keep_up(struct worker *worker)
{
    struct actor *actor = worker->actor;
    struct table *table = worker->stage->table;
    size_t entries = min_size(table_size(table), worker->stage->layout.own_keys);
    rook_statistics statistics = ROOK_STATISTICS_INIT;
    if (!actor_one_in(actor, 1 + worker->stage->layout.own_keys / SMALL_TABLE))
        return;

    switch (actor_below(actor, 4)) {
    case 0:
        actor_begins(actor, "reserve", NO_KEY);
        expect_status(actor, "reserve", ROOK_OK, table_reserve(table, 4 * entries));
        move_shrink(worker); /* or the room would stay, and resizes would end */
        break;
    case 1:
        actor_begins(actor, "statistics", NO_KEY);
        expect_status(actor, "statistics", ROOK_OK, table_statistics(table, &statistics));
        break;
    case 2:
        actor_begins(actor, "barrier", NO_KEY);
        expect_status(actor, "barrier", ROOK_OK, rook_barrier());
        break;
    default:
        move_shrink(worker);
    }
}

void move_at_random(struct worker *worker, size_t range)
{
    struct actor *actor = worker->actor;
    if (!range)
        return;
    if (actor_one_in(actor, BATCH_ODDS))
        (actor_one_in(actor, 2) ? read_batch : write_batch)(worker, range);
    else if (actor_one_in(actor, HOLD_ODDS))
        hold_value(worker, range);
    else if (actor_one_in(actor, SAMPLE_ODDS))
        take_sample(worker);
    else if (actor_one_in(actor, UPKEEP_ODDS))
        keep_up(worker);
    else
        move_on_key(worker, draw_own_key(worker, range));
}

static uint64_t draw_lasting_key(struct worker *worker)
{
    const struct stage *stage = worker->stage;
    return lasting_key(stage, actor_below(worker->actor, stage->layout.lasting_keys));
}

void move_read_lasting(struct worker *worker)
{
    struct stage *stage = worker->stage;
    struct actor *actor = worker->actor;

    if (actor_one_in(actor, BATCH_ODDS)) {
        uint64_t keys[TABLE_MAX_BATCH];
        size_t count = draw_batch_size(worker);
        for (size_t i = 0; i < count; i++)
            keys[i] = draw_lasting_key(worker);
        look_up_batch(worker, keys, count, &stage->shared);
        return;
    }
    struct operation get = {.verb = VERB_GET, .key = draw_lasting_key(worker)};
    expect_outcome(actor, &get, reference_get(&stage->shared, get.key),
                   stage_apply(stage, actor, &get, draw_route(actor)));
}

/* One of the operations that make an absent key present. */
static struct operation draw_arrival(struct actor *actor, uint64_t key)
{
    static const enum verb verbs[] = {VERB_PUT, VERB_INSERT, VERB_ADD};
    enum { VERBS = sizeof verbs / sizeof *verbs };
    size_t choice = actor_below(actor, VERBS + 1);
    uint64_t value = draw_value(actor);

    if (choice == VERBS)
        return (struct operation){.verb = VERB_CAS, .key = key, .desired = holding(value)};
    return (struct operation){.verb = verbs[choice], .key = key, .operand = value};
}

void move_tide(struct worker *worker)
{
    if (worker->ebbing)
        move_own(worker, operation_setting(own_key(worker, --worker->level), ABSENT));
    else
        move_own(worker, draw_arrival(worker->actor, own_key(worker, worker->level++)));

    if (worker->level == 0 || worker->level == worker->stage->keys_per_worker)
        worker->ebbing = worker->level > 0;
}
