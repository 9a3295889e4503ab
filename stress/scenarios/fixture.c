#include "scenarios/fixture.h"

#include "base/bits.h"
#include "scenarios/keys.h"

#include <inttypes.h>
#include <stdlib.h>

static const struct key_file *file_of(const struct fixture *fixture)
{
    return fixture->main_thread->round->key_file;
}

static size_t worker_count(const struct fixture *fixture)
{
    return fixture->main_thread->round->threads;
}

static size_t shared_count(const struct fixture *fixture)
{
    return fixture->layout.hot_keys + fixture->layout.lasting_keys;
}

static uint64_t key_at(const struct fixture *fixture, size_t offset)
{
    return pool_key(file_of(fixture),
                    (fixture->first_place + offset) % pool_size(file_of(fixture)));
}

uint64_t hot_key(const struct fixture *fixture, size_t index)
{
    return key_at(fixture, index);
}

uint64_t lasting_key(const struct fixture *fixture, size_t index)
{
    return key_at(fixture, fixture->layout.hot_keys + index);
}

uint64_t own_key(const struct worker *worker, size_t index)
{
    const struct fixture *fixture = worker->fixture;
    return key_at(fixture, shared_count(fixture) + index * worker_count(fixture) +
                               (size_t)(worker - fixture->workers));
}

struct key_role role_of(const struct fixture *fixture, uint64_t key)
{
    size_t size = pool_size(file_of(fixture));
    size_t place;
    if (!pool_place(file_of(fixture), key, &place))
        return (struct key_role){ROLE_NONE, 0};

    size_t offset = (place + size - fixture->first_place) % size;
    if (offset < fixture->layout.hot_keys)
        return (struct key_role){ROLE_HOT, offset};
    if (offset < shared_count(fixture))
        return (struct key_role){ROLE_LASTING, offset - fixture->layout.hot_keys};
    offset -= shared_count(fixture);
    if (offset < fixture->keys_per_worker * worker_count(fixture))
        return (struct key_role){ROLE_OWN, offset % worker_count(fixture)};
    return (struct key_role){ROLE_NONE, 0};
}

static struct message outcome_phrase(struct outcome outcome)
{
    return message_of("before = %s (%s)", sighting_phrase(outcome.before).text,
                      status_phrase(outcome.status));
}

void expect_outcome(const struct thread *thread, const struct operation *operation,
                    rook_state before, struct outcome outcome)
{
    struct outcome expected = {operation_status(operation, before), saw_exactly(before)};
    if (outcome.status != expected.status || !sighting_admits(outcome.before, before))
        violation(thread, operation->key, operation_phrase(operation).text,
                  outcome_phrase(expected).text, outcome_phrase(outcome).text);
}

void expect_state(const struct thread *thread, const char *call, uint64_t key, rook_state expected,
                  rook_state came)
{
    if (!same_state(expected, came))
        violation(thread, key, message_of("%s, at key %" PRIu64, call, key).text,
                  state_phrase(expected).text, state_phrase(came).text);
}

/* Some state that the sighting admits. They all give a call that saw it the same status. */
static rook_state example_of(struct sighting sighting)
{
    return sighting.kind == SAW_OTHER_THAN ? holding(~sighting.state.value) : sighting.state;
}

struct outcome fixture_apply(struct fixture *fixture, struct thread *thread,
                             const struct operation *operation, enum route route)
{
    thread_begins(thread, verb_name(operation->verb), operation->key);
    struct outcome outcome = table_apply(fixture->table, operation, route);
    stop_if_out_of_memory(thread, verb_name(operation->verb), outcome.status);
    if (outcome.status == ROOK_CORRUPT)
        violation(thread, operation->key, operation_phrase(operation).text, "an intact value",
                  status_phrase(outcome.status));
    expect_outcome(thread, operation, example_of(outcome.before), outcome);
    return outcome;
}

