/* The public calls: those on keys go to the shape's own code, and the rest to the shared layer. */
#include "base/random.h"
#include "flat/calls.h"
#include "flat/walk.h"
#include "reclaim/reclaim.h"
#include "table/budget.h"
#include "table/calls.h"

/* With string keys, this part of max_bytes is set aside for dead ones (engine/flat/write.c). */
enum { DEAD_KEYS_DIVISOR = 16 };

rook_status rook_flat_create(const rook_options *options, size_t key_size, size_t value_size,
                             rook_flat **flat)
{
    struct settings settings;
    rook_status status = BEGIN_CREATING(options, &settings, flat);
    if (status != ROOK_OK)
        return status;
    if (settings.names_engine)
        return ROOK_INVALID;
    if (key_size > ROOK_FLAT_MAX_KEY || value_size > ROOK_FLAT_MAX_VALUE)
        return ROOK_TOO_LARGE;

    size_t dead_key_bytes = SIZE_MAX;
    if (key_size == ROOK_FLAT_STRING && settings.max_bytes != SIZE_MAX) {
        dead_key_bytes = settings.max_bytes / DEAD_KEYS_DIVISOR;
        settings.max_bytes -= dead_key_bytes;
    }
    struct shape shape = {(unsigned)key_size, (unsigned)value_size};
    struct engine engine = rook_flat_engine(shape);
    struct table *table = NULL;
    status = rook_table_create(&engine, &settings, sizeof **flat, &table);
    if (status != ROOK_OK)
        return status;

    rook_flat *created = container_of(table, rook_flat, base.table);
    created->calls = rook_flat_calls_for(shape);
    created->base.shape = shape;
    created->base.dead_key_bytes = dead_key_bytes;
    created->base.engine = engine;
    table->engine = &created->base.engine; /* which, unlike the first copy, lasts */
    uint64_t stream = table->seed;
    for (size_t i = 0; i < SECRET_WORDS; i++)
        created->base.secret[i] = random_next(&stream);
    *flat = created;
    return ROOK_OK;
}

static void free_long_key(const void *entry, void *context)
{
    const struct flat_table *flat = context;
    struct long_key *copy =
        long_key_in(flat->shape, (const uint64_t *)entry + key_offset(flat->shape));
    if (copy)
        rook_flat_free_key(flat, copy);
}

static bool release_flat(struct retired_structure *retired)
{
    struct flat_table *flat = container_of(retired, struct flat_table, table.retired);
    return rook_table_dismantle_step(
        &flat->table, flat->shape.key_size == STRING_KEYS ? free_long_key : NULL, flat);
}

void rook_flat_destroy(rook_flat *flat)
{
    if (flat)
        rook_destroy_structure(&flat->base.table.retired, BACKLOG_MEMORY, release_flat,
                               rook_budget_bytes(&flat->base.table));
}

void rook_flat_retire(rook_flat *flat)
{
    if (flat)
        rook_retire_structure(&flat->base.table.retired, BACKLOG_MEMORY, release_flat,
                              rook_budget_bytes(&flat->base.table));
}

bool rook_flat_get(const rook_flat *flat, rook_bytes key, void *value)
{
    return flat->calls.get(&flat->base, key, value);
}

size_t rook_flat_get_many(const rook_flat *flat, const rook_bytes *keys, size_t count, void *values,
                          bool *found)
{
    size_t hits = 0;
    for (size_t done = 0; done < count; done += BATCH) {
        hits += flat->calls.get_batch(&flat->base, keys + done, min_size(count - done, BATCH),
                                      values ? (char *)values + done * flat->base.shape.value_size
                                             : NULL,
                                      found ? found + done : NULL);
    }
    return hits;
}

rook_status rook_flat_insert(rook_flat *flat, rook_bytes key, const void *value, void *existing)
{
    return flat->calls.write[WRITE_INSERT](&flat->base, key, value, existing, NULL);
}

rook_status rook_flat_put(rook_flat *flat, rook_bytes key, const void *value, void *before,
                          bool *existed)
{
    return flat->calls.write[WRITE_PUT](&flat->base, key, value, before, existed);
}

