#include "adapter/table.h"

#include <rookery/rcu.h>

#include <stdlib.h>

struct map_table {
    struct table table;
    rook_map *map;
};

static rook_map *map_of(struct table *table)
{
    return ((struct map_table *)table)->map;
}

static rook_status create(const struct table_kind *kind, const rook_options *options,
                          const struct key_file *names, struct table **table)
{
    (void)names;
    rook_map *map;
    *table = NULL;
    rook_status status = rook_map_create(options, &map);
    if (status != ROOK_OK)
        return status;

    struct map_table *self = must_allocate(1, sizeof *self);
    *self = (struct map_table){{kind}, map};
    *table = &self->table;
    return ROOK_OK;
}

static rook_status destroy(struct table *table)
{
    rook_map_destroy(map_of(table));
    free(table);
    return ROOK_OK;
}

static rook_state change(rook_state current, void *operation)
{
    return operation_result(operation, current);
}

static rook_status call_update(rook_map *map, struct operation operation, rook_state *before)
{
    rook_status status = rook_map_update(map, operation.key, change, &operation, before);
    return status == ROOK_OK ? operation_status(&operation, *before) : status;
}

static rook_status call_directly(rook_map *map, const struct operation *operation,
                                 rook_state *before)
{
    uint64_t key = operation->key;
    switch (operation->verb) {
    case VERB_GET:
        before->present = rook_map_get(map, key, &before->value);
        return before->present ? ROOK_OK : ROOK_NOT_FOUND;
    case VERB_PUT:
        return rook_map_put(map, key, operation->operand, before);
    case VERB_INSERT:
        return rook_map_insert(map, key, operation->operand, before);
    case VERB_REMOVE:
        return rook_map_remove(map, key, before);
    case VERB_ADD:
        return rook_map_add(map, key, operation->operand, before);
    default:
        return rook_map_compare_exchange(map, key, operation->expected, operation->desired, before);
    }
}

static struct outcome apply(struct table *table, const struct operation *operation,
                            enum route route)
{
    /* These two take a path of their own if they need not report. */
    if (route == ROUTE_PLAIN && (operation->verb == VERB_PUT || operation->verb == VERB_ADD))
        return (struct outcome){.status = call_directly(map_of(table), operation, NULL)};

    rook_state before = ABSENT;
    rook_status status = route == ROUTE_UPDATE ? call_update(map_of(table), *operation, &before)
                                               : call_directly(map_of(table), operation, &before);
    return (struct outcome){status, saw_exactly(before)};
}

static rook_status get_many(struct table *table, const uint64_t *keys, size_t count,
                            rook_state *states)
{
    uint64_t values[TABLE_MAX_BATCH];
    bool found[TABLE_MAX_BATCH];
    size_t hits = rook_map_get_many(map_of(table), keys, count, values, found);

    for (size_t i = 0; i < count; i++) {
        states[i] = found[i] ? holding(values[i]) : ABSENT;
        hits -= found[i];
    }
    return hits ? ROOK_CORRUPT : ROOK_OK;
}

static rook_status write_many(struct table *table, const struct operation *operations, size_t count)
{
    uint64_t keys[TABLE_MAX_BATCH] = {0};
    uint64_t operands[TABLE_MAX_BATCH] = {0};
    for (size_t i = 0; i < count; i++) {
        keys[i] = operations[i].key;
        operands[i] = operations[i].operand;
    }

    size_t done = 0;
    rook_status status = count && operations->verb == VERB_ADD
                             ? rook_map_add_many(map_of(table), keys, operands, count, &done)
                             : rook_map_put_many(map_of(table), keys, operands, count, &done);
    return (status == ROOK_OK) == (done == count) ? status : ROOK_CORRUPT;
}

/* A map lends nothing, so only the read section is left of this. */
static rook_status hold(struct table *table, uint64_t key, void (*meanwhile)(void *), void *context)
{
    rook_read_begin();
    rook_map_get(map_of(table), key, NULL);
    meanwhile(context);
    rook_read_end();
    return ROOK_OK;
}

static void relay_entry(uint64_t key, uint64_t value, void *context)
{
    const struct relay *relay = context;
    relay->visit((struct entry){key, value}, relay->context);
}

static rook_status scan(struct table *table, rook_cursor *cursor, table_visitor *visit,
                        void *context)
{
    return rook_map_scan(map_of(table), cursor, relay_entry,
                         &(struct relay){visit, context, false});
}

static rook_status sample(struct table *table, size_t *count, struct entry *entries)
{
    uint64_t keys[TABLE_MAX_BATCH];
    uint64_t values[TABLE_MAX_BATCH];
    *count = rook_map_sample(map_of(table), *count, keys, values);
    for (size_t i = 0; i < *count; i++)
        entries[i] = (struct entry){keys[i], values[i]};
    return ROOK_OK;
}

static size_t size(struct table *table)
{
    return rook_map_size(map_of(table));
}

static rook_status reserve(struct table *table, size_t entries)
{
    return rook_map_reserve(map_of(table), entries);
}

static rook_status shrink(struct table *table)
{
    return rook_map_shrink(map_of(table));
}

static rook_status clear(struct table *table)
{
    return rook_map_clear(map_of(table));
}

static rook_status statistics(struct table *table, rook_statistics *result)
{
    return rook_map_statistics(map_of(table), result);
}

const struct table_kind map_kind = {
    create, destroy, apply,   get_many, write_many, hold,       scan,
    sample, size,    reserve, shrink,   clear,      statistics, .shape = {0},
};