bool fixture_scan(struct fixture *fixture, struct thread *thread, rook_cursor *cursor,
                  table_visitor *visit, void *context)
{
    thread_begins(thread, "scan", NO_KEY);
    rook_status status = table_scan(fixture->table, cursor, visit, context);
    if (status != ROOK_DONE)
        expect_status(thread, "scan", ROOK_OK, status);
    return status == ROOK_OK;
}

static void store_lasting_keys(struct fixture *fixture)
{
    struct thread *main_thread = fixture->main_thread;
    for (size_t i = 0; i < fixture->layout.lasting_keys; i++) {
        struct operation put =
            operation_setting(lasting_key(fixture, i), holding(thread_random(main_thread)));
        expect_outcome(main_thread, &put, reference_apply(&fixture->shared, &put),
                       fixture_apply(fixture, main_thread, &put, ROUTE_PLAIN));
    }
}

/* After a short first round, many threads get more steps, or they would hardly overlap. */
static size_t steps_per_worker(const struct round *round, size_t steps)
{
    enum { WANTED_PER_WORKER = 1 << 11, MOST_FOR_THAT = 1 << 18 };
    if (round->number)
        steps = max_size(steps, min_size(WANTED_PER_WORKER * round->threads, MOST_FOR_THAT));
    return steps / round->threads + 1;
}

void fixture_open(struct fixture *fixture, struct thread *main_thread, struct layout layout)
{
    const struct round *round = main_thread->round;
    size_t pool = pool_size(round->key_file);
    static const struct table_kind *const kinds[] = {
        [STRUCTURE_MAP] = &map_kind,           [STRUCTURE_FLAT] = &flat_kind,
        [STRUCTURE_DICT] = &dict_kind,         [STRUCTURE_NODES] = &nodes_kind,
#ifdef STRESS_HAS_CXX
        [STRUCTURE_NODE_MAP] = &node_map_kind,
#endif
    };
    *fixture = (struct fixture){
        .main_thread = main_thread, .layout = layout, .kind = *kinds[round->job.structure]};
    fixture->kind.shape = round->shape;

    /* The pool begins with its most awkward keys, so every other round starts there. */
    fixture->first_place = round->number % 2 ? thread_below(main_thread, pool) : 0;
    size_t own_keys = min_size(layout.own_keys, pool - shared_count(fixture));
    fixture->keys_per_worker = max_size(own_keys / round->threads, 1);

    thread_begins(main_thread, "create", NO_KEY);
    expect_status(main_thread, "create", ROOK_OK,
                  table_create(&fixture->kind, &round->options, round->key_file, &fixture->table));
    store_lasting_keys(fixture);

    fixture->workers = must_allocate(round->threads, sizeof *fixture->workers);
    for (size_t i = 0; i < round->threads; i++) {
        fixture->workers[i].fixture = fixture;
        fixture->workers[i].steps_left = steps_per_worker(round, layout.steps);
    }
}

static void start_work(struct thread *thread, void *context)
{
    struct fixture *fixture = context;
    struct worker *worker = &fixture->workers[thread->index];
    worker->thread = thread;
    fixture->work(worker);
}

void fixture_run(struct fixture *fixture, void (*work)(struct worker *worker), void *context)
{
    fixture->work = work;
    fixture->context = context;
    run_round_threads(fixture->main_thread, start_work, fixture);
}

bool worker_steps(struct worker *worker)
{
    if (!worker->steps_left || !thread_has_time(worker->thread))
        return false;
    worker->steps_left--;
    return true;
}

/* Looks up each key of `reference`, and returns how many are there. */
static size_t audit_lookups(struct fixture *fixture, const struct reference *reference)
{
    size_t present = 0;
    for (size_t i = 0; i < reference->slot_count; i++) {
        const struct reference_slot *slot = &reference->slots[i];
        if (!slot->state.present)
            continue;
        struct operation get = {.verb = VERB_GET, .key = slot->key};
        struct outcome outcome = fixture_apply(fixture, fixture->main_thread, &get, ROUTE_PLAIN);
        if (outcome.status == ROOK_NOT_FOUND && fixture->layout.keys_vanish)
            continue;
        expect_outcome(fixture->main_thread, &get, slot->state, outcome);
        present++;
    }
    return present;
}