rook_status rook_flat_remove(rook_flat *flat, rook_bytes key, void *before)
{
    return flat->calls.write[WRITE_REMOVE](&flat->base, key, NULL, before, NULL);
}

rook_status rook_flat_add(rook_flat *flat, rook_bytes key, const uint64_t *deltas, uint64_t *before)
{
    size_t value_size = flat->base.shape.value_size;
    if (value_size == 0 || value_size % sizeof *deltas != 0)
        return ROOK_INVALID;
    return flat->calls.write[WRITE_ADD](&flat->base, key, deltas, before, NULL);
}

rook_status rook_flat_update(rook_flat *flat, rook_bytes key, update_function *change,
                             void *context)
{
    return change ? flat->calls.update(&flat->base, key, change, context) : ROOK_INVALID;
}

struct exchange {
    size_t value_size;
    const void *expected;
    const void *desired;
    bool matched;
};

static rook_flat_action exchange_if_expected(void *value, bool present, void *context)
{
    struct exchange *exchange = context;
    exchange->matched = exchange->expected
                            ? present && !memcmp(value, exchange->expected, exchange->value_size)
                            : !present;
    if (!exchange->matched)
        return ROOK_FLAT_KEEP;
    if (!exchange->desired)
        return ROOK_FLAT_REMOVE;
    memcpy(value, exchange->desired, exchange->value_size);
    return ROOK_FLAT_STORE;
}

rook_status rook_flat_compare_exchange(rook_flat *flat, rook_bytes key, const void *expected,
                                       const void *desired)
{
    struct exchange exchange = {flat->base.shape.value_size, expected, desired, false};
    rook_status status = rook_flat_update(flat, key, exchange_if_expected, &exchange);
    return status == ROOK_OK && !exchange.matched ? ROOK_MISMATCH : status;
}

size_t rook_flat_size(const rook_flat *flat)
{
    return table_size(&flat->base.table);
}

rook_status rook_flat_reserve(rook_flat *flat, size_t entries)
{
    return rook_table_reserve(&flat->base.table, entries);
}

rook_status rook_flat_shrink(rook_flat *flat)
{
    return rook_table_shrink(&flat->base.table);
}

rook_status rook_flat_clear(rook_flat *flat)
{
    return rook_table_clear(&flat->base.table);
}

rook_status rook_flat_statistics(const rook_flat *flat, rook_statistics *statistics)
{
    return rook_table_statistics(&flat->base.table, statistics);
}

rook_status rook_flat_usage(const rook_flat *flat, rook_usage *usage)
{
    return rook_table_usage(&flat->base.table, usage);
}

struct visitor {
    const struct flat_table *flat;
    void (*visit)(rook_bytes key, const void *value, void *context);
    void *context;
};

static void visit_entry(const void *entry, void *context)
{
    const struct visitor *visitor = context;
    struct shape shape = visitor->flat->shape;
    const uint64_t *words = entry;
    _Alignas(16) unsigned char value[ROOK_FLAT_MAX_VALUE];
    memcpy(value, words + 1, shape.value_size);
    visitor->visit(key_bytes(shape, words + key_offset(shape)), value, visitor->context);
}

static bool visit_if_still_present(const void *entry, void *context)
{
    const struct visitor *visitor = context;
    return rook_flat_visit_afresh(visitor->flat, entry, visitor->visit, visitor->context);
}

static void visit_in_own_section(const void *entry, void *context)
{
    visit_if_still_present(entry, context);
}

rook_status rook_flat_scan(const rook_flat *flat, rook_cursor *cursor,
                           void (*visit)(rook_bytes key, const void *value, void *context),
                           void *context)
{
    if (!visit)
        return ROOK_INVALID;
    bool lends = flat->base.shape.key_size == STRING_KEYS;
    return rook_table_scan(&flat->base.table, cursor, lends ? visit_in_own_section : visit_entry,
                           &(struct visitor){&flat->base, visit, context});
}

size_t rook_flat_sample(const rook_flat *flat, size_t count,
                        void (*visit)(rook_bytes key, const void *value, void *context),
                        void *context)
{
    return visit ? rook_table_sample_slowly(&flat->base.table, count, visit_entry,
                                            visit_if_still_present,
                                            &(struct visitor){&flat->base, visit, context})
                 : 0;
}
