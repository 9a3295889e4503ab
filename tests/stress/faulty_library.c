/*
 * Stands between rookery-stress and the library, by the linker's --wrap, and commits the fault that
 * the variable FAULT names. None depends on a race, so each is caught in every run.
 */
#include <rookery/rookery.h>

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { CALLS_PER_FAULT = 50 };

/* Declares real_<name>() and faulty_<name>(), which the program calls in place of rook_<name>(). */
#define WRAP(name)                                                     \
    __typeof__(rook_##name) real_##name __asm__("__real_rook_" #name); \
    __typeof__(rook_##name) faulty_##name __asm__("__wrap_rook_" #name)

WRAP(map_get);
WRAP(map_get_many);
WRAP(map_add);
WRAP(map_remove);
WRAP(map_clear);
WRAP(map_size);
WRAP(map_scan);
WRAP(dict_create);
WRAP(dict_get);
WRAP(prefix_match);
WRAP(prefix_list);
WRAP(placement_locate);

static bool is_on(const char *fault)
{
    const char *chosen = getenv("FAULT");
    return chosen && strcmp(chosen, fault) == 0;
}

static bool strikes(const char *fault)
{
    static _Thread_local unsigned calls;
    return is_on(fault) && ++calls % CALLS_PER_FAULT == 0;
}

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