static struct reference *reference_for(struct fixture *fixture, uint64_t key)
{
    struct key_role role = role_of(fixture, key);
    return role.kind == ROLE_OWN ? &fixture->workers[role.index].own : &fixture->shared;
}

static void audit_sample(struct fixture *fixture, size_t entries)
{
    struct entry sample[TABLE_MAX_BATCH];
    struct reference seen = {0};
    size_t count = TABLE_MAX_BATCH;
    struct thread *main_thread = fixture->main_thread;

    thread_begins(main_thread, "sample", NO_KEY);
    expect_status(main_thread, "sample", ROOK_OK, table_sample(fixture->table, &count, sample));
    expect_count(main_thread, "the size of a sample", min_size(entries, TABLE_MAX_BATCH), count);
    for (size_t i = 0; i < count; i++) {
        uint64_t key = sample[i].key;
        expect_state(main_thread, "sample", key, reference_get(reference_for(fixture, key), key),
                     holding(sample[i].value));
        reference_add(&seen, key, 1);
    }
    expect_count(main_thread, "the distinct keys of a sample", count, seen.size);
    reference_clear(&seen);
}

struct audit {
    struct fixture *fixture;
    size_t visits;
};

/* Strikes each key off its reference, so that a second visit shows. */
static void audit_entry(struct entry entry, void *context)
{
    struct audit *audit = context;
    struct operation strike = operation_setting(entry.key, ABSENT);
    rook_state expected = reference_apply(reference_for(audit->fixture, entry.key), &strike);
    expect_state(audit->fixture->main_thread, "the last scan, which may visit a key once",
                 entry.key, expected, holding(entry.value));
    audit->visits++;
}

static void audit_scan(struct fixture *fixture, size_t entries)
{
    struct audit audit = {fixture, 0};
    rook_cursor cursor = {0};
    while (fixture_scan(fixture, fixture->main_thread, &cursor, audit_entry, &audit))
        continue;
    expect_count(fixture->main_thread, "the visits of the last scan", entries, audit.visits);
}

static void audit_counts(struct fixture *fixture, size_t entries)
{
    struct thread *main_thread = fixture->main_thread;
    rook_statistics *statistics = &main_thread->round->statistics;

    thread_begins(main_thread, "statistics", NO_KEY);
    expect_count(main_thread, "size", entries, table_size(fixture->table));
    expect_status(main_thread, "statistics", ROOK_OK, table_statistics(fixture->table, statistics));
    expect_count(main_thread, "the entries in the statistics", entries, statistics->entries);
}

void fixture_close(struct fixture *fixture)
{
    struct thread *main_thread = fixture->main_thread;
    size_t entries = audit_lookups(fixture, &fixture->shared);
    for (size_t i = 0; i < worker_count(fixture); i++)
        entries += audit_lookups(fixture, &fixture->workers[i].own);
    audit_counts(fixture, entries);
    audit_sample(fixture, entries);
    audit_scan(fixture, entries);

    thread_begins(main_thread, "destroy", NO_KEY);
    if (table_destroy(fixture->table) != ROOK_OK)
        violation(main_thread, NO_KEY, "destroy", "one release of each stored value",
                  "too many, too few, or one of a damaged value");

    for (size_t i = 0; i < worker_count(fixture); i++)
        reference_clear(&fixture->workers[i].own);
    reference_clear(&fixture->shared);
    free(fixture->workers);
}

void run_on_fixture(struct thread *main_thread, struct layout layout,
                    void (*work)(struct worker *worker))
{
    struct fixture fixture;
    fixture_open(&fixture, main_thread, layout);
    fixture_run(&fixture, work, NULL);
    fixture_close(&fixture);
}
