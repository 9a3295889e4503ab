/*
 * Each of the tables behind one interface, with 64-bit keys and values.
 *
 * The dict gets a string for each key. Each of its values carries a checksum of its key, and is
 * poisoned on release. In a flat table every word of a value derives from the key and the number.
 * A call that meets a torn, stale or misplaced value returns ROOK_CORRUPT.
 *
 * Every call but table_destroy() is safe from any thread.
 */
#ifndef STRESS_ADAPTER_TABLE_H
#define STRESS_ADAPTER_TABLE_H

#include "adapter/flat_shape.h"
#include "cli/key_file.h"
#include "model/operation.h"

enum { TABLE_MAX_BATCH = 64 };

/* Which of the library's calls carries an operation out. */
enum route {
    ROUTE_PLAIN,   /* the cheapest, which may not tell what the key held */
    ROUTE_TELLING, /* the most direct that does tell */
    ROUTE_UPDATE   /* the update call, with the operation as its callback */
};
enum { ROUTE_COUNT = ROUTE_UPDATE + 1 };

/* If the call ran to its end, `status` should be operation_status() of what the key held. */
struct outcome {
    rook_status status;
    struct sighting before;
};

/* The outcome of a call that tells only whether the key held `state`. */
static inline struct outcome outcome_of_test(rook_status status, rook_state state, bool held_it)
{
    return (struct outcome){status, {held_it ? SAW_EXACTLY : SAW_OTHER_THAN, state}};
}

struct entry {
    uint64_t key;
    uint64_t value;
};

typedef void table_visitor(struct entry entry, void *context);

/* A visitor, for a kind's scan to pass intact entries on to. */
struct relay {
    table_visitor *visit;
    void *context;
    bool met_corruption;
};

/* The first member of each kind's own structure. */
struct table {
    const struct table_kind *kind;
};

/* Use the functions below, which also say what these do. */
struct table_kind {
    rook_status (*create)(const struct table_kind *, const rook_options *, const struct key_file *,
                          struct table **);
    rook_status (*destroy)(struct table *);
    struct outcome (*apply)(struct table *, const struct operation *, enum route);
    rook_status (*get_many)(struct table *, const uint64_t *, size_t, rook_state *);
    rook_status (*write_many)(struct table *, const struct operation *, size_t);
    rook_status (*hold)(struct table *, uint64_t, void (*)(void *), void *);
    rook_status (*scan)(struct table *, rook_cursor *, table_visitor *, void *);
    rook_status (*sample)(struct table *, size_t *, struct entry *);
    size_t (*size)(struct table *);
    rook_status (*reserve)(struct table *, size_t);
    rook_status (*shrink)(struct table *);
    rook_status (*clear)(struct table *);
    rook_status (*statistics)(struct table *, rook_statistics *);

    struct flat_shape shape; /* only a flat table has one */
};

extern const struct table_kind map_kind;
extern const struct table_kind dict_kind;
extern const struct table_kind nodes_kind;
extern const struct table_kind node_map_kind; /* only with STRESS_HAS_CXX */

/*
 * Has 16-byte keys and 32-byte values. For any other shape, set it in a copy that outlasts the
 * table. The options must leave the engine and the probing at their defaults.
 */
extern const struct table_kind flat_kind;

/* A key that is a hash in `names` stands for that line. `names` may be NULL, and is not copied. */
static inline rook_status table_create(const struct table_kind *kind, const rook_options *options,
                                       const struct key_file *names, struct table **table)
{
    return kind->create(kind, options, names, table);
}

/* ROOK_CORRUPT unless each stored value was released once, intact. Call outside read sections. */
static inline rook_status table_destroy(struct table *table)
{
    return table->kind->destroy(table);
}

static inline struct outcome table_apply(struct table *table, const struct operation *operation,
                                         enum route route)
{
    return table->kind->apply(table, operation, route);
}

/* The `write_many` of a kind that has no batched writes. */
static inline rook_status write_one_by_one(struct table *table, const struct operation *operations,
                                           size_t count)
{
    rook_status status = ROOK_OK;
    for (size_t i = 0; i < count && status == ROOK_OK; i++)
        status = table_apply(table, &operations[i], ROUTE_PLAIN).status;
    return status;
}

/* The `get_many` of a kind that has no batched lookups. */
static inline rook_status get_one_by_one(struct table *table, const uint64_t *keys, size_t count,
                                         rook_state *states)
{
    for (size_t i = 0; i < count; i++) {
        struct operation get = {.verb = VERB_GET, .key = keys[i]};
        struct outcome outcome = table_apply(table, &get, ROUTE_TELLING);
        if (outcome.status != ROOK_OK && outcome.status != ROOK_NOT_FOUND)
            return outcome.status;
        states[i] = outcome.before.state;
    }
    return ROOK_OK;
}

/* Looks up at most TABLE_MAX_BATCH keys. ROOK_CORRUPT also if the batch miscounts its hits. */
static inline rook_status table_get_many(struct table *table, const uint64_t *keys, size_t count,
                                         rook_state *states)
{
    return table->kind->get_many(table, keys, count, states);
}

/* Carries out at most TABLE_MAX_BATCH operations in order: all puts, or all adds. */
static inline rook_status table_write_many(struct table *table, const struct operation *operations,
                                           size_t count)
{
    return table->kind->write_many(table, operations, count);
}

/* Finds `key` in a read section, calls `meanwhile`, and checks that what it found is unchanged. */
static inline rook_status table_hold(struct table *table, uint64_t key,
                                     void (*meanwhile)(void *context), void *context)
{
    return table->kind->hold(table, key, meanwhile, context);
}

static inline rook_status table_scan(struct table *table, rook_cursor *cursor, table_visitor *visit,
                                     void *context)
{
    return table->kind->scan(table, cursor, visit, context);
}

/* Asks for `*count` entries, at most TABLE_MAX_BATCH, and sets it to how many came. */
static inline rook_status table_sample(struct table *table, size_t *count, struct entry *entries)
{
    return table->kind->sample(table, count, entries);
}

static inline size_t table_size(struct table *table)
{
    return table->kind->size(table);
}

static inline rook_status table_reserve(struct table *table, size_t entries)
{
    return table->kind->reserve(table, entries);
}

static inline rook_status table_shrink(struct table *table)
{
    return table->kind->shrink(table);
}

static inline rook_status table_clear(struct table *table)
{
    return table->kind->clear(table);
}

static inline rook_status table_statistics(struct table *table, rook_statistics *statistics)
{
    return table->kind->statistics(table, statistics);
}

#endif
