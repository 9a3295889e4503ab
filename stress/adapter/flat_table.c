#include "adapter/flat_encoding.h"
#include "adapter/table.h"

#include <rookery/flat.h>
#include <rookery/rcu.h>

#include <stdlib.h>
#include <string.h>

enum { WORD = sizeof(uint64_t), COPY_ALIGNMENT = 16, GUARD = 0xa5 };

struct flat_table {
    struct table table;
    rook_flat *flat;
    struct flat_shape shape;
    const struct key_file *names;
};

/* One operation on its way through the table. */
struct request {
    const struct flat_table *self;
    const struct operation *operation;
    rook_bytes key;
    rook_state met; /* by the last run of change() */
    bool met_corruption;
};

static struct flat_table *self_of(struct table *table)
{
    return (struct flat_table *)table;
}

static rook_status create(const struct table_kind *kind, const rook_options *options,
                          const struct key_file *names, struct table **table)
{
    struct flat_shape shape = kind->shape;
    size_t key_size = has_string_keys(shape) ? ROOK_FLAT_STRING : shape.key_size;
    rook_flat *flat;
    *table = NULL;
    rook_status status = rook_flat_create(options, key_size, shape.value_size, &flat);
    if (status != ROOK_OK)
        return status;

    struct flat_table *self = must_allocate(1, sizeof *self);
    *self = (struct flat_table){{kind}, flat, shape, names};
    *table = &self->table;
    return ROOK_OK;
}

static rook_status destroy(struct table *table)
{
    rook_flat_destroy(self_of(table)->flat);
    free(table);
    return ROOK_OK;
}

/* Room for a value at any alignment, among guard bytes that show a write beyond its ends. */
struct buffer {
    uint64_t words[ROOK_FLAT_MAX_VALUE / WORD + 3];
    unsigned char *value;
};

static void *buffer_open(struct buffer *buffer, size_t misalignment)
{
    memset(buffer->words, GUARD, sizeof buffer->words);
    return buffer->value = (unsigned char *)&buffer->words[1] + misalignment % WORD;
}

static bool is_all(const unsigned char *bytes, size_t size, unsigned char byte)
{
    return size == 0 || (bytes[0] == byte && memcmp(bytes, bytes + 1, size - 1) == 0);
}

static void *encode(const struct request *request, uint64_t value, void *bytes)
{
    flat_value_encode((struct entry){request->operation->key, value},
                      request->self->shape.value_size, bytes);
    return bytes;
}

/* The outcome of a call that has copied what the key held, if it was `present`, to `before`. */
static struct outcome outcome_with_value(const struct request *request, rook_status status,
                                         bool present, const struct buffer *before)
{
    size_t size = request->self->shape.value_size;
    uint64_t value = 0;
    if (before->value[-1] != GUARD || !is_all(before->value + size, WORD, GUARD) ||
        (present && !flat_value_decode(request->operation->key, size, before->value, &value)))
        return (struct outcome){.status = ROOK_CORRUPT};
    return (struct outcome){status, saw_exactly((rook_state){value, present})};
}

static rook_flat_action change(void *value, bool present, void *context)
{
    struct request *request = context;
    const struct operation *operation = request->operation;
    size_t size = request->self->shape.value_size;
    request->met = (rook_state){.present = present};
    bool intact = present ? flat_value_decode(operation->key, size, value, &request->met.value)
                          : is_all(value, size, 0);
    if (!intact || (uintptr_t)value % COPY_ALIGNMENT)
        request->met_corruption = true;

    memset(value, GUARD, size); /* the copy is private, so only a store may show this */
    if (!operation_writes(operation, request->met))
        return ROOK_FLAT_KEEP;
    rook_state result = operation_result(operation, request->met);
    if (!result.present)
        return ROOK_FLAT_REMOVE;
    encode(request, result.value, value);
    return ROOK_FLAT_STORE;
}

static struct outcome call_update(struct request *request)
{
    rook_status status = rook_flat_update(request->self->flat, request->key, change, request);
    if (status == ROOK_OK)
        status = operation_status(request->operation, request->met);
    return (struct outcome){request->met_corruption ? ROOK_CORRUPT : status,
                            saw_exactly(request->met)};
}

/* An add gives zeros both for an absent key and for one that held 0, so it cannot tell which. */
static struct outcome call_add(const struct request *request)
{
    struct buffer deltas;
    struct buffer before;
    rook_status status =
        rook_flat_add(request->self->flat, request->key,
                      encode(request, request->operation->operand, buffer_open(&deltas, 0)),
                      buffer_open(&before, 0));
    struct outcome outcome = outcome_with_value(request, status, status == ROOK_OK, &before);
    if (!outcome.before.state.value)
        outcome.before = (struct sighting){SAW_ZERO_OR_ABSENT, ABSENT};
    return outcome;
}

/* A get, put, insert or remove, with a place for what the key held. */
static struct outcome call_telling(const struct request *request, const void *value)
{
    rook_flat *flat = request->self->flat;
    struct buffer before;
    void *bytes = buffer_open(&before, request->operation->key / WORD);
    bool present = false;
    rook_status status;

    switch (request->operation->verb) {
    case VERB_GET:
        present = rook_flat_get(flat, request->key, bytes);
        return outcome_with_value(request, present ? ROOK_OK : ROOK_NOT_FOUND, present, &before);
    case VERB_PUT:
        status = rook_flat_put(flat, request->key, value, bytes, &present);
        if (!present && !is_all(bytes, request->self->shape.value_size, GUARD))
            status = ROOK_CORRUPT;
        return outcome_with_value(request, status, present, &before);
    case VERB_INSERT:
        status = rook_flat_insert(flat, request->key, value, bytes);
        return outcome_with_value(request, status, status == ROOK_EXISTS, &before);
    default:
        status = rook_flat_remove(flat, request->key, bytes);
        return outcome_with_value(request, status, status == ROOK_OK, &before);
    }
}

