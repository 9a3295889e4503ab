/*
 * Stands between rookery-stress and the library, by the linker's --wrap, and commits the fault that
 * the variable FAULT names. None depends on a race, so each is caught in every run.
 */
#include "faults.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

WRAP(map_get);
WRAP(map_get_many);
WRAP(map_add);
WRAP(map_remove);
WRAP(map_clear);
WRAP(map_size);
WRAP(map_scan);
WRAP(flat_create);
WRAP(flat_get);
WRAP(flat_get_many);
WRAP(flat_put);
WRAP(flat_add);
WRAP(flat_update);
WRAP(flat_scan);
WRAP(flat_sample);
WRAP(dict_create);
WRAP(dict_get);
WRAP(prefix_match);
WRAP(prefix_list);
WRAP(placement_locate);

bool faulty_map_get(const rook_map *map, uint64_t key, uint64_t *value)
{
    return !strikes("false-miss") && real_map_get(map, key, value);
}

size_t faulty_map_get_many(const rook_map *map, const uint64_t *keys, size_t count,
                           uint64_t *values, bool *found)
{
    size_t hits = real_map_get_many(map, keys, count, values, found);
    if (is_on("wrong-batch") && count && found && found[0])
        values[0]++;
    return hits;
}

rook_status faulty_map_add(rook_map *map, uint64_t key, uint64_t delta, rook_state *before)
{
    if (strikes("no-memory"))
        return ROOK_NO_MEMORY;
    /* In a first round, 0 is a hot key wherever there are any. */
    bool is_lost = strikes("lost-add") || (key == 0 && is_on("lost-hot-add"));
    return real_map_add(map, key, is_lost ? 0 : delta, before);
}

rook_status faulty_map_remove(rook_map *map, uint64_t key, rook_state *before)
{
    while (is_on("hang"))
        pause();
    return real_map_remove(map, key, before);
}

rook_status faulty_map_clear(rook_map *map)
{
    return is_on("idle-clear") ? ROOK_OK : real_map_clear(map);
}

size_t faulty_map_size(const rook_map *map)
{
    return real_map_size(map) + is_on("wrong-size");
}

struct visitor {
    void (*visit)(uint64_t key, uint64_t value, void *context);
    void *context;
};

static void visit_unreliably(uint64_t key, uint64_t value, void *context)
{
    const struct visitor *visitor = context;
    if (!strikes("scan-skips"))
        visitor->visit(key, value, visitor->context);
    if (strikes("scan-repeats"))
        visitor->visit(key, value, visitor->context);
}

rook_status faulty_map_scan(const rook_map *map, rook_cursor *cursor,
                            void (*visit)(uint64_t key, uint64_t value, void *context),
                            void *context)
{
    return real_map_scan(map, cursor, visit_unreliably, &(struct visitor){visit, context});
}

static size_t value_size;

rook_status faulty_flat_create(const rook_options *options, size_t key_size, size_t size,
                               rook_flat **flat)
{
    value_size = size;
    return real_flat_create(options, key_size, size, flat);
}

/* Leaves the last byte as it was in the thread's previous value, which may now and then be right.
 */
static void tear(const char *fault, void *value)
{
    static _Thread_local unsigned char previous;
    unsigned char *last = (unsigned char *)value + value_size - 1;
    unsigned char current = *last;
    if (strikes(fault))
        *last = previous;
    previous = current;
}

bool faulty_flat_get(const rook_flat *flat, rook_bytes key, void *value)
{
    bool found = !strikes("flat-miss") && real_flat_get(flat, key, value);
    if (found && value)
        tear("torn-get", value);
    if (found && value && is_on("overrun"))
        ((unsigned char *)value)[value_size] = 0;
    return found;
}

size_t faulty_flat_get_many(const rook_flat *flat, const rook_bytes *keys, size_t count,
                            void *values, bool *found)
{
    size_t hits = real_flat_get_many(flat, keys, count, values, found);
    for (size_t i = 0; i < count; i++) {
        if (found[i])
            tear("torn-batch", (unsigned char *)values + i * value_size);
    }
    return hits;
}

