/* Reading and writing one key. The logic is written once here, and compiled once for each engine.
 */
#include "map/access.h"

#include "base/mix.h"
#include "engine/dispatch.h"
#include "map/directory.h"
#include "map/policy.h"
#include "sync/rcu.h"

/*
 * On a large table speed is the number of calls that the processor can overlap, and that is set by
 * how many registers a call writes. So each call has a quick path with no loop and no stack frame,
 * and all that is unusual leaves it by a tail call to a thorough one.
 */
typedef bool get_function(const rook_map *map, uint64_t hash, uint64_t *value);

static ALWAYS_INLINE bool get_thoroughly(enum engine_kind kind, const rook_map *map, uint64_t hash,
                                         uint64_t *value)
{
    uint64_t found = 0;
    read_begin();
    bool present = engine_find(kind, current_segment(map, hash), hash, &found);
    read_end();
    if (present && value)
        *value = found;
    return present;
}

static ALWAYS_INLINE bool get(enum engine_kind kind, const rook_map *map, uint64_t key,
                              uint64_t *value, get_function *thoroughly)
{
    uint64_t hash = mix(key, map->seed);
    struct section section;
    if (!section_open(&section))
        return thoroughly(map, hash, value);

    const struct segment *segment = directory_entry(map, hash);
    uint64_t found = 0;
    switch (has_successor(segment) ? GLANCE_UNSURE : engine_glance(kind, segment, hash, &found)) {
    case GLANCE_HIT:
        section_close(section);
        if (likely(value))
            *value = found;
        return true;
    case GLANCE_MISS:
        section_close(section);
        return false;
    default:
        section_close(section);
        return thoroughly(map, hash, value);
    }
}

static ALWAYS_INLINE bool must_try_again(enum outcome outcome)
{
    return unlikely(outcome == UNSETTLED || outcome == FROZEN || outcome == NO_ROOM);
}

static ALWAYS_INLINE int entries_gained(enum outcome outcome)
{
    return (outcome == ADDED || outcome == REVIVED) - (outcome == REMOVED || outcome == BURIED);
}

static ALWAYS_INLINE struct change storing(enum change_kind kind, uint64_t value)
{
    return (struct change){.kind = kind,
                           .operand = kind == CHANGE_REMOVE ? ABSENT : holding(value)};
}

static NEVER_INLINE enum outcome write_in_any_engine(rook_map *map, struct segment *segment,
                                                     uint64_t hash, const struct change *change,
                                                     rook_state *before)
{
    enum engine_kind kind = map->engine->kind;
    return kind == LINEAR ? engine_write(LINEAR, segment, hash, change, before, &map->counters)
                          : engine_write(kind, segment, hash, change, before, &map->counters);
}

/* Counts a key that came or went, perhaps resizes, and closes the write's read section. */
static NEVER_INLINE rook_status account_and_close(rook_map *map, struct segment *segment,
                                                  uint64_t hash, enum outcome outcome)
{
    counters_add(&map->counters, COUNT_ENTRIES, entries_gained(outcome));
    if (is_tallied(segment, hash))
        rook_policy_tally(map, segment, outcome);
    read_end();
    return ROOK_OK;
}

static NEVER_INLINE rook_status write_thoroughly(rook_map *map, uint64_t hash,
                                                 struct change *change, rook_state *before)
{
    rook_state seen = ABSENT;
    rook_status status = ROOK_OK;
    enum outcome outcome = UNSETTLED;

    while (must_try_again(outcome) && status == ROOK_OK) {
        read_begin();
        struct segment *segment = current_segment(map, hash);
        outcome = write_in_any_engine(map, segment, hash, change, &seen);
        if (must_try_again(outcome))
            status = rook_policy_unblock(map, segment, outcome, change);
        if (entries_gained(outcome))
            account_and_close(map, segment, hash, outcome);
        else
            read_end();
    }
    if (before)
        *before = seen;
    return status == ROOK_OK ? change_status(change, seen) : status;
}

/* Takes the change apart, so that its arguments fit in registers and it can be tail-called. */
static NEVER_INLINE rook_status store_thoroughly(rook_map *map, uint64_t hash, uint64_t operand,
                                                 rook_state *before, enum change_kind kind)
{
    struct change change = storing(kind, operand);
    return write_thoroughly(map, hash, &change, before);
}

static ALWAYS_INLINE rook_status give_up(rook_map *map, uint64_t hash, struct change change,
                                         rook_state *before)
{
    if (change.kind == CHANGE_EXCHANGE)
        return write_thoroughly(map, hash, &change, before);
    return store_thoroughly(map, hash, change.operand.value, before, change.kind);
}

static ALWAYS_INLINE rook_status write_key(enum engine_kind kind, rook_map *map, uint64_t key,
                                           struct change change, rook_state *before)
{
    uint64_t hash = mix(key, map->seed);
    struct section section;
    if (!section_open(&section))
        return give_up(map, hash, change, before);

    struct segment *segment = directory_entry(map, hash);
    rook_state seen = ABSENT;
    enum outcome outcome =
        has_successor(segment)
            ? UNSETTLED
            : engine_write_quickly(kind, segment, hash, &change, &seen, &map->counters);
    if (must_try_again(outcome)) {
        section_close(section);
        return give_up(map, hash, change, before);
    }

