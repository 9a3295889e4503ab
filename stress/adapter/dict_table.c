#include "adapter/encoding.h"
#include "adapter/table.h"

#include <rookery/dict.h>
#include <rookery/rcu.h>

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

struct dict_table {
    struct table table;
    rook_dict *dict;
    const struct key_file *names;
    /* Relaxed, so that they order nothing and hide no race. They are read after the dict's end. */
    atomic_long unreleased;
    atomic_long spoiled;
};

/* One operation on its way through the dict. */
struct request {
    struct dict_table *self;
    const struct operation *operation;
    rook_bytes key;
    rook_state met; /* by the last run of change() */
    bool met_corruption;
};

static struct dict_table *self_of(struct table *table)
{
    return (struct dict_table *)table;
}

static void count_by(atomic_long *counter, long change)
{
    atomic_fetch_add_explicit(counter, change, memory_order_relaxed);
}

static void release(rook_bytes key, rook_bytes value, void *context)
{
    struct dict_table *self = context;
    struct entry entry;
    if (!value_decode(key, value, &entry))
        count_by(&self->spoiled, 1);
    value_poison(value);
    count_by(&self->unreleased, -1);
}

static rook_status create(const struct table_kind *kind, const rook_options *options,
                          const struct key_file *names, struct table **table)
{
    struct dict_table *self = must_allocate(1, sizeof *self);
    self->table.kind = kind;
    self->names = names;

    rook_dict_hooks hooks = ROOK_DICT_HOOKS_INIT;
    hooks.release = release;
    hooks.context = self;
    rook_status status = rook_dict_create(options, &hooks, &self->dict);
    *table = status == ROOK_OK ? &self->table : NULL;
    if (status != ROOK_OK)
        free(self);
    return status;
}

static rook_status destroy(struct table *table)
{
    struct dict_table *self = self_of(table);
    rook_dict_destroy(self->dict);
    rook_status status = self->unreleased || self->spoiled ? ROOK_CORRUPT : ROOK_OK;
    free(self);
    return status;
}

static rook_bytes encode(const struct request *request, uint64_t value, struct encoded_value *room)
{
    return value_encode(request->key, (struct entry){request->operation->key, value}, room);
}

/* The outcome of a call that gives the key's value along with ROOK_OK. */
static struct outcome outcome_with_value(rook_bytes key, rook_status status, rook_bytes value)
{
    struct entry entry;
    if (status != ROOK_OK)
        return (struct outcome){status, saw_exactly(ABSENT)};
    if (!value_decode(key, value, &entry))
        return (struct outcome){.status = ROOK_CORRUPT};
    return (struct outcome){ROOK_OK, saw_exactly(holding(entry.value))};
}

static rook_dict_action change(const rook_bytes *current, rook_dict_draft *draft, void *context)
{
    struct request *request = context;
    struct entry entry = {0};
    if (current && !value_decode(request->key, *current, &entry))
        request->met_corruption = true;
    request->met = current ? holding(entry.value) : ABSENT;
    if (!operation_writes(request->operation, request->met))
        return ROOK_DICT_KEEP;

    rook_state result = operation_result(request->operation, request->met);
    if (!result.present)
        return ROOK_DICT_REMOVE;

    struct encoded_value room;
    rook_bytes value = encode(request, result.value, &room);
    void *bytes = rook_dict_draft_value(draft, value.size);
    if (bytes)
        memcpy(bytes, value.data, value.size);
    return ROOK_DICT_STORE;
}

static struct outcome call_update(struct request *request)
{
    rook_status status = rook_dict_update(request->self->dict, request->key, change, request);
    if (status == ROOK_OK)
        status = operation_status(request->operation, request->met);
    return (struct outcome){request->met_corruption ? ROOK_CORRUPT : status,
                            saw_exactly(request->met)};
}

static struct outcome call_get(const struct request *request)
{
    struct encoded_value room;
    size_t size = 0;
    rook_status status =
        rook_dict_get(request->self->dict, request->key, &room, sizeof room, &size);
    return outcome_with_value(request->key, status, (rook_bytes){&room, size});
}

/* A get or a remove, by the call that lends the value. */
static struct outcome call_lender(const struct request *request)
{
    rook_dict *dict = request->self->dict;
    rook_bytes value = {0};
    rook_status status;

    rook_read_begin();
    if (request->operation->verb == VERB_REMOVE)
        status = rook_dict_take(dict, request->key, &value);
    else
        status = rook_dict_find(dict, request->key, &value) ? ROOK_OK : ROOK_NOT_FOUND;
    struct outcome outcome = outcome_with_value(request->key, status, value);
    rook_read_end();
    return outcome;
}

/* A cas that expects a value. */
static struct outcome call_conditional(const struct request *request)
{
    const struct operation *operation = request->operation;
    rook_dict *dict = request->self->dict;
    struct encoded_value rooms[2];
    rook_bytes expected = encode(request, operation->expected.value, &rooms[0]);
    rook_bytes desired = encode(request, operation->desired.value, &rooms[1]);

    rook_status status = operation->desired.present
                             ? rook_dict_replace_if(dict, request->key, expected, desired)
                             : rook_dict_remove_if(dict, request->key, expected);
    if (status == ROOK_NOT_FOUND)
        return (struct outcome){ROOK_MISMATCH, saw_exactly(ABSENT)};
    return outcome_of_test(status, operation->expected, status == ROOK_OK);
}

/* A put. For an odd value it tries a replace first, which declines if the key is absent. */
static struct outcome call_put(const struct request *request)
{
    rook_dict *dict = request->self->dict;
    uint64_t operand = request->operation->operand;
    struct encoded_value room;
    rook_bytes value = encode(request, operand, &room);

