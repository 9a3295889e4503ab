#include "scenarios/stage.h"

#include "base/bits.h"
#include "scenarios/keys.h"

#include <inttypes.h>
#include <stdlib.h>

static const struct key_file *file_of(const struct stage *stage)
{
    return stage->director->round->key_file;
}

static size_t worker_count(const struct stage *stage)
{
    return stage->director->round->threads;
}

static size_t shared_count(const struct stage *stage)
{
    return stage->layout.hot_keys + stage->layout.lasting_keys;
}

static uint64_t key_at(const struct stage *stage, size_t offset)
{
    return pool_key(file_of(stage), (stage->first_place + offset) % pool_size(file_of(stage)));
}

uint64_t hot_key(const struct stage *stage, size_t index)
{
    return key_at(stage, index);
}

uint64_t lasting_key(const struct stage *stage, size_t index)
{
    return key_at(stage, stage->layout.hot_keys + index);
}

uint64_t own_key(const struct worker *worker, size_t index)
{
    const struct stage *stage = worker->stage;
    return key_at(stage, shared_count(stage) + index * worker_count(stage) +
                             (size_t)(worker - stage->workers));
}

struct part part_of(const struct stage *stage, uint64_t key)
{
    size_t size = pool_size(file_of(stage));
    size_t place;
    if (!pool_place(file_of(stage), key, &place))
        return (struct part){ROLE_NONE, 0};

    size_t offset = (place + size - stage->first_place) % size;
    if (offset < stage->layout.hot_keys)
        return (struct part){ROLE_HOT, offset};
    if (offset < shared_count(stage))
        return (struct part){ROLE_LASTING, offset - stage->layout.hot_keys};
    offset -= shared_count(stage);
    if (offset < stage->keys_per_worker * worker_count(stage))
        return (struct part){ROLE_OWN, offset % worker_count(stage)};
    return (struct part){ROLE_NONE, 0};
}

static struct words outcome_phrase(struct outcome outcome)
{
    return say("before = %s (%s)", sighting_phrase(outcome.before).text,
               status_phrase(outcome.status));
}

void expect_outcome(const struct actor *actor, const struct operation *operation, rook_state before,
                    struct outcome outcome)
{
    struct outcome expected = {operation_status(operation, before), saw_exactly(before)};
    if (outcome.status != expected.status || !sighting_admits(outcome.before, before))
        violation(actor, operation->key, operation_phrase(operation).text,
                  outcome_phrase(expected).text, outcome_phrase(outcome).text);
}

void expect_state(const struct actor *actor, const char *call, uint64_t key, rook_state expected,
                  rook_state came)
{
    if (!same_state(expected, came))
        violation(actor, key, say("%s, at key %" PRIu64, call, key).text,
                  state_phrase(expected).text, state_phrase(came).text);
}

/* Some state that the sighting admits. They all give a call that saw it the same status. */
static rook_state example_of(struct sighting sighting)
{
    return sighting.kind == SAW_OTHER_THAN ? holding(~sighting.state.value) : sighting.state;
}

struct outcome stage_apply(struct stage *stage, struct actor *actor,
                           const struct operation *operation, enum route route)
{
    actor_begins(actor, verb_name(operation->verb), operation->key);
    struct outcome outcome = table_apply(stage->table, operation, route);
    if (outcome.status == ROOK_CORRUPT)
        violation(actor, operation->key, operation_phrase(operation).text, "an intact value",
                  status_phrase(outcome.status));
    expect_outcome(actor, operation, example_of(outcome.before), outcome);
    return outcome;
}

bool stage_scan(struct stage *stage, struct actor *actor, rook_cursor *cursor, table_visitor *visit,
                void *context)
{
    actor_begins(actor, "scan", NO_KEY);
    rook_status status = table_scan(stage->table, cursor, visit, context);
    if (status != ROOK_DONE)
        expect_status(actor, "scan", ROOK_OK, status);
    return status == ROOK_OK;
}

static void store_lasting_keys(struct stage *stage)
{
    struct actor *director = stage->director;
    for (size_t i = 0; i < stage->layout.lasting_keys; i++) {
        struct operation put =
            operation_setting(lasting_key(stage, i), holding(actor_random(director)));
        expect_outcome(director, &put, reference_apply(&stage->shared, &put),
                       stage_apply(stage, director, &put, ROUTE_PLAIN));
    }
}

/* After a quick first round, many threads get more steps, or they would hardly overlap. */
static size_t steps_per_worker(const struct round *round, size_t steps)
{
    enum { WANTED_PER_WORKER = 1 << 11, MOST_FOR_THAT = 1 << 18 };
    if (round->number)
        steps = max_size(steps, min_size(WANTED_PER_WORKER * round->threads, MOST_FOR_THAT));
    return steps / round->threads + 1;
}