rook_status faulty_flat_put(rook_flat *flat, rook_bytes key, const void *value, void *before,
                            bool *existed)
{
    unsigned char stored[ROOK_FLAT_MAX_VALUE];
    memcpy(stored, value, value_size);
    tear("torn-put", stored);
    return real_flat_put(flat, key, stored, before, existed);
}

rook_status faulty_flat_add(rook_flat *flat, rook_bytes key, const uint64_t *deltas,
                            uint64_t *before)
{
    const uint64_t first_word[ROOK_FLAT_MAX_VALUE / sizeof *deltas] = {deltas[0]};
    rook_status status =
        real_flat_add(flat, key, is_on("partial-add") ? first_word : deltas, before);
    if (is_on("add-sees-zeros"))
        memset(before, 0, value_size);
    return status;
}

struct change {
    rook_flat_action (*change)(void *value, bool present, void *context);
    void *context;
};

static rook_flat_action change_unreliably(void *value, bool present, void *context)
{
    const struct change *change = context;
    if (!present && is_on("unzeroed-copy"))
        *(unsigned char *)value = 1;
    rook_flat_action action = change->change(value, present, change->context);
    return strikes("lost-update") ? ROOK_FLAT_KEEP : action;
}

rook_status faulty_flat_update(rook_flat *flat, rook_bytes key,
                               rook_flat_action (*change)(void *value, bool present, void *context),
                               void *context)
{
    return real_flat_update(flat, key, change_unreliably, &(struct change){change, context});
}

struct flat_visitor {
    void (*visit)(rook_bytes key, const void *value, void *context);
    void *context;
    const char *tearing_fault;
};

static void visit_damaged(rook_bytes key, const void *value, void *context)
{
    const struct flat_visitor *visitor = context;
    unsigned char copy[ROOK_FLAT_MAX_VALUE];
    memcpy(copy, value, value_size);
    tear(visitor->tearing_fault, copy);
    key.size -= key.size && strikes("cut-key");
    visitor->visit(key, copy, visitor->context);
}

rook_status faulty_flat_scan(const rook_flat *flat, rook_cursor *cursor,
                             void (*visit)(rook_bytes key, const void *value, void *context),
                             void *context)
{
    return real_flat_scan(flat, cursor, visit_damaged,
                          &(struct flat_visitor){visit, context, "torn-scan"});
}

size_t faulty_flat_sample(const rook_flat *flat, size_t count,
                          void (*visit)(rook_bytes key, const void *value, void *context),
                          void *context)
{
    return real_flat_sample(flat, count, visit_damaged,
                            &(struct flat_visitor){visit, context, "torn-sample"});
}

static rook_dict_hooks true_hooks;

rook_status faulty_dict_create(const rook_options *options, const rook_dict_hooks *hooks,
                               rook_dict **dict)
{
    if (is_on("no-memory"))
        return ROOK_NO_MEMORY;
    true_hooks = *hooks;
    return real_dict_create(options, is_on("no-release") ? NULL : hooks, dict);
}

rook_status faulty_dict_get(const rook_dict *dict, rook_bytes key, void *buffer, size_t capacity,
                            size_t *size)
{
    rook_status status = real_dict_get(dict, key, buffer, capacity, size);
    if (status == ROOK_OK && strikes("released-value"))
        true_hooks.release(key, (rook_bytes){buffer, *size}, true_hooks.context);
    return status;
}

bool faulty_prefix_match(const rook_prefix *prefix, rook_bits query, size_t *length,
                         uint64_t *value)
{
    query.length -= query.length && is_on("short-match");
    return real_prefix_match(prefix, query, length, value);
}

rook_status faulty_prefix_list(const rook_prefix *prefix, rook_bits under,
                               bool (*visit)(rook_bits key, uint64_t value, void *context),
                               void *context)
{
    return is_on("idle-list") ? ROOK_OK : real_prefix_list(prefix, under, visit, context);
}

size_t faulty_placement_locate(const rook_placement *placement, rook_bytes key, size_t replicas,
                               uint64_t *ids)
{
    key.size -= key.size && is_on("short-key");
    return real_placement_locate(placement, key, replicas, ids);
}