    rook_status status =
        operand % 2 ? rook_dict_replace(dict, request->key, value) : ROOK_NOT_FOUND;
    if (status != ROOK_NOT_FOUND)
        return outcome_of_test(status, ABSENT, false);
    return (struct outcome){.status = rook_dict_put(dict, request->key, value)};
}

static struct outcome call_plainly(struct request *request)
{
    const struct operation *operation = request->operation;
    rook_dict *dict = request->self->dict;
    struct encoded_value room;
    rook_status status;

    switch (operation->verb) {
    case VERB_GET:
        return call_get(request);
    case VERB_PUT:
        return call_put(request);
    case VERB_INSERT:
        status = rook_dict_insert(dict, request->key, encode(request, operation->operand, &room));
        return outcome_of_test(status, ABSENT, status == ROOK_OK);
    case VERB_REMOVE:
        status = rook_dict_remove(dict, request->key);
        return outcome_of_test(status, ABSENT, status == ROOK_NOT_FOUND);
    default:
        return operation->expected.present ? call_conditional(request) : call_update(request);
    }
}

static bool stored_a_value(const struct operation *operation, rook_status status)
{
    if (status != ROOK_OK || operation->verb == VERB_GET || operation->verb == VERB_REMOVE)
        return false;
    return operation->verb != VERB_CAS || operation->desired.present;
}

static struct outcome apply(struct table *table, const struct operation *operation,
                            enum route route)
{
    struct dict_table *self = self_of(table);
    struct spelling room;
    struct request request = {
        .self = self, .operation = operation, .key = spell_key(self->names, operation->key, &room)};
    bool can_lend = operation->verb == VERB_GET || operation->verb == VERB_REMOVE;
    struct outcome outcome;

    if (route == ROUTE_PLAIN)
        outcome = call_plainly(&request);
    else if (route == ROUTE_TELLING && can_lend)
        outcome = call_lender(&request);
    else
        outcome = call_update(&request);

    if (stored_a_value(operation, outcome.status))
        count_by(&self->unreleased, 1);
    return outcome;
}

static rook_status get_many(struct table *table, const uint64_t *keys, size_t count,
                            rook_state *states)
{
    struct dict_table *self = self_of(table);
    struct spelling rooms[TABLE_MAX_BATCH];
    rook_bytes strings[TABLE_MAX_BATCH] = {0};
    rook_bytes values[TABLE_MAX_BATCH];
    bool found[TABLE_MAX_BATCH];
    for (size_t i = 0; i < count; i++)
        strings[i] = spell_key(self->names, keys[i], &rooms[i]);

    rook_read_begin();
    size_t hits = rook_dict_find_many(self->dict, strings, count, values, found);
    for (size_t i = 0; i < count; i++) {
        struct entry entry;
        bool intact = found[i] && value_decode(strings[i], values[i], &entry);
        states[i] = intact ? holding(entry.value) : ABSENT;
        hits -= intact;
    }
    rook_read_end();
    return hits ? ROOK_CORRUPT : ROOK_OK;
}

static rook_status hold(struct table *table, uint64_t key, void (*meanwhile)(void *), void *context)
{
    struct spelling room;
    rook_bytes string = spell_key(self_of(table)->names, key, &room);
    rook_bytes value;
    struct entry first;
    struct entry last;

    rook_read_begin();
    bool found = rook_dict_find(self_of(table)->dict, string, &value);
    bool intact = found && value_decode(string, value, &first);
    meanwhile(context);
    intact = intact && value_decode(string, value, &last) && last.value == first.value;
    rook_read_end();
    return found == intact ? ROOK_OK : ROOK_CORRUPT;
}

static void relay_entry(rook_bytes key, rook_bytes value, void *context)
{
    struct relay *relay = context;
    struct entry entry;
    if (value_decode(key, value, &entry))
        relay->visit(entry, relay->context);
    else
        relay->met_corruption = true;
}

static rook_status scan(struct table *table, rook_cursor *cursor, table_visitor *visit,
                        void *context)
{
    struct relay relay = {.visit = visit, .context = context};
    rook_status status = rook_dict_scan(self_of(table)->dict, cursor, relay_entry, &relay);
    return relay.met_corruption ? ROOK_CORRUPT : status;
}

static rook_status sample(struct table *table, size_t *count, struct entry *entries)
{
    rook_bytes keys[TABLE_MAX_BATCH];
    rook_bytes values[TABLE_MAX_BATCH];
    bool intact = true;

    rook_read_begin();
    *count = rook_dict_sample(self_of(table)->dict, *count, keys, values);
    for (size_t i = 0; i < *count && intact; i++)
        intact = value_decode(keys[i], values[i], &entries[i]);
    rook_read_end();
    return intact ? ROOK_OK : ROOK_CORRUPT;
}

static size_t size(struct table *table)
{
    return rook_dict_size(self_of(table)->dict);
}

static rook_status reserve(struct table *table, size_t entries)
{
    return rook_dict_reserve(self_of(table)->dict, entries);
}

static rook_status shrink(struct table *table)
{
    return rook_dict_shrink(self_of(table)->dict);
}

static rook_status clear(struct table *table)
{
    return rook_dict_clear(self_of(table)->dict);
}

static rook_status statistics(struct table *table, rook_statistics *result)
{
    return rook_dict_statistics(self_of(table)->dict, result);
}

const struct table_kind dict_kind = {
    create, destroy, apply,  get_many, write_one_by_one, hold,         scan, sample,
    size,   reserve, shrink, clear,    statistics,       .shape = {0},
};