void stage_open(struct stage *stage, struct actor *director, struct layout layout)
{
    const struct round *round = director->round;
    size_t pool = pool_size(round->key_file);
    *stage = (struct stage){.director = director, .layout = layout};

    /* The pool begins with its most awkward keys, so every other round starts there. */
    stage->first_place = round->number % 2 ? actor_below(director, pool) : 0;
    size_t own_keys = min_size(layout.own_keys, pool - shared_count(stage));
    stage->keys_per_worker = max_size(own_keys / round->threads, 1);

    const struct table_kind *kind = round->job.subject == SUBJECT_DICT ? &dict_kind : &map_kind;
    actor_begins(director, "create", NO_KEY);
    expect_status(director, "create", ROOK_OK,
                  table_create(kind, &round->options, round->key_file, &stage->table));
    store_lasting_keys(stage);

    stage->workers = must_allocate(round->threads, sizeof *stage->workers);
    for (size_t i = 0; i < round->threads; i++) {
        stage->workers[i].stage = stage;
        stage->workers[i].steps_left = steps_per_worker(round, layout.steps);
    }
}

static void start_work(struct actor *actor, void *context)
{
    struct stage *stage = context;
    struct worker *worker = &stage->workers[actor->index];
    worker->actor = actor;
    stage->work(worker);
}

void stage_run(struct stage *stage, void (*work)(struct worker *worker), void *context)
{
    stage->work = work;
    stage->context = context;
    run_actors(stage->director, start_work, stage);
}

bool worker_steps(struct worker *worker)
{
    if (!worker->steps_left || !actor_has_time(worker->actor))
        return false;
    worker->steps_left--;
    return true;
}

/* Looks up each key of `reference`, and returns how many are there. */
static size_t audit_lookups(struct stage *stage, const struct reference *reference)
{
    size_t present = 0;
    for (size_t i = 0; i < reference->slot_count; i++) {
        const struct reference_slot *slot = &reference->slots[i];
        if (!slot->state.present)
            continue;
        struct operation get = {.verb = VERB_GET, .key = slot->key};
        struct outcome outcome = stage_apply(stage, stage->director, &get, ROUTE_PLAIN);
        if (outcome.status == ROOK_NOT_FOUND && stage->layout.keys_vanish)
            continue;
        expect_outcome(stage->director, &get, slot->state, outcome);
        present++;
    }
    return present;
}

static struct reference *reference_for(struct stage *stage, uint64_t key)
{
    struct part part = part_of(stage, key);
    return part.role == ROLE_OWN ? &stage->workers[part.index].own : &stage->shared;
}

static void audit_sample(struct stage *stage, size_t entries)
{
    struct entry sample[TABLE_MAX_BATCH];
    struct reference seen = {0};
    size_t count = TABLE_MAX_BATCH;
    struct actor *director = stage->director;

    actor_begins(director, "sample", NO_KEY);
    expect_status(director, "sample", ROOK_OK, table_sample(stage->table, &count, sample));
    expect_count(director, "the size of a sample", min_size(entries, TABLE_MAX_BATCH), count);
    for (size_t i = 0; i < count; i++) {
        uint64_t key = sample[i].key;
        expect_state(director, "sample", key, reference_get(reference_for(stage, key), key),
                     holding(sample[i].value));
        reference_add(&seen, key, 1);
    }
    expect_count(director, "the distinct keys of a sample", count, seen.size);
    reference_clear(&seen);
}

struct audit {
    struct stage *stage;
    size_t visits;
};

/* Strikes each key off its reference, so that a second visit shows. */
static void audit_entry(struct entry entry, void *context)
{
    struct audit *audit = context;
    struct operation strike = operation_setting(entry.key, ABSENT);
    rook_state expected = reference_apply(reference_for(audit->stage, entry.key), &strike);
    expect_state(audit->stage->director, "the last scan, which may visit a key once", entry.key,
                 expected, holding(entry.value));
    audit->visits++;
}

static void audit_scan(struct stage *stage, size_t entries)
{
    struct audit audit = {stage, 0};
    rook_cursor cursor = {0};
    while (stage_scan(stage, stage->director, &cursor, audit_entry, &audit))
        continue;
    expect_count(stage->director, "the visits of the last scan", entries, audit.visits);
}

static void audit_counts(struct stage *stage, size_t entries)
{
    struct actor *director = stage->director;
    rook_statistics *statistics = &director->round->statistics;

    actor_begins(director, "statistics", NO_KEY);
    expect_count(director, "size", entries, table_size(stage->table));
    expect_status(director, "statistics", ROOK_OK, table_statistics(stage->table, statistics));
    expect_count(director, "the entries in the statistics", entries, statistics->entries);
}

void stage_close(struct stage *stage)
{
    struct actor *director = stage->director;
    size_t entries = audit_lookups(stage, &stage->shared);
    for (size_t i = 0; i < worker_count(stage); i++)
        entries += audit_lookups(stage, &stage->workers[i].own);
    audit_counts(stage, entries);
    audit_sample(stage, entries);
    audit_scan(stage, entries);

    actor_begins(director, "destroy", NO_KEY);
    if (table_destroy(stage->table) != ROOK_OK)
        violation(director, NO_KEY, "destroy", "one release of each stored value",
                  "too many, too few, or one of a damaged value");

    for (size_t i = 0; i < worker_count(stage); i++)
        reference_clear(&stage->workers[i].own);
    reference_clear(&stage->shared);
    free(stage->workers);
}

void stage_play(struct actor *director, struct layout layout, void (*work)(struct worker *worker))
{
    struct stage stage;
    stage_open(&stage, director, layout);
    stage_run(&stage, work, NULL);
    stage_close(&stage);
}