/* A put, insert or remove, with every output NULL. */
static struct outcome call_plainly(const struct request *request, const void *value)
{
    rook_flat *flat = request->self->flat;
    rook_status status;

    switch (request->operation->verb) {
    case VERB_PUT:
        return (struct outcome){.status = rook_flat_put(flat, request->key, value, NULL, NULL)};
    case VERB_INSERT:
        status = rook_flat_insert(flat, request->key, value, NULL);
        return outcome_of_test(status, ABSENT, status == ROOK_OK);
    default:
        status = rook_flat_remove(flat, request->key, NULL);
        return outcome_of_test(status, ABSENT, status == ROOK_NOT_FOUND);
    }
}

static struct outcome apply(struct table *table, const struct operation *operation,
                            enum route route)
{
    const struct flat_table *self = self_of(table);
    struct flat_key room;
    struct request request = {
        .self = self,
        .operation = operation,
        .key = flat_key_encode(self->shape, self->names, operation->key, &room),
    };
    bool has_counters = self->shape.value_size > 0 && self->shape.value_size % WORD == 0;
    if (operation->verb == VERB_ADD && route != ROUTE_UPDATE && has_counters)
        return call_add(&request);
    if (route == ROUTE_UPDATE || operation->verb == VERB_ADD || operation->verb == VERB_CAS)
        return call_update(&request);
    if (operation->verb == VERB_GET)
        return call_telling(&request, NULL);

    struct buffer value;
    encode(&request, operation->operand, buffer_open(&value, operation->operand));
    return (route == ROUTE_PLAIN ? call_plainly : call_telling)(&request, value.value);
}

static rook_status get_many(struct table *table, const uint64_t *keys, size_t count,
                            rook_state *states)
{
    const struct flat_table *self = self_of(table);
    size_t size = self->shape.value_size;
    struct flat_key rooms[TABLE_MAX_BATCH];
    rook_bytes encoded[TABLE_MAX_BATCH] = {0};
    unsigned char values[TABLE_MAX_BATCH * ROOK_FLAT_MAX_VALUE + WORD];
    bool found[TABLE_MAX_BATCH];
    for (size_t i = 0; i < count; i++)
        encoded[i] = flat_key_encode(self->shape, self->names, keys[i], &rooms[i]);
    memset(values, GUARD, count * size + WORD);

    size_t hits = rook_flat_get_many(self->flat, encoded, count, values, found);
    bool intact = is_all(values + count * size, WORD, GUARD);
    for (size_t i = 0; i < count; i++) {
        states[i] = (rook_state){.present = found[i]};
        intact &=
            !found[i] || flat_value_decode(keys[i], size, values + i * size, &states[i].value);
        hits -= found[i];
    }
    return intact && !hits ? ROOK_OK : ROOK_CORRUPT;
}

/* A flat table lends nothing, so only the read section is left of this. */
static rook_status hold(struct table *table, uint64_t key, void (*meanwhile)(void *), void *context)
{
    const struct flat_table *self = self_of(table);
    struct flat_key room;
    rook_read_begin();
    rook_flat_get(self->flat, flat_key_encode(self->shape, self->names, key, &room), NULL);
    meanwhile(context);
    rook_read_end();
    return ROOK_OK;
}

struct flat_relay {
    const struct flat_table *self;
    table_visitor *visit;
    void *context;
    bool met_corruption;
};

static void relay_entry(rook_bytes key, const void *value, void *context)
{
    struct flat_relay *relay = context;
    const struct flat_table *self = relay->self;
    struct entry entry;
    if (flat_key_decode(self->shape, self->names, key, &entry.key) &&
        flat_value_decode(entry.key, self->shape.value_size, value, &entry.value))
        relay->visit(entry, relay->context);
    else
        relay->met_corruption = true;
}

static rook_status scan(struct table *table, rook_cursor *cursor, table_visitor *visit,
                        void *context)
{
    struct flat_relay relay = {self_of(table), visit, context, false};
    rook_status status = rook_flat_scan(self_of(table)->flat, cursor, relay_entry, &relay);
    return relay.met_corruption ? ROOK_CORRUPT : status;
}

struct collection {
    struct entry *entries;
    size_t room;
    size_t visits;
};

static void collect(struct entry entry, void *context)
{
    struct collection *collection = context;
    if (collection->visits < collection->room)
        collection->entries[collection->visits] = entry;
    collection->visits++;
}

static rook_status sample(struct table *table, size_t *count, struct entry *entries)
{
    struct collection collection = {entries, *count, 0};
    struct flat_relay relay = {self_of(table), collect, &collection, false};
    *count = rook_flat_sample(self_of(table)->flat, *count, relay_entry, &relay);
    bool adds_up = *count == collection.visits && *count <= collection.room;
    return adds_up && !relay.met_corruption ? ROOK_OK : ROOK_CORRUPT;
}

static size_t size(struct table *table)
{
    return rook_flat_size(self_of(table)->flat);
}

static rook_status reserve(struct table *table, size_t entries)
{
    return rook_flat_reserve(self_of(table)->flat, entries);
}

static rook_status shrink(struct table *table)
{
    return rook_flat_shrink(self_of(table)->flat);
}

static rook_status clear(struct table *table)
{
    return rook_flat_clear(self_of(table)->flat);
}

static rook_status statistics(struct table *table, rook_statistics *result)
{
    return rook_flat_statistics(self_of(table)->flat, result);
}

const struct table_kind flat_kind = {
    create,  destroy, apply, get_many,   write_one_by_one,  hold, scan, sample, size,
    reserve, shrink,  clear, statistics, .shape = {16, 32},
};