    if (before)
        *before = seen;
    if (entries_gained(outcome)) {
        if (unlikely(is_tallied(segment, hash) || !has_shard()))
            return account_and_close(map, segment, hash, outcome);
        counters_add(&map->counters, COUNT_ENTRIES, entries_gained(outcome));
    }
    section_close(section);
    return change_status(&change, seen);
}

#define DEFINE_OPERATIONS(name, engine)                                                            \
    static NEVER_INLINE bool get_thoroughly_##name(const rook_map *map, uint64_t hash,             \
                                                   uint64_t *value)                                \
    {                                                                                              \
        return get_thoroughly(engine, map, hash, value);                                           \
    }                                                                                              \
    static bool get_##name(const rook_map *map, uint64_t key, uint64_t *value)                     \
    {                                                                                              \
        return get(engine, map, key, value, get_thoroughly_##name);                                \
    }                                                                                              \
    static rook_status insert_##name(rook_map *map, uint64_t key, uint64_t value,                  \
                                     rook_state *before)                                           \
    {                                                                                              \
        return write_key(engine, map, key, storing(CHANGE_INSERT, value), before);                 \
    }                                                                                              \
    static rook_status put_##name(rook_map *map, uint64_t key, uint64_t value, rook_state *before) \
    {                                                                                              \
        return write_key(engine, map, key, storing(CHANGE_PUT, value), before);                    \
    }                                                                                              \
    static rook_status add_##name(rook_map *map, uint64_t key, uint64_t delta, rook_state *before) \
    {                                                                                              \
        return write_key(engine, map, key, storing(CHANGE_ADD, delta), before);                    \
    }                                                                                              \
    static rook_status remove_##name(rook_map *map, uint64_t key, rook_state *before)              \
    {                                                                                              \
        return write_key(engine, map, key, storing(CHANGE_REMOVE, 0), before);                     \
    }                                                                                              \
    static rook_status exchange_##name(rook_map *map, uint64_t key, rook_state expected,           \
                                       rook_state desired, rook_state *before)                     \
    {                                                                                              \
        struct change change = {                                                                   \
            .kind = CHANGE_EXCHANGE, .operand = desired, .expected = expected};                    \
        return write_key(engine, map, key, change, before);                                        \
    }

#define OPERATIONS(name)                                                                  \
    {                                                                                     \
        get_##name, insert_##name, put_##name, add_##name, remove_##name, exchange_##name \
    }

DEFINE_OPERATIONS(linear, LINEAR)
DEFINE_OPERATIONS(quadratic, QUADRATIC)
DEFINE_OPERATIONS(double_hashing, DOUBLE_HASHING)
DEFINE_OPERATIONS(chained, CHAINED)
DEFINE_OPERATIONS(cuckoo, CUCKOO)

const struct operations rook_map_operations[ENGINE_KINDS] = {
    [LINEAR] = OPERATIONS(linear),
    [QUADRATIC] = OPERATIONS(quadratic),
    [DOUBLE_HASHING] = OPERATIONS(double_hashing),
    [CHAINED] = OPERATIONS(chained),
    [CUCKOO] = OPERATIONS(cuckoo),
};

bool rook_map_get(const rook_map *map, uint64_t key, uint64_t *value)
{
    return map->operations.get(map, key, value);
}

rook_status rook_map_insert(rook_map *map, uint64_t key, uint64_t value, rook_state *before)
{
    return map->operations.insert(map, key, value, before);
}

rook_status rook_map_put(rook_map *map, uint64_t key, uint64_t value, rook_state *before)
{
    return map->operations.put(map, key, value, before);
}

rook_status rook_map_add(rook_map *map, uint64_t key, uint64_t delta, rook_state *before)
{
    return map->operations.add(map, key, delta, before);
}

rook_status rook_map_remove(rook_map *map, uint64_t key, rook_state *before)
{
    return map->operations.remove(map, key, before);
}

rook_status rook_map_compare_exchange(rook_map *map, uint64_t key, rook_state expected,
                                      rook_state desired, rook_state *before)
{
    return map->operations.exchange(map, key, expected, desired, before);
}

rook_status rook_map_update(rook_map *map, uint64_t key,
                            rook_state (*change)(rook_state current, void *context), void *context,
                            rook_state *before)
{
    if (!change)
        return ROOK_INVALID;

    rook_state current = ABSENT;
    current.present = rook_map_get(map, key, &current.value);
    rook_status status = ROOK_MISMATCH;
    while (status == ROOK_MISMATCH)
        status = rook_map_compare_exchange(map, key, current, change(current, context), &current);
    if (before)
        *before = current;
    return status;
}

void rook_map_discard(rook_map *map, uint64_t hash)
{
    struct change change = storing(CHANGE_REMOVE, 0);
    rook_state before = ABSENT;
    for (;;) {
        struct segment *segment = current_segment(map, hash);
        enum outcome outcome = write_in_any_engine(map, segment, hash, &change, &before);
        if (outcome == UNCHANGED)
            return;
        if (outcome != FROZEN) {
            counters_add(&map->counters, COUNT_ENTRIES, -1);
            if (is_tallied(segment, hash))
                rook_policy_count(segment, outcome);
            return;
        }
        rook_policy_unblock(map, segment, outcome, &change);
    }
}
